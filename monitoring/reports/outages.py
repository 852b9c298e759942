"""Transmission outages against each owner's own history (AG 4.5(c))."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

import pyarrow as pa

from core.reports.columns import INTEGER, MEGAWATTS, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Options
from core.values import clock
from monitoring.models import FacilityEvent

YEAR, MOST_YEARS = 365, 5
SCHEMA = {
    "owner": TEXT,
    "days_out": INTEGER,
    "earlier_years": INTEGER,
    "yearly_average": MEGAWATTS,
    "yearly_most": INTEGER,
    "finding": TEXT,
}


@reports.register
class OutageBaselineReport(Report):
    name = "outage-baselines"
    title = "Transmission outages against baselines"
    help = (
        "Each owner's facility-days of outage over twelve months, and in up to five years before."
    )
    permission = "monitoring.view_case"
    when_empty = "No outages are loaded. Load them as facility events."

    class options(Options):
        day = Day(initial=clock.today, help_text="The last day of the twelve months.")

    def build(self, request: Request) -> pa.Table:
        rows = [_row(owner, years) for owner, years in _days_out(request.options["day"])]
        return table_of(SCHEMA, sorted(rows, key=lambda row: (-row["days_out"], row["owner"])))


def _days_out(last: date) -> Iterator[tuple[str, list[int]]]:
    """By year, newest first, back to that of the owner's first outage. Overlaps count once."""
    out: dict[str, set[tuple[str, int]]] = defaultdict(set)
    outages = FacilityEvent.objects.filter(kind="outage", first_day__lte=last)
    for each in outages.select_related("owner"):
        oldest = min((last - each.first_day).days, YEAR * (MOST_YEARS + 1) - 1)
        for days_ago in range(max((last - each.last_day).days, 0), oldest + 1):
            out[each.owner.code].add((each.facility, days_ago))
    for owner, days in out.items():
        by_year = Counter(days_ago // YEAR for _, days_ago in days)
        yield owner, [by_year[year] for year in range(max(by_year) + 1)]


def _row(owner: str, years: list[int]) -> dict[str, Any]:
    latest, *earlier = years
    row = dict.fromkeys(SCHEMA) | {
        "owner": owner,
        "days_out": latest,
        "earlier_years": len(earlier),
    }
    if not earlier:
        return row | {"finding": "no baseline yet"}
    return row | {
        "yearly_average": round(Decimal(sum(earlier)) / len(earlier), 1),
        "yearly_most": max(earlier),
        "finding": "above every earlier year" if latest > max(earlier) else "within its history",
    }
