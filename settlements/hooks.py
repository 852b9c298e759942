"""Settle days again when the locations that they rest on change."""

from collections.abc import Collection
from datetime import date

from django.db.models import Q

from core.jobs.locks import lock
from market.events import locations_changed
from market.rules.calendar import first_hour, operating_day
from settlements.models import CarveOutSchedule, Position, Submittal
from settlements.services.runs import POSITIONS, SCHEDULES, note_changes


@locations_changed.add
def settle_their_days_again(locations: Collection[int], since: date | None) -> None:
    lock(POSITIONS, SCHEDULES)
    start = first_hour(since) if since else 0
    positions = Position.objects.filter(Q(location__in=locations) | Q(interface__in=locations))
    carve_outs = CarveOutSchedule.objects.filter(Q(source__in=locations) | Q(sink__in=locations))
    for rows in (positions, carve_outs):
        hours = rows.filter(hour__gte=start).values_list("hour", flat=True).distinct()
        note_changes(map(operating_day, hours))
    submittals = Submittal.objects.filter(schedule__location__in=locations).exclude(confirmed=None)
    note_changes(submittals.filter(day__gte=since or date.min).values_list("day", flat=True))
