"""Work some upgrades' credits out again from the inputs as they are now. Nothing is stored.

Upgrades are independent but for one rule: a short-term reservation's credits are scaled down
together. So a replay takes in further upgrades for as long as it changes amounts on them.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.db.models import Q

from core.storage.bulk import IN_ONE_QUERY
from core.values.clock import central
from core.values.money import from_units, to_units
from crediting.models import Booking, Contribution, Reservation
from crediting.rules import terms
from crediting.rules.adjustments import differences
from crediting.rules.stack import Judged, repriced
from crediting.rules.terms import Finding, Request
from crediting.rules.timeline import Credit, Determined, Timeline, Wait, is_backdated
from crediting.services import stored
from crediting.services.history import Histories
from crediting.services.timelines import (
    DayBook,
    empty_stacks,
    hours_spanned,
    plan_roll_ins,
    sponsorship_of,
)


@dataclass(frozen=True, slots=True)
class Placed:
    """A determined reservation, with its place in the queue and the findings that are stored."""

    request: Request
    determination: int
    at: datetime
    is_late: bool
    findings: bytes

    @property
    def turn(self) -> tuple[Any, ...]:
        """At one moment: studies, then requests by name, then late ones as they came."""
        request = self.request
        if request.study:
            return self.at, 0, request.study
        return (self.at, 2, self.determination) if self.is_late else (self.at, 1, request.name)

    @property
    def is_out_of_turn(self) -> bool:
        """Whether its credits belong to a time before its place in the queue."""
        return not self.request.study and (self.is_late or is_backdated(self.request))


@dataclass
class Replay:
    """The right history of some upgrades."""

    upgrades: set[int]
    findings: dict[int, bytes] = field(default_factory=dict)
    """By determination, for those whose findings have changed."""
    bookings: list[stored.BookingRow] = field(default_factory=list)
    sponsorships: list[Contribution] = field(default_factory=list)
    waits: list[Wait] = field(default_factory=list)
    unbooked: dict[int, date] = field(default_factory=dict)
    spreads_to: set[int] = field(default_factory=set)
    """Other upgrades, whose amounts it would change."""

    def credit_adjustments(self) -> Iterator[Booking]:
        """A row for each upgrade and day on which what is booked is not what is right."""
        right: dict[int, dict[date, list[bytes]]] = defaultdict(lambda: defaultdict(list))
        for row in self.bookings:
            right[row.upgrade_id][row.day].append(bytes(row.credits))
        for pk in sorted(self.upgrades):
            booked = defaultdict(list)
            rows = Booking.objects.filter(upgrade=pk).values_list("belongs_to", "day", "credits")
            for belongs_to, day, packed in rows:
                booked[belongs_to or day].append(bytes(packed))
            for day in sorted(right[pk].keys() | booked.keys()):
                sides = right[pk][day], booked[day]
                if sides[0] != sides[1] and (
                    lines := differences(*(_unpacked(pk, day, side) for side in sides))
                ):
                    yield stored.booking_of(lines)

    def sponsorship_adjustments(self) -> Iterator[Contribution]:
        """A row for each change in what a long-term payer became a sponsor for."""
        fields = ("upgrade_id", "sponsor_id", "role", "paid_on", "reservation_id")
        booked = Contribution.objects.filter(upgrade__in=self.upgrades).exclude(reservation=None)
        net: Counter[tuple[Any, ...]] = Counter()
        for sign, rows in ((1, self.sponsorships), (-1, list(booked))):
            for row in rows:
                net[tuple(getattr(row, name) for name in fields)] += sign * to_units(row.amount, 2)
        for key, cents in net.items():
            if cents:
                yield Contribution(
                    **dict(zip(fields, key, strict=True)), amount=from_units(cents, 2)
                )

    def differing(self) -> set[int]:
        """The upgrades that need an adjustment."""
        credits = {row.upgrade_id for row in self.credit_adjustments()}
        return credits | {row.upgrade_id for row in self.sponsorship_adjustments()}


def replay(upgrades: Collection[int], through: datetime) -> Replay:
    """The right history of these upgrades, and of any others whose amounts that changes."""
    known, result = stored.upgrades(), Replay(set(), spreads_to=set(upgrades))
    while True:
        result = _replay(result.upgrades | result.spreads_to, known, through)
        if not result.spreads_to:
            return result


def _replay(scope: set[int], known: Mapping[int, terms.Upgrade], through: datetime) -> Replay:
    result, own = Replay(scope), {pk: known[pk] for pk in scope}
    placed = {each.request.id: each for each in _placed(scope)}

    def complete(judged: Judged) -> Judged:
        """Join it to its stored findings on other upgrades, and note what has changed."""
        request, was = judged.request, placed[judged.request.id]
        before = stored.unpacked_findings(was.findings)
        if kept := {each.upgrade: each for each in before if each.upgrade not in scope}:
            findings = [*judged.findings, *kept.values()]
            judged = repriced(request, sorted(findings, key=lambda each: known[each.upgrade].name))
            result.spreads_to.update(_changed(judged.findings, kept))
        if list(judged.findings) != before:
            result.findings[was.determination] = stored.packed_findings(judged.findings)
        return judged

    histories = Histories().of(scope, payments_only=True)
    accounts = {pk: history.known_on(date.max) for pk, history in histories.items()}
    hours = hours_spanned([each.request for each in placed.values()])
    stacks = empty_stacks(own, hours, lambda pk: accounts[pk].is_repaid)
    timeline = Timeline(stacks, accounts, None, complete)
    plan_roll_ins(timeline, accounts)
    timeline.determine([each.request for each in placed.values() if not each.is_out_of_turn])
    for determined, number in _judged_out_of_turn(list(placed.values()), own):
        timeline.insert(determined, number)
    book = DayBook()
    for outcome in timeline.run(through):
        if isinstance(outcome, Credit):
            book.add(outcome)
        elif not isinstance(outcome, Determined):
            result.sponsorships.append(sponsorship_of(outcome.credit))
    result.bookings, result.waits, result.unbooked = (
        book.finish(),
        timeline.waits,
        timeline.unbooked,
    )
    return result


def _changed(findings: Sequence[Finding], kept: Mapping[int, Finding]) -> list[int]:
    return [each.upgrade for each in findings if kept.get(each.upgrade, each) != each]


def _placed(scope: set[int]) -> Iterator[Placed]:
    """All that has been determined and could matter to these upgrades.

    One that replaces another may take flow off an upgrade on which it has no factor itself.
    """
    always = Q(study__isnull=False) | Q(replaces__isnull=False)
    ids = set(stored.with_factors_on(scope, Reservation.objects.all()))
    for condition in (always, Q(determination__is_stale=True)):
        ids.update(Reservation.objects.filter(condition).values_list("pk", flat=True))
    fields = [f"determination__{name}" for name in ("id", "at", "is_late", "findings")]
    determined, in_order = Reservation.objects.filter(determination__isnull=False), sorted(ids)
    for start in range(0, len(in_order), IN_ONE_QUERY):
        some = determined.filter(pk__in=in_order[start : start + IN_ONE_QUERY])
        for request, (pk, at, is_late, findings) in stored.requests_with(some, *fields):
            yield Placed(request, pk, stored.with_offset(at), bool(is_late), findings)


def _judged_out_of_turn(
    placed: Sequence[Placed], upgrades: Mapping[int, terms.Upgrade]
) -> Iterator[tuple[Determined, int]]:
    """Judge those whose credits are needed before their turn comes, on stacks of their own."""
    if not (wanted := [each.request for each in placed if each.is_out_of_turn]):
        return
    start, stop = hours_spanned(wanted)
    stacks = empty_stacks(upgrades, (start, stop), is_repaid=lambda _: False)
    for each in sorted(placed, key=lambda each: each.turn):
        request = each.request
        if each.is_out_of_turn:
            judged = stacks.judge_short(request, central(each.at).date())
            yield Determined(judged, each.at, each.is_late), each.determination
        elif request.study:
            stacks.restore(Judged(request, [Finding(*f) for f in stacks.screen.impacts(request)]))
        elif request.start < stop and request.stop > start:
            stacks.add_short(request)


def _unpacked(upgrade: int, day: date, blocks: list[bytes]) -> Iterator[Credit]:
    for packed in blocks:
        yield from stored.unpacked_credits(upgrade, day, packed)
