"""The must-offer penalties of a day, as today's data gives them and as they are stored."""

from decimal import Decimal
from typing import Any

import pyarrow as pa

from core.reports.columns import ENERGY, MONEY, PRICE, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Options
from core.values.money import ZERO
from core.values.problems import Problems
from market.rules.calendar import hour_start
from market.rules.prices import PLACES
from monitoring.services.penalties import OwnersHour, gap_notes, penalties_on, standing_penalties

MEGAWATTS = ("peak_load_mw", "net_capacity_mw", "shortage_mw", "not_offered_mw")
SCHEMA = {
    "hour_start": TEXT,
    "owner": TEXT,
    **dict.fromkeys(MEGAWATTS, ENERGY),
    "lmp": PRICE,
    "penalty": MONEY,
    "stored": MONEY,
}


@reports.register
class MustOfferReport(Report):
    name = "must-offer"
    title = "Must-offer penalties"
    help = "Each asset owner's penalty, by hour, for offering under 90% of its peak load day-ahead."
    permission = "monitoring.view_case"
    units = {"lmp": "$/MWh"}
    when_empty = "No must-offer obligations are loaded for this day."

    class options(Options):
        day = Day(help_text="The operating day.")

    def build(self, request: Request) -> pa.Table:
        day = request.options["day"]
        hours, standing = penalties_on(day, request.notes), standing_penalties(day)
        waiting = {each.owner for each in hours if each.gaps}
        if not standing and all(each.owner in waiting for each in hours):
            problems = Problems()
            for gap in (gap for each in hours for gap in each.gaps):
                problems.add(gap)
            problems.refuse_if_any()
        request.notes += gap_notes(hours)
        stored = {key: each.amount for key, each in standing.items()}
        rows = [_row(each, stored.get((each.hour, each.owner.pk), ZERO)) for each in hours]
        if any(row["penalty"] not in (None, row["stored"]) for row in rows):
            request.notes.append(
                "A penalty differs from the stored one. The screens job stores it, and the next "
                "settlement then puts it on its owner's statement."
            )
        return table_of(SCHEMA, rows)


def _row(each: OwnersHour, stored: Decimal) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(SCHEMA) | {
        "hour_start": hour_start(each.hour).isoformat(),
        "owner": each.owner.code,
        "peak_load_mw": round(each.peak_load_mw, 3),
        "stored": stored,
    }
    if (result := each.result) and each.net_capacity_mw is not None:
        row |= {
            "net_capacity_mw": round(each.net_capacity_mw, 3),
            "shortage_mw": round(result.shortage_mw, 3),
            "not_offered_mw": round(result.not_offered_mw, 3),
            "lmp": None if result.lmp is None else round(result.lmp, PLACES),
            "penalty": result.penalty,
        }
    return row
