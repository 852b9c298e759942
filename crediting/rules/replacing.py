"""Roll-overs and redirects: how much of its predecessor a reservation takes the place of."""

from collections import Counter
from collections.abc import Iterable, Sequence

from crediting.rules.terms import Request, Study
from market.rules.calendar import first_hour


def is_roll_over(request: Request, earlier: Request) -> bool:
    """Whether it starts once its predecessor has stopped. Otherwise it is a redirect."""
    return request.start >= earlier.stop


def replaced_tenths(request: Request, earlier: Request) -> int:
    """The predecessor's MW that it replaces: all for a roll-over, and its own for a redirect.

    Short-term service is paid for by the hour, so when that rolls over, nothing is replaced.
    """
    if not is_roll_over(request, earlier):
        return min(request.tenths_mw, earlier.tenths_mw)
    return earlier.tenths_mw if request.study else 0


def tenths_in_force(requests: Iterable[Request], study: Study) -> dict[int, int]:
    """The MW of each long-term reservation that a study leaves in the stack, by its id.

    If 20 MW of 360 are redirected, 340 stay, and all 360 again after the redirect has ended.
    """
    granted = {each.id: each for each in requests if each.study and each.study <= study}
    now = first_hour(study.completed)
    taken: Counter[int] = Counter()
    for each in granted.values():
        earlier = granted.get(each.replaces) if each.replaces else None
        if earlier and each.stop > now:
            taken[earlier.id] += replaced_tenths(each, earlier)
    return {
        pk: each.tenths_mw - taken[pk]
        for pk, each in granted.items()
        if each.stop > now and each.tenths_mw > taken[pk]
    }


def replacing_twice(earlier: Request, successors: Sequence[Request]) -> list[Request]:
    """Successors that between them replace some of the same MW, or none if no MW is shared."""
    replacing = [each for each in successors if replaced_tenths(each, earlier)]
    roll_overs = [each for each in replacing if is_roll_over(each, earlier)]
    if len(roll_overs) > 1:
        return roll_overs
    for first in replacing:
        together = [each for each in replacing if _are_together(each, first)]
        if sum(min(each.tenths_mw, earlier.tenths_mw) for each in together) > earlier.tenths_mw:
            return together
    return []


def _are_together(request: Request, other: Request) -> bool:
    """Whether it is running when the other starts, in some of the same hours of the day."""
    profiles = {request.profile, other.profile}
    return request.start <= other.start < request.stop and profiles != {"on_peak", "off_peak"}
