"""Which operating days rest on a contract's or a grandfathered agreement's terms."""

from datetime import date

from market.rules.calendar import first_hour, operating_day
from settlements.models import Agreement, Contract, Submittal
from settlements.services.runs import note_changes


def note_changed_terms(terms: Contract | Agreement, since: date | None = None) -> None:
    """Have the days with quantities under these terms settled again: all, or from one day on."""
    if isinstance(terms, Contract):
        submittals = Submittal.objects.filter(schedule__contract=terms, day__gte=since or date.min)
        note_changes(submittals.exclude(confirmed=None).values_list("day", flat=True))
    else:
        rows = terms.schedules.filter(hour__gte=first_hour(since) if since else 0)
        note_changes(map(operating_day, rows.values_list("hour", flat=True)))
