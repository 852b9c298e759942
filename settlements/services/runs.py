"""Decide which days are due, and settle one.

A day that an earlier edition of the rules settled stays on that edition for as long as today's
would move an owner's amount. The difference waits as an adjustment: see `reviews`.
"""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from core.access.audit import Actor
from core.jobs.locks import lock
from core.records.observing import affects
from core.storage.compression import pack, unpack
from core.values import clock
from core.values.problems import Refused
from market.models import PriceBlock
from market.rules.prices import Market
from settlements.models import OperatingDay, Review, Settlement
from settlements.rules.bilateral import WINDOW_DAYS, stage_at, window_closes
from settlements.rules.day import SettledDay
from settlements.rules.editions import CURRENT, EDITIONS, Edition
from settlements.rules.partial_hours import PartialHour, not_accepted
from settlements.services import booking
from settlements.services.calculation import DayInputs

POSITIONS, SCHEDULES = "settlement positions", "settlement schedules"
"""The locks. Positions must commit in the order of their ids."""


def note_changes(days: Iterable[date]) -> None:
    """A day that was tried is due again now. Another waits until its first window closes."""
    changed = sorted(set(days))
    affects("settlements", changed)
    for day in changed:
        first = {"due": window_closes(day, "initial")}
        OperatingDay.objects.get_or_create(day=day, defaults=first)
        OperatingDay.objects.filter(day=day).exclude(price_version=None).update(due=clock.now())


def days_due() -> list[date]:
    repriced = PriceBlock.objects.filter(
        market__in=[Market.DAY_AHEAD, Market.REAL_TIME],
        day=OuterRef("day"),
        version__gt=OuterRef("price_version"),
    )
    due = Q(due__lte=clock.now()) | ~Q(problems="") | Exists(repriced)
    return list(OperatingDay.objects.filter(due).order_by("day").values_list("day", flat=True))


def settle_day(day: date, *, by: Actor) -> tuple[Settlement, bool]:
    """The version that now stands, and whether it is new. What stops a day is kept, and raised."""
    with transaction.atomic():
        lock(POSITIONS, SCHEDULES)
        inputs, previous = DayInputs.now(day), booking.newest_version(day)
        state = OperatingDay.objects.filter(day=day).first() or OperatingDay(day)
        closing = (window_closes(day, stage) for stage in WINDOW_DAYS)
        state.due = next((at for at in closing if at > clock.now()), None)
        state.price_version, state.edition, state.problems = (
            inputs.price_version,
            CURRENT.number,
            "",
        )
        try:
            settled, edition, adjustment = _under_its_edition(inputs, previous)
        except Refused as refusal:
            state.problems = str(refusal)
            state.save()
        else:
            note_what_waits(state, inputs, adjustment)
            stage = stage_of(state)
            if previous and _is_unchanged(previous, inputs, settled, stage):
                return previous, False
            return booking.book(inputs, settled, stage, edition, by=by), True
    raise Refused(f"{day} is not settled.", *state.problems.splitlines())


def cents_if_settled(day: date) -> dict[str, int]:
    """What each owner would be paid for the day, if it were settled now."""
    settled, _, _ = _under_its_edition(DayInputs.now(day), booking.newest_version(day))
    return settled.cents


def note_what_waits(state: OperatingDay, inputs: DayInputs, adjustment: dict[str, int]) -> None:
    """Save the partial hours and the adjustment on which staff have not yet decided."""
    reviews = Review.objects.filter(day=state.day)
    accepted = (
        PartialHour(*each)
        for review in reviews.filter(decision=Review.Decision.PARTIAL_HOURS_ACCEPTED)
        for each in review.facts
    )
    declined = reviews.filter(decision=Review.Decision.ADJUSTMENT_DECLINED)
    found = inputs.partial_hours
    state.partial_hours = list(map(list, not_accepted(found, accepted))) if found else []
    is_declined = adjustment and any(each.facts == adjustment for each in declined)
    state.adjustment = {} if is_declined else adjustment
    state.save()


def stage_of(state: OperatingDay) -> str:
    return "initial" if state.partial_hours else stage_at(state.day, clock.now())


def replays(settlement: Settlement) -> bool:
    """Whether its own inputs give its stored lines again."""
    settled = DayInputs.of(settlement).settled(EDITIONS[settlement.edition])
    stored = settlement.statements.values_list("owner__code", "lines")
    kept = {owner: lines for owner, block in stored if (lines := unpack(block))}
    return bool(kept == unpack(pack(settled.lines)))


def _under_its_edition(
    inputs: DayInputs, previous: Settlement | None
) -> tuple[SettledDay, Edition, dict[str, int]]:
    """The day as it is to be booked, the edition that gives that, and what today's would add."""
    settled = inputs.settled()
    if previous and previous.edition < CURRENT.number:
        kept = inputs.settled(EDITIONS[previous.edition])
        adjustment = booking.differences(kept.cents, settled.cents)
        if adjustment or booking.has_same_lines(previous, kept):
            return kept, EDITIONS[previous.edition], adjustment
    return settled, CURRENT, {}


def _is_unchanged(previous: Settlement, inputs: DayInputs, settled: SettledDay, stage: str) -> bool:
    """A final version stays final for as long as its lines stand."""
    if (previous.stage, stage) == ("initial", "final"):
        return False
    has_its_notes = previous.edition == 1 or previous.notes == booking.notes_on(inputs, settled)
    return has_its_notes and booking.has_same_lines(previous, settled)
