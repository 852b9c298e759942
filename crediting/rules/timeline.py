"""Determinations and payments in the order of time, so that one run gives what many would."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

from core.values.clock import CENTRAL, central
from core.values.money import round_fraction
from crediting.rules.accounts import Accounts, Sponsor
from crediting.rules.stack import Judged, Stacks
from crediting.rules.terms import Finding, Request, Study


class Determined(NamedTuple):
    judged: Judged
    at: datetime
    is_late: bool


class Credit(NamedTuple):
    """A line of the ledger. What is charged is exactly what the sponsors receive."""

    upgrade: int
    day: date
    reservation: int | None
    """None for the pay-off at a roll-in."""
    payer: int
    base_plan: int
    """The part that is recovered through rates."""
    shares: dict[Sponsor, int]

    @property
    def charged(self) -> int:
        return sum(self.shares.values())


class NewSponsorship(NamedTuple):
    credit: Credit


Outcome = Determined | Credit | NewSponsorship
Due = tuple[Request, Finding]


def midnight(day: date) -> datetime:
    return datetime.combine(day, time.min, CENTRAL)


class Timeline:
    """`frontier` is the time of the last determination made before. Anything earlier is late."""

    def __init__(
        self, stacks: Stacks, accounts: Mapping[int, Accounts], frontier: datetime | None
    ) -> None:
        self.stacks, self.accounts, self.frontier = stacks, accounts, frontier
        self.unbooked: dict[int, date] = {}
        """For each reservation with amounts still to be booked, the first day of them."""
        self._steps: list[tuple[Any, ...]] = []
        self._numbers = count()

    def determine(self, requests: Sequence[Request]) -> None:
        by_study: dict[Study, list[Request]] = defaultdict(list)
        for request in sorted(requests, key=lambda each: (each.queued, each.name)):
            if request.study:
                by_study[request.study].append(request)
            else:
                self._plan(request.queued, (2, request.queued, request.name), self._short, request)
        begun = {each.request.study for each in self.stacks.long_term.values()}
        for study, own in by_study.items():
            self._plan(
                midnight(study.completed), (0, study), self._study, study, own, study in begun
            )

    def collect(
        self,
        judged: Sequence[Judged],
        since: Mapping[int, date] | None = None,
        after: datetime | None = None,
    ) -> None:
        """Plan the payments of one short-term reservation, or of a study's together."""
        by_day: dict[int, list[Due]] = defaultdict(list)
        for request, findings in judged:
            first_unbooked = since[request.id].toordinal() if since else 0
            if dues := [each for each in findings if each.amount and each.due >= first_unbooked]:
                self.unbooked[request.id] = date.fromordinal(min(each.due for each in dues))
                if all(self.accounts[each.upgrade].has_sponsors for each in dues):
                    for each in dues:
                        by_day[each.due].append((request, each))
        last_days = {request.id: day for day in sorted(by_day) for request, _ in by_day[day]}
        for ordinal, own in by_day.items():
            day, first = date.fromordinal(ordinal), own[0][0]
            order = (1, first.study) if first.study else (2, first.queued, first.name)
            self._plan(
                max(midnight(day), after or midnight(day)), order, self._book, day, own, last_days
            )

    def roll_in(self, upgrade: int, day: date, owner: int) -> None:
        self._plan(midnight(day), (-1, upgrade), self._pay_off, upgrade, day, owner)

    def run(self, until: datetime) -> Iterator[Outcome]:
        while self._steps and self._steps[0][0] <= until.timestamp():
            *_, step, arguments = heapq.heappop(self._steps)
            yield from step(*arguments)

    def _plan(
        self, at: datetime, order: tuple[Any, ...], step: Callable[..., Any], *arguments: Any
    ) -> None:
        heapq.heappush(self._steps, (at.timestamp(), order, next(self._numbers), step, arguments))

    def _when(self, own: datetime) -> tuple[datetime, bool]:
        if self.frontier and own.timestamp() < self.frontier.timestamp():
            return self.frontier, True
        return own, False

    def _short(self, request: Request) -> Iterator[Outcome]:
        at, is_late = self._when(request.queued)
        judged = self.stacks.judge_short(request, central(at).date())
        self.collect([judged], after=request.queued)
        yield Determined(judged, at, is_late)

    def _study(
        self, study: Study, requests: Sequence[Request], was_begun: bool
    ) -> Iterator[Outcome]:
        at, is_late = self._when(midnight(study.completed))
        judged = self.stacks.judge_study(study, requests, central(at).date())
        self.collect(judged)
        yield from (Determined(each, at, is_late or was_begun) for each in judged)

    def _book(
        self, day: date, dues: Sequence[Due], last_days: Mapping[int, int]
    ) -> Iterator[Outcome]:
        """Long-term payers become sponsors only once the whole study has been shared out."""
        joining = []
        for request, finding in dues:
            accounts = self._on(finding.upgrade, day)
            if shares := accounts.share_out(finding.amount):
                credit = Credit(finding.upgrade, accounts.day, request.id, request.payer, 0, shares)
                if request.study:
                    base_plan = round_fraction(
                        credit.charged * Fraction(request.base_plan_share), 0
                    )
                    joining.append(credit := credit._replace(base_plan=int(base_plan)))
                yield credit
            if finding.due == last_days[request.id]:
                self.unbooked.pop(request.id, None)
            else:
                self.unbooked[request.id] = date.fromordinal(day.toordinal() + 1)
        for credit in joining:
            if borne := credit.charged - credit.base_plan:
                self.accounts[credit.upgrade].pay_in(Sponsor(credit.payer, False), borne)
                yield NewSponsorship(credit)

    def _pay_off(self, upgrade: int, day: date, owner: int) -> Iterator[Outcome]:
        accounts = self._on(upgrade, day)
        if shares := accounts.share_out(accounts.owed):
            yield Credit(upgrade, accounts.day, None, owner, 0, shares)

    def _on(self, upgrade: int, day: date) -> Accounts:
        """A ledger is never written into the past: a late credit takes the day of the last one."""
        accounts = self.accounts[upgrade]
        if day > accounts.day:
            accounts.advance(day)
        return accounts
