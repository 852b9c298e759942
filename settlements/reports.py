from collections.abc import Mapping
from datetime import date
from typing import Any, ClassVar

import pyarrow as pa
from django import forms
from django.db.models import Max
from django.urls import reverse

from core.models import Organisation
from core.reports.columns import DAY, ENERGY, INTEGER, MONEY, PRICE, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Known, Options
from market.options import period_option
from settlements.models import Agreement, Settlement
from settlements.services import statements

AMOUNTS = {"amount": MONEY, "booked": MONEY}
LINE_SCHEMA = {
    "item": TEXT,
    "reference": TEXT,
    "mwh": ENERGY,
    "price": PRICE,
    **AMOUNTS,
    "workings": TEXT,
}
POOL_SCHEMA = {"pool": TEXT, "injected_mwh": ENERGY, "withdrawn_mwh": ENERGY, "mlc": PRICE}
POOL_SCHEMA |= {"cost_of_losses": MONEY, "amount": MONEY}
WHOSE = {"hour_start": TEXT, "owner": TEXT}


def last_settled() -> date | None:
    day: date | None = Settlement.objects.aggregate(last=Max("day"))["last"]
    return day


class DayOptions(Options):
    day = Day(initial=last_settled, help_text="The operating day.")
    version = forms.IntegerField(
        required=False, min_value=1, max_value=30_000, help_text="By default the newest."
    )


class DayReport(Report):
    permission = "settlements.view_settlement"
    options: ClassVar[type[Options]] = DayOptions
    when_empty = "Nothing is settled for that day. Load its positions, and run the settlement job."

    def settlement(self, request: Request) -> Settlement | None:
        asked = request.options
        return statements.settlement_of(asked["day"], asked["version"], request.notes)

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str | None:
        return (
            reverse("settlement-statement", args=[row["_statement"]])
            if "_statement" in row
            else None
        )


@reports.register
class LossesReport(DayReport):
    name = "losses"
    title = "Over-collected losses"
    help = "What each owner is paid by hour, and how much of that this version books."

    def build(self, request: Request) -> pa.Table:
        settlement = self.settlement(request)
        lines = statements.line_rows(settlement, explained=False) if settlement else ()
        rows = (row for row in lines if row["item"] == "losses" and row["mwh"] + abs(row["amount"]))
        table = table_of(WHOSE | AMOUNTS | {"_statement": INTEGER}, rows)
        return table.sort_by([("hour_start", "ascending"), ("owner", "ascending")])


@reports.register
class PoolsReport(DayReport):
    name = "loss-pools"
    title = "Loss Pools"
    help = "Each pool's energy, cost of losses and share of the over-collection, by hour."

    def build(self, request: Request) -> pa.Table:
        settlement = self.settlement(request)
        return table_of(
            {"hour_start": TEXT} | POOL_SCHEMA,
            statements.pool_rows(settlement) if settlement else (),
        )


@reports.register
class StatementsReport(DayReport):
    name = "settlement-statement"
    title = "Settlement statements"
    help = (
        "Every line of a day: losses, bilateral schedules and "
        "carve-outs. Positive is paid to the owner."
    )

    class options(DayOptions):
        owner = Known(Organisation, "code", required=False, help_text="By default everyone.")

    def build(self, request: Request) -> pa.Table:
        settlement, owner = self.settlement(request), request.options["owner"]
        rows = statements.line_rows(settlement, owner and owner.pk) if settlement else ()
        return table_of(WHOSE | LINE_SCHEMA | {"_statement": INTEGER}, rows)


@reports.register
class CapacityReport(Report):
    name = "gfa-capacity"
    title = "GFA capacity"
    help = (
        "The carved-out MW that a period's TCR auctions must account for. They earn no ARR or TCR."
    )
    permission = "settlements.view_agreement"
    when_empty = "No grandfathered agreement is in force in that period."

    class options(Options):
        period = period_option()

    def build(self, request: Request) -> pa.Table:
        period = request.options["period"]
        agreements = Agreement.objects.filter(first_day__lte=period.last_day).exclude(
            last_day__lt=period.first_day
        )
        rows = (
            {name: str(getattr(each, name)) for name in ("owner", "source", "sink")}
            | {"gfa": each.name, "period": str(period), "mw": round(each.max_mw, 3)}
            | {"first_day": max(each.first_day, period.first_day)}
            | {"last_day": min(each.last_day or date.max, period.last_day)}
            for each in agreements.select_related("owner", "source", "sink")
        )
        schema = dict.fromkeys(("gfa", "owner", "source", "sink", "period"), TEXT)
        return table_of(schema | {"mw": ENERGY, "first_day": DAY, "last_day": DAY}, rows)
