"""When a day's data changes, it is screened again and its penalties are stored afresh."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta

from django.db.models import Exists, OuterRef, QuerySet

from core.records.observing import affects
from core.storage.bulk import matching
from core.values import clock
from core.values.problems import listed
from market.rules.calendar import days_between, hours_of, operating_day
from monitoring.models import (
    BindingHour,
    ChangedDay,
    Exemption,
    FacilityEvent,
    Obligation,
    Resource,
    ResourceHour,
    Study,
)
from monitoring.services.penalties import store_penalties

MOST_NOTES = 5
A_YEAR = timedelta(days=365)


def note_days(days: Iterable[date]) -> None:
    """Have the next run screen these days, however old they are.

    A day may be noted twice, so that a change made while it is being screened is not lost.
    """
    ChangedDay.objects.bulk_create([ChangedDay(day=day) for day in set(days)])


def note_events(events: Collection[FacilityEvent]) -> None:
    """Their days so far, and those of the later outages with which they may make a pattern."""
    affected, outages = list(events), FacilityEvent.objects.filter(avoidable_cost__gt=0)
    for each in events:
        if each.avoidable_cost:
            affected += outages.filter(owner=each.owner_id, last_day__gte=each.first_day)
    days: set[date] = set()
    for each in affected:
        last = min(each.last_day, clock.today())
        days.update(days_between(max(each.first_day, last - A_YEAR), last))
    note_days(days)


def note_days_run(resources: QuerySet[Resource], *, since: date | None = None) -> None:
    """After a change to what has no single day: each day on which these resources have hours."""
    hours = ResourceHour.objects.filter(resource__in=resources)
    if since:
        hours = hours.filter(hour__gte=hours_of(since).start)
    note_days(days_of(hours.values_list("hour", flat=True).distinct()))


def note_constraints(names: Collection[str]) -> None:
    """After a change to their factors: each day on which one binds and resources have hours."""
    operated = Exists(ResourceHour.objects.filter(hour=OuterRef("hour")))
    hours = BindingHour.objects.filter(operated).values_list("hour", flat=True).distinct()
    note_days(days_of(matching(hours, "constraint", names)))


def outdated_studies(days: Iterable[date]) -> list[str]:
    """A sentence on the studies of days whose offers, costs or exceptions have changed, if any."""
    changed = set(days)
    numbers = sorted(pk for pk, day in Study.objects.values_list("pk", "day") if day in changed)
    if not numbers:
        return []
    return [
        f"Mitigation {'study' if len(numbers) == 1 else 'studies'} {listed(numbers)} used the "
        "data as it was. Run each again, to bring its hits up to date."
    ]


def studied_days(exemptions: Iterable[Exemption]) -> set[date]:
    """The days with a study that any of these covers, if it was ever granted."""
    spans = [(e.first_day, e.last_day) for e in exemptions if e.status in ("granted", "ended")]
    days = Study.objects.order_by().values_list("day", flat=True).distinct() if spans else ()
    return {day for day in days if any(first <= day <= last for first, last in spans)}


def days_of(hours: Iterable[int]) -> set[date]:
    return set(map(operating_day, set(hours)))


def days_with_obligations(owners: Iterable[int]) -> set[date]:
    return days_of(Obligation.objects.filter(owner__in=owners).values_list("hour", flat=True))


def reassess(days: Iterable[date]) -> list[str]:
    """Store the must-offer penalties of these days. Gives the first few notes on them."""
    notes: list[str] = []
    affects("penalties", changed := sorted(set(days)))
    for day in changed:
        store_penalties(day, notes)
    if (more := len(notes) - MOST_NOTES) > 0:
        return [*notes[:MOST_NOTES], f"The must-offer report has {more:,} more such notes."]
    return notes
