"""What is known of a reservation's impacts before any stack is looked at."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import NamedTuple

from core.values.clock import central
from crediting.rules.replacing import replaced_tenths
from crediting.rules.terms import LAST_NAME, OUT_OF_STACK, Reason, Request, Study, Upgrade
from market.rules.calendar import operating_day

Impact = tuple[int, int, int]
"""The upgrade, the signed flow, and the reason if it is no event whatever the stack, or 0."""


class Inherited(NamedTuple):
    """The signed flow, over one upgrade, of the MW that a reservation replaces."""

    flow: int = 0
    covered: int = 0
    """The part that is not charged again."""
    in_base: int = 0
    """The part that dates from before the original study, and so is in the base flow."""


NOTHING = Inherited()


def in_common(flow: int, other: int) -> int:
    """The signed part of a flow that another one, the same way, also has."""
    return min(flow, other, key=abs) if flow * other > 0 else 0


class Screen:
    """It sees only `upgrades`. `replaced` are the reservations that others replace."""

    def __init__(
        self,
        upgrades: Mapping[int, Upgrade],
        cut_off: Callable[[date], int],
        replaced: Iterable[Request] = (),
    ) -> None:
        self.upgrades, self.cut_off = upgrades, cut_off
        self.replaced = {each.id: each for each in replaced}
        self._inherited: dict[int, dict[int, Inherited]] = {}

    def impacts(self, request: Request) -> list[Impact]:
        """One for each factor, in the order of the upgrades' names."""
        granted = request.study or Study(central(request.queued).date(), LAST_NAME)
        cut_off = self.cut_off(granted.completed)
        first_day, last_day = operating_day(request.start), operating_day(request.stop - 1)
        upgrades, impacts = self.upgrades, []
        own = [(upgrades[pk], tdf) for pk, tdf in request.factors.tolist() if pk in upgrades]
        for upgrade, tdf in sorted(own, key=lambda pair: pair[0].name):
            reason = 0
            if abs(tdf) < cut_off or not tdf:
                reason = Reason.BELOW_CUT_OFF
            elif request.is_interconnection:
                reason = Reason.INTERCONNECTION
            elif upgrade.original is None or (upgrade.is_sponsored and granted < upgrade.original):
                reason = Reason.NOT_FOUND_NEEDED
            elif granted <= upgrade.original and not upgrade.is_sponsored:
                reason = Reason.NOT_AFTER_ORIGINAL_STUDY
            elif last_day < upgrade.in_service:
                reason = Reason.ENDS_BEFORE_SERVICE
            elif upgrade.ended and first_day >= upgrade.ended:
                reason = Reason.STARTS_AFTER_END
            impacts.append((upgrade.id, tdf * upgrade.sign * request.tenths_mw, reason))
        return impacts

    def inherited(self, request: Request) -> dict[int, Inherited]:
        """What it takes over from its predecessor, by upgrade."""
        earlier = self.replaced.get(request.replaces) if request.replaces else None
        if earlier is None or not (tenths := replaced_tenths(request, earlier)):
            return {}
        if request.id not in self._inherited:
            self._inherited[request.id] = {
                pk: Inherited(*(flow * tenths // earlier.tenths_mw for flow in whole))
                for pk, whole in self._handed_on(earlier).items()
            }
        return self._inherited[request.id]

    def is_in_base(self, request: Request, upgrade: int) -> bool:
        """Whether it is long-term service from before the upgrade's original study."""
        original = self.upgrades[upgrade].original
        return request.study is not None and (original is None or request.study < original)

    def _handed_on(self, request: Request) -> dict[int, Inherited]:
        """What one that replaced all of this reservation would inherit."""
        inherited, handed_on = self.inherited(request), {}
        for pk, flow, reason in self.impacts(request):
            if reason in OUT_OF_STACK:
                continue
            older = inherited.get(pk, NOTHING)
            covered = flow
            if reason == Reason.ENDS_BEFORE_SERVICE:  # It paid nothing, so it adds no cover.
                covered = min(older.covered, flow, key=abs)
            in_base = flow if self.is_in_base(request, pk) else in_common(flow, older.in_base)
            handed_on[pk] = Inherited(flow, covered, in_base)
        return handed_on
