"""The Reservation Stack Analysis: whether each impact is a Creditable Event, and for how much."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from core.values.money import rounded_ratio
from crediting.rules.amounts import remaining_value, short_term_credits
from crediting.rules.hourly import HourlyStack, hours_of_service
from crediting.rules.replacing import tenths_in_force
from crediting.rules.screening import NOTHING, Impact, Screen, in_common
from crediting.rules.terms import OUT_OF_STACK, Finding, Reason, Request, Study, Upgrade
from market.rules.calendar import operating_day


class Judged(NamedTuple):
    request: Request
    findings: Sequence[Finding]


class Stacks:
    """The long-term and hourly stacks of `upgrades`. Judging a reservation puts it on them.

    `replaced` are the reservations that others replace.
    """

    def __init__(
        self,
        upgrades: Mapping[int, Upgrade],
        studies: Iterable[Study],
        cut_off: Callable[[date], int],
        is_repaid: Callable[[int], bool],
        hours: tuple[int, int],
        replaced: Iterable[Request] = (),
    ) -> None:
        self.upgrades, self.studies = upgrades, sorted(studies)
        self.cut_off, self.is_repaid = cut_off, is_repaid
        self.screen = Screen(upgrades, cut_off, replaced)
        self.hourly = HourlyStack(
            [pk for pk, each in upgrades.items() if each.target is not None], *hours
        )
        self.long_term: dict[int, Judged] = {}
        self._reverse: dict[Study | None, Counter[int]] = {}

    def restore(self, judged: Judged) -> None:
        """Put back one that was determined earlier."""
        request, findings = judged
        if request.study:
            self.long_term[request.id] = judged
            self.screen.replaced[request.id] = request
            self._reverse.clear()
        else:
            self._add_hourly(request, [(f.upgrade, f.impact, f.reason) for f in findings])

    def add_short(self, request: Request) -> None:
        """Put a short-term reservation on the hourly stack without judging it."""
        self._add_hourly(request, self.screen.impacts(request))

    def latest_study(self, day: date) -> Study | None:
        return next((study for study in reversed(self.studies) if study.completed <= day), None)

    def long_term_stack(self, study: Study | None, *, sign: int = -1) -> Counter[int]:
        """Each upgrade's flow one way, as that study leaves it. Older service is in the base."""
        flows: Counter[int] = Counter()
        requests = (each.request for each in self.long_term.values())
        for pk, tenths in tenths_in_force(requests, study).items() if study else ():
            request, findings = self.long_term[pk]
            inherited = self.screen.inherited(request)
            for each in findings:
                if each.reason in OUT_OF_STACK or self.screen.is_in_base(request, each.upgrade):
                    continue
                carried = in_common(each.impact, inherited.get(each.upgrade, NOTHING).in_base)
                flow = max(0, sign * (each.impact - carried))
                flows[each.upgrade] += flow * tenths // request.tenths_mw
        return flows

    def judge_short(self, request: Request, day: date) -> Judged:
        """On top of the long-term stack as it stood on the day."""
        if (study := self.latest_study(day)) not in self._reverse:
            self._reverse[study] = self.long_term_stack(study)
        impacts = self._unless_repaid(self.screen.impacts(request))
        base, worst = self._reverse[study], self._add_hourly(request, impacts)
        tested = []
        for pk, flow, why in impacts:
            target = self.upgrades[pk].target
            stack = base[pk] + worst[pk] if pk in worst else 0
            reason, but_for = self._test(request, pk, flow, why, stack)
            if reason == Reason.OVER_TARGET:
                but_for = min(but_for, stack - (target or 0))
            tested.append((pk, flow, reason, stack, target or 0, but_for))
        credits = short_term_credits([each[-1] for each in tested], request.tenths_mw, request.rate)
        due = operating_day(request.start).toordinal()
        findings = zip(tested, credits, strict=True)
        return Judged(request, [Finding(*each, 0, 0, credit, due) for each, credit in findings])

    def judge_study(
        self, study: Study, requests: Sequence[Request], day: date | None = None
    ) -> list[Judged]:
        """The whole study is added first, and then each of its reservations is judged.

        It is judged in its own place among the studies, whatever the `day` on which this is done.
        """
        for request in requests:
            impacts = self._unless_repaid(self.screen.impacts(request))
            self.restore(Judged(request, [Finding(*each) for each in impacts]))
        stack = self.long_term_stack(study)
        for request in requests:
            screened = self.long_term[request.id].findings
            self.restore(Judged(request, [self._test_long(request, f, stack) for f in screened]))
        original, events = self._divisors(study)
        for request in requests:
            findings = [
                self._price(each, study, original[each.upgrade], events[each.upgrade])
                for each in self.long_term[request.id].findings
            ]
            self.restore(Judged(request, findings))
        return [self.long_term[request.id] for request in requests]

    def _unless_repaid(self, impacts: list[Impact]) -> list[Impact]:
        return [
            (pk, flow, why or (Reason.REPAID if self.is_repaid(pk) else 0))
            for pk, flow, why in impacts
        ]

    def _add_hourly(self, request: Request, impacts: list[Impact]) -> dict[int, int]:
        """Give its worst hour on each stack. A redirect first takes out what it replaces."""
        rows = self.hourly.rows
        reverse = {
            pk: -flow
            for pk, flow, why in impacts
            if flow < 0 and pk in rows and why not in OUT_OF_STACK
        }
        if inherited := self.screen.inherited(request):
            leaving = {
                pk: each.flow - each.in_base + in_common(-reverse.get(pk, 0), each.in_base)
                for pk, each in inherited.items()
                if each.flow < 0 and pk in rows
            }
            self.hourly.add(leaving, *self._redirected_hours(request), request.profile)
        return self.hourly.add(reverse, request.start, request.stop, request.profile)

    def _redirected_hours(self, request: Request) -> tuple[int, int]:
        earlier = self.screen.replaced[request.replaces or 0]
        return max(request.start, earlier.start), min(request.stop, earlier.stop)

    def _test(self, request: Request, pk: int, flow: int, why: int, stack: int) -> tuple[int, int]:
        """The reason, and the impact that is to be paid for."""
        if why:
            return why, 0
        target = self.upgrades[pk].target
        if target is None:
            reason = Reason.NEW_FACILITY
        elif flow > 0:
            reason = Reason.FORWARD
        elif stack > target:
            reason = Reason.OVER_TARGET
        else:
            return Reason.WITHIN_TARGET, 0
        beyond = abs(flow) - self._covered(request, pk, flow) if request.replaces else abs(flow)
        return (reason, beyond) if beyond else (Reason.WITHIN_REPLACED, 0)

    def _covered(self, request: Request, pk: int, flow: int) -> int:
        """The part of an impact that its predecessor has answered for.

        On an upgraded facility that is only flow the same way, and for short-term service only
        the hours that the two have in common.
        """
        if not (covered := self.screen.inherited(request).get(pk, NOTHING).covered):
            return 0
        if self.upgrades[pk].target is not None:
            covered = in_common(flow, covered)
        covered = min(abs(flow), abs(covered))
        if request.study:
            return covered
        shared = hours_of_service(*self._redirected_hours(request), request.profile)
        return covered * shared // hours_of_service(request.start, request.stop, request.profile)

    def _test_long(self, request: Request, finding: Finding, stack: Counter[int]) -> Finding:
        target = self.upgrades[finding.upgrade].target
        seen = 0 if target is None else stack[finding.upgrade]
        reason, but_for = self._test(request, finding.upgrade, finding.impact, finding.reason, seen)
        return finding._replace(reason=reason, stack=seen, target=target or 0, but_for=but_for)

    def _divisors(self, study: Study) -> tuple[Counter[int], Counter[int]]:
        """The original study's forward impacts, and all other long-term events so far."""
        original: Counter[int] = Counter()
        events: Counter[int] = Counter()
        for request, findings in self.long_term.values():
            for each in findings if request.study and request.study <= study else ():
                is_original = request.study == self.upgrades[each.upgrade].original
                if is_original and each.impact > 0 and each.reason not in OUT_OF_STACK:
                    original[each.upgrade] += each.impact
                else:
                    events[each.upgrade] += each.but_for
        return original, events

    def _price(self, finding: Finding, study: Study, original: int, events: int) -> Finding:
        if not finding.is_event:
            return finding
        upgrade = self.upgrades[finding.upgrade]
        due = max(study.completed, upgrade.in_service)
        finding = finding._replace(due=due.toordinal())
        if upgrade.least_divisor is None:
            return finding._replace(reason=Reason.WAITS_FOR_CAPACITY)
        if not (original or upgrade.is_sponsored):
            return finding._replace(reason=Reason.WAITS_FOR_ORIGINAL_STUDY)
        divisor = max(original + events, upgrade.least_divisor)
        value = remaining_value(upgrade, due)
        amount = rounded_ratio(value * finding.but_for, divisor)
        return finding._replace(divisor=divisor, remaining_value=value, amount=amount)


def repriced(request: Request, findings: Sequence[Finding]) -> Judged:
    """Work a short-term reservation's amounts out again, once some of its findings have changed."""
    if request.study:
        return Judged(request, findings)
    but_fors = [each.but_for for each in findings]
    amounts = short_term_credits(but_fors, request.tenths_mw, request.rate)
    return Judged(
        request,
        [
            each if each.amount == amount else each._replace(amount=amount)
            for each, amount in zip(findings, amounts, strict=True)
        ],
    )
