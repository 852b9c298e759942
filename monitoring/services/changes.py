"""When a day's data changes, it is screened again and its penalties are stored afresh."""

from collections.abc import Iterable
from datetime import date, timedelta

from core.values import clock
from market.rules.calendar import days_between, operating_day
from monitoring.models import ChangedDay, Hit, Obligation
from monitoring.services.penalties import store_penalties

MOST_NOTES = 5


def note_days(days: Iterable[date]) -> None:
    """Have the next run screen these days, however old they are.

    A day may be noted twice, so that a change made while it is being screened is not lost.
    """
    ChangedDay.objects.bulk_create([ChangedDay(day=day) for day in set(days)])


def note_event(first_day: date, last_day: date) -> None:
    """Its days so far, up to a year of them."""
    last = min(last_day, clock.today())
    note_days(days_between(max(first_day, last - timedelta(days=365)), last))


def note_days_in_question() -> None:
    """After a correction to what has no day, such as a factor: each day of an open case."""
    hits = Hit.objects.filter(status="standing", case__status="open")
    note_days(hits.exclude(case__screen="price divergence").values_list("day", flat=True))


def days_of(hours: Iterable[int]) -> set[date]:
    return set(map(operating_day, set(hours)))


def days_with_obligations(owners: Iterable[int]) -> set[date]:
    return days_of(Obligation.objects.filter(owner__in=owners).values_list("hour", flat=True))


def reassess(days: Iterable[date]) -> list[str]:
    """Store the must-offer penalties of these days. Gives the first few notes on them."""
    notes: list[str] = []
    for day in sorted(set(days)):
        store_penalties(day, notes)
    if (more := len(notes) - MOST_NOTES) > 0:
        return [*notes[:MOST_NOTES], f"The must-offer report has {more:,} more such notes."]
    return notes
