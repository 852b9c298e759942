"""The Reservation Stack Analysis: whether each impact is a Creditable Event, and for how much."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from core.values.clock import central
from core.values.money import rounded_ratio
from core.values.problems import Refused
from crediting.rules.amounts import remaining_value, short_term_credits
from crediting.rules.hourly import HourlyStack
from crediting.rules.terms import OUT_OF_STACK, Finding, Reason, Request, Study, Upgrade
from market.rules.calendar import first_hour, operating_day


class Judged(NamedTuple):
    request: Request
    findings: Sequence[Finding]


class Stacks:
    """The long-term and hourly stacks. Judging a reservation puts it on them."""

    def __init__(
        self,
        upgrades: Mapping[int, Upgrade],
        studies: Iterable[Study],
        cut_off: Callable[[date], int],
        is_repaid: Callable[[int], bool],
        hours: tuple[int, int],
    ) -> None:
        self.upgrades, self.studies = upgrades, sorted(studies)
        self.cut_off, self.is_repaid = cut_off, is_repaid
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
            self._reverse.clear()
        else:
            self._add_hourly(
                request, [(f.upgrade, f.impact) for f in findings if f.reason not in OUT_OF_STACK]
            )

    def latest_study(self, day: date) -> Study | None:
        return next((study for study in reversed(self.studies) if study.completed <= day), None)

    def long_term_stack(self, study: Study | None, *, sign: int = -1) -> Counter[int]:
        """Each upgrade's flow one way, as that study leaves it. Older service is in the base."""
        granted = [each for each in self.long_term.values() if study and _study_of(each) <= study]
        replaced = {each.request.replaces for each in granted}
        flows: Counter[int] = Counter()
        for judged in granted:
            if (
                study
                and judged.request.id not in replaced
                and judged.request.stop > first_hour(study.completed)
            ):
                for each in judged.findings:
                    original = self.upgrades[each.upgrade].original
                    if (
                        original
                        and original <= _study_of(judged)
                        and each.reason not in OUT_OF_STACK
                    ):
                        flows[each.upgrade] += max(0, sign * each.impact)
        return flows

    def judge_short(self, request: Request, day: date) -> Judged:
        """On top of the long-term stack as it stood on the day."""
        if (study := self.latest_study(day)) not in self._reverse:
            self._reverse[study] = self.long_term_stack(study)
        queued, start = central(request.queued).date(), operating_day(request.start)
        screened = self._screen(
            request, Study(queued, "\U0010ffff"), queued
        )  # After that day's studies.
        worst = self._add_hourly(
            request, [(pk, flow) for pk, flow, why in screened if why not in OUT_OF_STACK]
        )
        base, tested = self._reverse[study], []
        for pk, flow, why in screened:
            target, stack, but_for = (
                self.upgrades[pk].target,
                base[pk] + worst[pk] if pk in worst else 0,
                abs(flow),
            )
            reason = why or _direction_test(flow, stack, target)
            if reason == Reason.OVER_TARGET:
                but_for = min(but_for, stack - (target or 0))
            tested.append(
                (pk, flow, reason, stack, target or 0, but_for * (reason >= Reason.NEW_FACILITY))
            )
        credits, due = (
            short_term_credits([each[5] for each in tested], request.tenths_mw, request.rate),
            start.toordinal(),
        )
        return Judged(
            request,
            [
                Finding(*each, 0, 0, credit, due)
                for each, credit in zip(tested, credits, strict=True)
            ],
        )

    def judge_study(self, study: Study, requests: Sequence[Request], day: date) -> list[Judged]:
        """The whole study is added first, and then each of its reservations is judged."""
        for request in requests:
            screened = self._screen(request, study, study.completed)
            self.restore(Judged(request, [Finding(*each) for each in screened]))
        latest = self.latest_study(day)  # For one that is late, the stack as it now stands.
        stack = self.long_term_stack(
            latest if latest and latest.completed > study.completed else study
        )
        for request in requests:
            tested = [
                self._test_long(request, each, stack)
                for each in self.long_term[request.id].findings
            ]
            self.restore(Judged(request, tested))
        divisors = self._divisors(study)
        for request in requests:
            findings = [
                self._price(each, study, divisors) for each in self.long_term[request.id].findings
            ]
            self.restore(Judged(request, findings))
        return [self.long_term[request.id] for request in requests]

    def _screen(self, request: Request, granted: Study, day: date) -> list[tuple[int, int, int]]:
        """Each factor's upgrade and impact, and the reason if it is no event whatever the stack."""
        cut_off, start = self.cut_off(day), operating_day(request.start)
        last, screened = operating_day(request.stop - 1), []
        for pk, tdf in request.factors.tolist():
            upgrade, reason = self.upgrades[pk], 0
            if abs(tdf) < cut_off or not tdf:
                reason = Reason.BELOW_CUT_OFF
            elif request.is_interconnection:
                reason = Reason.INTERCONNECTION
            elif upgrade.original is None or (upgrade.is_sponsored and granted < upgrade.original):
                reason = Reason.NOT_FOUND_NEEDED
            elif granted <= upgrade.original and not upgrade.is_sponsored:
                reason = Reason.NOT_AFTER_ORIGINAL_STUDY
            elif last < upgrade.in_service:
                reason = Reason.ENDS_BEFORE_SERVICE
            elif upgrade.ended and start >= upgrade.ended:
                reason = Reason.STARTS_AFTER_END
            elif self.is_repaid(pk):
                reason = Reason.REPAID
            screened.append((pk, tdf * request.tenths_mw, reason))
        return screened

    def _add_hourly(self, request: Request, flows: Iterable[tuple[int, int]]) -> dict[int, int]:
        reverse = {pk: -flow for pk, flow in flows if flow < 0 and pk in self.hourly.rows}
        return self.hourly.add(reverse, request.start, request.stop, request.profile)

    def _test_long(self, request: Request, finding: Finding, stack: Counter[int]) -> Finding:
        target = self.upgrades[finding.upgrade].target
        seen = stack[finding.upgrade] if target is not None else 0
        finding = finding._replace(stack=seen, target=target or 0)
        finding = finding._replace(
            reason=finding.reason or _direction_test(finding.impact, seen, target)
        )
        if not finding.is_event:
            return finding
        earlier = self.long_term[request.replaces].findings if request.replaces else ()
        already = sum(
            abs(each.impact)
            for each in earlier
            if each.upgrade == finding.upgrade
            and each.reason not in OUT_OF_STACK
            and (target is None or each.impact * finding.impact > 0)
        )
        beyond = abs(finding.impact) - already
        return (
            finding._replace(but_for=beyond)
            if beyond > 0
            else finding._replace(reason=Reason.WITHIN_REPLACED)
        )

    def _divisors(self, study: Study) -> Counter[int]:
        """The original study's forward impacts and all long-term events so far, each once."""
        divisors: Counter[int] = Counter()
        for judged in self.long_term.values():
            for each in judged.findings if _study_of(judged) <= study else ():
                is_original = _study_of(judged) == self.upgrades[each.upgrade].original
                in_full = is_original and each.impact > 0 and each.reason not in OUT_OF_STACK
                divisors[each.upgrade] += each.impact if in_full else each.but_for
        return divisors

    def _price(self, finding: Finding, study: Study, divisors: Counter[int]) -> Finding:
        if not finding.is_event:
            return finding
        upgrade = self.upgrades[finding.upgrade]
        if upgrade.least_divisor is None:
            raise Refused(f"{upgrade.name} needs its capacity_added to share out {study.name}.")
        due, divisor = (
            max(study.completed, upgrade.in_service),
            max(divisors[upgrade.id], upgrade.least_divisor),
        )
        value = remaining_value(upgrade, due)
        amount = rounded_ratio(value * finding.but_for, divisor)
        return finding._replace(
            divisor=divisor, remaining_value=value, amount=amount, due=due.toordinal()
        )


def _direction_test(flow: int, stack: int, target: int | None) -> Reason:
    if target is None:
        return Reason.NEW_FACILITY
    if flow > 0:
        return Reason.FORWARD
    return Reason.OVER_TARGET if stack > target else Reason.WITHIN_TARGET


def _study_of(judged: Judged) -> Study:
    assert judged.request.study
    return judged.request.study
