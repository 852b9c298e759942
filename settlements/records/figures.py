"""What a preview shows: what each owner would be paid for the settled days that a step touches."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date

from core.records.effects import Figures, Gauge, gauges
from core.values.money import from_units
from core.values.problems import Refused
from settlements.models import OperatingDay
from settlements.services.booking import booked_cents, newest_version
from settlements.services.runs import cents_if_settled

MOST_DAYS = 31
"""Each is worked out twice while the user waits. The heading says when some are left out."""


@gauges.register
class OwnerFigures(Gauge):
    name = "settlements"
    party = "Owner"

    def read(self, parties: Collection[date] | None) -> Mapping[str, Figures]:
        """`parties` are operating days. If one of them would be stopped, no figure is known."""
        settled = OperatingDay.objects.exclude(settlements=None).values_list("day", flat=True)
        days = sorted(day for day in settled if parties is None or day in parties)
        cents: Counter[str] = Counter()
        is_known = True
        for day in days[-MOST_DAYS:]:
            cents.update(dict.fromkeys(booked_cents(newest_version(day)), 0))
            try:
                cents.update(cents_if_settled(day))
            except Refused:
                is_known = False
        return {
            owner: {_heading(days): from_units(amount, 2) if is_known else None}
            for owner, amount in cents.items()
        }


def _heading(days: list[date]) -> str:
    if len(days) == 1:
        return f"Paid for {days[0]}"
    if len(days) <= MOST_DAYS:
        return f"Paid for {len(days)} days, {days[0]} to {days[-1]}"
    return f"Paid for the last {MOST_DAYS} of {len(days):,} days"
