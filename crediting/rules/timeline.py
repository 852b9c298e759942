"""Determinations and payments in the order of time, so that one run gives what many would."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from fractions import Fraction
from functools import lru_cache
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple

from core.values.clock import CENTRAL, central
from core.values.money import round_fraction
from crediting.rules.accounts import Accounts, Sponsor
from crediting.rules.stack import Judged, Stacks, repriced
from crediting.rules.terms import LAST_NAME, Finding, Reason, Request, Study
from market.rules.calendar import operating_day

SECONDS_IN_AN_HOUR = 3_600
BEFORE_ANY_TURN = (2,)
"""See `_turn`."""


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

    @property
    def borne(self) -> int:
        """The part that the payer bears itself."""
        return self.charged - self.base_plan


class NewSponsorship(NamedTuple):
    credit: Credit


class Wait(NamedTuple):
    """A credit that cannot be booked on its day, for want of something."""

    reservation: int
    upgrade: int
    reason: Reason
    until: date | None = None
    """The day of the first sponsor's payment, if that is known."""


Outcome = Determined | Credit | NewSponsorship
Due = tuple[Request, Finding]


@lru_cache(maxsize=4096)
def midnight(day: date) -> datetime:
    return datetime.combine(day, time.min, CENTRAL)


def own_time(request: Request) -> datetime:
    """When it is judged, unless it is late."""
    return midnight(request.study.completed) if request.study else request.queued


def is_backdated(request: Request) -> bool:
    """Whether it is short-term service whose first day was over when it was queued."""
    if request.study or request.start * SECONDS_IN_AN_HOUR >= request.queued.timestamp():
        return False
    return operating_day(request.start) < central(request.queued).date()


@dataclass
class Frontier:
    """The last place taken in the queue, which goes by time and then by name."""

    at: datetime | None
    name: str = ""

    def is_past(self, request: Request) -> bool:
        own = request.queued.timestamp(), request.name
        return self.at is not None and own < (self.at.timestamp(), self.name)

    def place(self, request: Request) -> tuple[datetime, bool]:
        """The time at which a short-term request is judged, and whether it is late."""
        if self.at and self.is_past(request):
            self.name = LAST_NAME
            return self.at, True
        return request.queued, False


class Timeline:
    """Plan steps with `determine`, `collect` and `roll_in`, and then `run` them.

    `complete` is given each determination before it is acted on, and may add the findings on
    upgrades that `stacks` does not hold. Only those that it does hold are credited.
    """

    def __init__(
        self,
        stacks: Stacks,
        accounts: Mapping[int, Accounts],
        frontier: Frontier | datetime | None,
        complete: Callable[[Judged], Judged] = lambda judged: judged,
    ) -> None:
        self.stacks, self.accounts, self.complete = stacks, accounts, complete
        self.frontier = frontier if isinstance(frontier, Frontier) else Frontier(frontier)
        self.waits: list[Wait] = []
        self._steps: list[tuple[Any, ...]] = []
        """A heap."""
        self._queue: list[tuple[Any, ...]] = []
        """The steps of short-term requests, the next one last. They would slow the heap down."""
        self._at_midnight: dict[date, list[list[Due]]] = {}
        """The dues of each short-term request that was queued before their day."""
        self._numbers = count()

    @property
    def unbooked(self) -> dict[int, date]:
        """For each reservation with amounts still to be booked, the first day of them."""
        planned = [arguments for *_, step, arguments in self._steps if step == self._book]
        planned += [(day, dues) for day, each in self._at_midnight.items() for dues in each]
        latest_first = sorted(planned, key=itemgetter(0), reverse=True)
        return {request.id: day for day, dues in latest_first for request, _ in dues}

    def determine(self, requests: Sequence[Request]) -> None:
        by_study: dict[Study, list[Request]] = defaultdict(list)
        for request in sorted(requests, key=lambda each: (each.queued, each.name)):
            if request.study:
                by_study[request.study].append(request)
            else:
                self._queue.append(self._step(request.queued, _turn(request), self._short, request))
        self._queue.sort(reverse=True)
        for study, own in by_study.items():
            self._plan(midnight(study.completed), (0, study), self._study, study, own)

    def insert(self, determined: Determined, number: int) -> None:
        """Plan a short-term request that is late or backdated, and has been judged beforehand.

        It joins the stack in the place that it took, as the `number`th if it was late. Its
        credits and their caps are worked out as of its own day.
        """
        request = determined.judged.request
        order = (3, number) if determined.is_late else _turn(request)
        self._plan(determined.at, order, self._stack, request)
        own = midnight(operating_day(request.start)) if is_backdated(request) else request.queued
        self._plan(own, _turn(request), self._price, determined, own)

    def collect(
        self,
        judged: Sequence[Judged],
        since: Mapping[int, date] | None = None,
        after: datetime | None = None,
    ) -> None:
        """Plan the payments of one short-term reservation, or of a study's together."""
        by_day: dict[int, list[Due]] = defaultdict(list)
        upgrades, accounts = self.stacks.upgrades, self.accounts
        for request, findings in judged:
            first_unbooked = since[request.id].toordinal() if since else 0
            for each in findings:
                if each.amount and each.upgrade in upgrades:
                    ordinal = each.due
                    if ordinal < accounts[each.upgrade].first_paid:
                        ordinal = self._wait_for_a_sponsor(request, each.upgrade)
                    if ordinal and ordinal >= first_unbooked:
                        by_day[ordinal].append((request, each))
                elif request.study and each.is_unpriced and each.upgrade in upgrades:
                    self.waits.append(Wait(request.id, each.upgrade, Reason(each.reason)))
        for ordinal, own in by_day.items():
            day, first = date.fromordinal(ordinal), own[0][0]
            at = max(midnight(day), after) if after else midnight(day)
            if first.study:
                self._plan(at, (1, first.study), self._book, day, own)
            elif at > midnight(day) or first.queued >= at:
                self._plan(at, _turn(first), self._book, day, own)
            elif day in self._at_midnight:
                self._at_midnight[day].append(own)
            else:
                self._at_midnight[day] = [own]
                self._plan(at, BEFORE_ANY_TURN, self._book_at_midnight, day)

    def roll_in(self, upgrade: int, day: date, owner: int) -> None:
        self._plan(midnight(day), (-1, upgrade), self._pay_off, upgrade, day, owner)

    def run(self, until: datetime) -> Iterator[Outcome]:
        end, steps, queue = until.timestamp(), self._steps, self._queue
        while steps or queue:
            is_queue_next = queue and (not steps or queue[-1] < steps[0])
            if (queue[-1] if is_queue_next else steps[0])[0] > end:
                return
            *_, step, arguments = queue.pop() if is_queue_next else heapq.heappop(steps)
            yield from step(*arguments)

    def _plan(
        self, at: datetime, order: tuple[Any, ...], step: Callable[..., Any], *arguments: Any
    ) -> None:
        heapq.heappush(self._steps, self._step(at, order, step, *arguments))

    def _step(
        self, at: datetime, order: tuple[Any, ...], step: Callable[..., Any], *arguments: Any
    ) -> tuple[Any, ...]:
        return at.timestamp(), order, next(self._numbers), step, arguments

    def _wait_for_a_sponsor(self, request: Request, upgrade: int) -> int:
        """Note the wait. Gives the day of the first payment as an ordinal, or 0 with none yet."""
        first_paid = min(self.accounts[upgrade].payment_days, default=None)
        self.waits.append(Wait(request.id, upgrade, Reason.WAITS_FOR_SPONSOR, first_paid))
        return first_paid.toordinal() if first_paid else 0

    def _short(self, request: Request) -> list[Outcome]:
        at, is_late = self.frontier.place(request)
        judged = self.complete(self.stacks.judge_short(request, central(at).date()))
        self.collect([judged], after=request.queued)
        return [Determined(judged, at, is_late)]

    def _stack(self, request: Request) -> list[Outcome]:
        self.stacks.add_short(request)
        return []

    def _price(self, determined: Determined, now: datetime) -> list[Outcome]:
        request, findings = determined.judged
        findings = [
            each._replace(reason=Reason.REPAID, but_for=0)
            if each.reason > Reason.REPAID and self.accounts[each.upgrade].is_repaid
            else each
            for each in findings
        ]
        judged = self.complete(repriced(request, findings))
        self.collect([judged], after=now)
        return [determined._replace(judged=judged)]

    def _study(self, study: Study, requests: Sequence[Request]) -> list[Outcome]:
        judged = [self.complete(each) for each in self.stacks.judge_study(study, requests)]
        self.collect(judged)
        return [Determined(each, midnight(study.completed), False) for each in judged]

    def _book(self, day: date, dues: Sequence[Due]) -> list[Outcome]:
        """Long-term payers become sponsors only once the whole study has been shared out."""
        outcomes: list[Outcome] = []
        joining = []
        for request, finding in dues:
            accounts = self._on(finding.upgrade, day)
            if shares := accounts.share_out(finding.amount):
                credit = Credit(finding.upgrade, accounts.day, request.id, request.payer, 0, shares)
                if request.study:
                    in_rates = round_fraction(credit.charged * Fraction(request.base_plan_share), 0)
                    joining.append(credit := credit._replace(base_plan=int(in_rates)))
                outcomes.append(credit)
        for credit in joining:
            if credit.borne:
                self.accounts[credit.upgrade].pay_in(Sponsor(credit.payer, False), credit.borne)
                outcomes.append(NewSponsorship(credit))
        return outcomes

    def _book_at_midnight(self, day: date) -> list[Outcome]:
        """Book a day's short-term credits in queue order. An upgrade at a time is much quicker."""
        by_upgrade: dict[int, list[Due]] = defaultdict(list)
        for dues in sorted(self._at_midnight.pop(day), key=lambda dues: _turn(dues[0][0])):
            for due in dues:
                by_upgrade[due[1].upgrade].append(due)
        outcomes: list[Outcome] = []
        for upgrade, dues in by_upgrade.items():
            accounts = self._on(upgrade, day)
            shared = accounts.share_out_each([finding.amount for _, finding in dues])
            outcomes += [
                Credit(upgrade, accounts.day, request.id, request.payer, 0, shares)
                for (request, _), shares in zip(dues, shared, strict=True)
                if shares
            ]
        return outcomes

    def _on(self, upgrade: int, day: date) -> Accounts:
        """The upgrade's accounts, brought forward to the day. They never go back."""
        accounts = self.accounts[upgrade]
        if day > accounts.day:
            accounts.advance(day)
        return accounts

    def _pay_off(self, upgrade: int, day: date, owner: int) -> list[Outcome]:
        accounts = self._on(upgrade, day)
        shares = accounts.share_out(accounts.owed)
        return [Credit(upgrade, accounts.day, None, owner, 0, shares)] if shares else []


def _turn(request: Request) -> tuple[int, datetime, str]:
    """A short-term request's order among the steps of one moment: after roll-ins and studies."""
    return 2, request.queued, request.name
