from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
from django.urls import reverse

from core.files.tables.cells import Number
from core.reports.charts import Chart, Series
from core.reports.columns import INTEGER, MONEY, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Known, Options, Parsed
from core.values.clock import central
from core.values.money import ZERO
from core.values.problems import counted
from market.models import Location
from market.rules.calendar import hour_start
from market.rules.prices import PLACES, Market
from market.services.prices import latest_priced_day
from monitoring.rules.divergence import DAYS, divergence
from monitoring.services.divergence import Window, window_ending

SCHEMA = {"location": TEXT, "hours": INTEGER, "left_out": INTEGER}
SCHEMA |= {"mean_deviation_pct": MONEY, "ratio_of_sums_pct": MONEY, "excessive": TEXT}


@reports.register
class DivergenceReport(Report):
    name = "divergence"
    title = "Price divergence"
    help = (
        "How far real-time prices are from day-ahead ones over 28 days. Beyond ±10% is excessive."
    )
    permission = "market.view_priceblock"  # It is worked out from public prices alone.
    units = dict.fromkeys(("mean_deviation_pct", "ratio_of_sums_pct"), "")
    when_empty = "No real-time prices are loaded for these days."

    class options(Options):
        day = Day(initial=lambda: latest_priced_day(Market.REAL_TIME), help_text="The last day.")
        location = Known(
            Location, "name", required=False, help_text="By default all with real-time prices."
        )
        days = Parsed(
            Number(0, Decimal(1), Decimal(366)),
            required=False,
            metavar="DAYS",
            help_text=f"Another period than {DAYS} days (AG 4.6.3).",
        )

    def build(self, request: Request) -> pa.Table:
        window = window_ending(request.options["day"], int(request.options.get("days") or DAYS))
        asked = request.options["location"]
        figures = {
            name: divergence(*window.at(name))
            for name in ([asked.name] if asked else sorted(window.real_time))
        }
        if asked:
            request.chart = _chart(window, asked.name)
        elif left := len(window.day_ahead.keys() - window.real_time.keys()):
            request.notes.append(
                f"Left out, with no real-time prices: {counted(left, 'location')}."
            )
        ranked = sorted(figures.items(), key=lambda pair: -abs(pair[1].mean_deviation_pct or ZERO))
        rows = (
            each._asdict()
            | {
                "location": name,
                "excessive": ("yes" if each.is_excessive else "no") if each.hours else None,
            }
            for name, each in ranked
        )
        return table_of(SCHEMA, rows)

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        asked = {name: options[name] for name in ("day", "days") if options.get(name)}
        return reverse("report", args=[self.name], query=asked | {"location": row["location"]})


def _chart(window: Window, location: str) -> Chart:
    day_ahead, real_time = (
        [None if np.isnan(each) else each / 10**PLACES for each in own.tolist()]
        for own in window.at(location)
    )
    series = [
        Series("Day-ahead", day_ahead, "trace"),
        Series("Real-time", real_time, "trace", "bad"),
    ]
    return Chart(
        f"Hourly prices at {location}",
        "Hour",
        "LMP ($/MWh)",
        [f"{central(hour_start(each)):%-d %b %H:%M}" for each in window.hours],
        series,
    )
