"""The reports on settled days, and the carved-out MW for the TCR auctions."""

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
from core.values.problems import Refused
from market.options import period_option
from settlements.models import Agreement, OperatingDay, Settlement, Statement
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
POOL_SCHEMA |= {"cost_of_losses": MONEY} | AMOUNTS
ADJUSTMENT_SCHEMA = {"owner": TEXT, "booked": MONEY, "adjustment": MONEY, "amount": MONEY}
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
        losses = (row for row in lines if row["item"] == "losses")
        rows = (row for row in losses if row["mwh"] or row["amount"] or row["booked"])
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
class BookingsReport(Report):
    name = "settlement-bookings"
    title = "Settlement bookings"
    help = "What each version of each day booked for each owner, and what caused it."
    permission = "settlements.view_settlement"
    when_empty = "Nothing is settled for those days."

    class options(Options):
        from_ = Day(initial=last_settled, help_text="The first operating day.")
        to = Day(initial=last_settled, help_text="The last operating day.")
        owner = Known(Organisation, "code", required=False, help_text="By default everyone.")

    def build(self, request: Request) -> pa.Table:
        asked = request.options
        if asked["to"] < asked["from"]:
            raise Refused(f"The last day, {asked['to']}, is before the first.")
        found = Statement.objects.filter(
            settlement__day__gte=asked["from"], settlement__day__lte=asked["to"]
        ).order_by("settlement__day_id", "settlement__version", "owner__code")
        if asked["owner"]:
            found = found.filter(owner=asked["owner"])
        rows = (
            statements.summary_of(each) | {"_statement": each.pk}
            for each in statements.without_lines(found).iterator()
        )
        schema = {"day": DAY, "version": INTEGER, "stage": TEXT, "owner": TEXT} | AMOUNTS
        return table_of(schema | {"cause": TEXT, "_statement": INTEGER}, rows)

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str | None:
        return reverse("settlement-statement", args=[row["_statement"]])


@reports.register
class AdjustmentsReport(Report):
    name = "settlement-adjustments"
    title = "Settlement adjustments"
    help = "What today's rules would add to days that format 1 settled. None of it is booked yet."
    permission = "settlements.view_settlement"
    when_empty = "No adjustment waits. The settlement job looks for them."

    def build(self, request: Request) -> pa.Table:
        days = OperatingDay.objects.exclude(adjustment={}).order_by("day")
        rows = (row for each in days for row in statements.adjustment_rows(each))
        return table_of({"day": DAY} | ADJUSTMENT_SCHEMA, rows)

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str | None:
        return reverse("operating-day", args=[row["day"]])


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
        agreements = Agreement.objects.select_related("owner", "source", "sink")
        rows = (
            {name: str(getattr(each, name)) for name in ("owner", "source", "sink")}
            | {"gfa": each.name, "period": str(period), "mw": round(stretch.max_mw, 3)}
            | {"first_day": max(stretch.first_day, period.first_day)}
            | {"last_day": min(stretch.last_day, period.last_day)}
            for each in agreements.prefetch_related("amendments")
            for stretch in each.stretches
            if stretch.first_day <= period.last_day and stretch.last_day >= period.first_day
        )
        schema = dict.fromkeys(("gfa", "owner", "source", "sink", "period"), TEXT)
        return table_of(schema | {"mw": ENERGY, "first_day": DAY, "last_day": DAY}, rows)
