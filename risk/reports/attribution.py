"""The report of why a requirement moved between two runs."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate, pairwise

import pyarrow as pa
from django import forms

from core.reports.charts import Chart, Series
from core.reports.columns import MONEY, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Known, Options
from credit.models import Customer
from risk.rules.attribution import Attribution
from risk.services.attribution import (
    attribution_between,
    day_before,
    movers_in_words,
    requirement_on,
)


@reports.register
class AttributionReport(Report):
    name = "attribution"
    title = "Why a Total moved"
    help = "The change in a customer's Total between two runs, one cause at a time."
    permission = "risk.view_study"

    class options(Options):
        customer = Known(Customer, "code")
        from_run = forms.IntegerField(
            required=False, min_value=1, help_text="By default the day before."
        )
        to_run = forms.IntegerField(required=False, min_value=1, help_text="By default the latest.")

    def build(self, request: Request) -> pa.Table:
        customer, first = request.options["customer"], request.options["from_run"]
        new = requirement_on(customer, run=request.options["to_run"])
        old = requirement_on(customer, run=first) if first else day_before(new)
        found = attribution_between(old, new)
        request.notes += [
            f"From run {old.run_id} ({old.run.as_of}) to run {new.run_id} ({new.run.as_of}).",
            movers_in_words(found),
        ]
        request.chart = waterfall(found)
        rows = (
            {"cause": cause, "change": change, "total": total}
            for (cause, change), total in zip(
                found.steps.items(), _running(found, found.before)[1:], strict=True
            )
        )
        return table_of({"cause": TEXT, "change": MONEY, "total": MONEY}, rows)


def waterfall(found: Attribution) -> Chart:
    """From zero, so that a small move on a large Total can be seen."""
    bars = list(pairwise(_running(found, Decimal(0))))
    return Chart(
        "The change in the Total, by cause",
        "Cause, in the order applied",
        "Change ($)",
        [*(cause.capitalize() for cause in found.steps), "In all"],
        [
            Series("Raises it", [bar if bar[1] > bar[0] else None for bar in bars], "bars", "bad"),
            Series("Lowers it", [bar if bar[1] < bar[0] else None for bar in bars], "bars", "good"),
            Series("In all", [*[None] * len(bars), found.after - found.before], "bars"),
        ],
    )


def _running(found: Attribution, start: Decimal) -> Sequence[Decimal]:
    return list(accumulate(found.steps.values(), initial=start))
