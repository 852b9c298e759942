"""The three figures that the desk sets beside the tariff's: accruals, marks and model margin."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from django.urls import reverse

from auctions.services.marks import clearing_prices
from core.reports.charts import Chart, Series
from core.reports.columns import DAY, INTEGER, MEGAWATTS, MONEY, PRICE, TEXT, decimals, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Known, Options
from core.values import clock
from core.values.problems import counted, listed
from credit.models import Customer, HoldingEntry
from credit.presentation import tcr_names
from credit.rules.beyond_the_tariff import has_mark_change, mark_changes_cents
from credit.rules.ledger import NO_PRICE
from credit.rules.portfolio import Portfolios, first_unsettled
from credit.services.accounts import basis_on
from credit.services.ledgers import holdings_in, unsettled
from market.rules.calendar import day_ranges
from market.services.prices import history_at
from risk.backtest import months_between
from risk.rules.accruals import accruals
from risk.services.readings import readings_on

ACCRUALS = {"customer": TEXT, "operating_day": DAY, "amount": MONEY, "_customer": INTEGER}
FIGURES = ("security", "portfolio_requirement", "model_margin", "accrued", "mark_loss", "gap")
MARGIN = {"customer": TEXT} | dict.fromkeys((*FIGURES, "usable_security"), MONEY)
MARGIN |= {"_customer": INTEGER}
NO_MARK = "No auction has priced both its ends for its period and class."
MOST_CHARTED = 20


class EarlyWarning(Report):
    permission = "risk.view_study"

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        return reverse("customer-risk", args=[row["_customer"]])


class OfCustomers(Options):
    customer = Known(Customer, "code", required=False, help_text="By default all of them.")


class AsOf(OfCustomers):
    as_of = Day(required=False, help_text="By default today.")
    field_order = ["as_of"]


def _entries(request: Request) -> Any:
    customer = request.options["customer"]
    entries = HoldingEntry.objects.all()
    return entries.filter(customer=customer) if customer else entries


@reports.register
class AccrualsReport(EarlyWarning):
    name = "accruals"
    title = "Accruals"
    help = "What each customer's TCRs cost it on each day that has prices. Negative is a gain."
    when_empty = "No TCR was held on a day that has prices."

    class options(OfCustomers):
        from_ = Day(label="From", initial=lambda: clock.today().replace(day=1))
        to = Day(initial=clock.today)
        field_order = ["from_", "to"]

    def build(self, request: Request) -> pa.Table:
        first, last = request.options["from"], request.options["to"]
        months_between(first, last)  # It refuses days that are out of order, or too far apart.
        held = holdings_in(_entries(request).filter(last_day__gte=first, first_day__lte=last))
        ids, codes = list(held), dict(Customer.objects.values_list("pk", "code"))
        found = list(accruals(Portfolios(list(held.values())), history_at(), first, last))
        if lacking := Counter(each.day for each in found if each.amount is None):
            request.notes.append(
                f"{counted(len(lacking), 'day')} without prices, so "
                f"{counted(lacking.total(), 'row')} left out: "
                f"{listed(day_ranges(sorted(lacking)), most=20)}."
            )
        rows = (
            dict(zip(ACCRUALS, (codes[ids[place]], day, amount, ids[place]), strict=True))
            for place, day, amount in found
            if amount is not None
        )
        order = [("customer", "ascending"), ("operating_day", "ascending")]
        return table_of(ACCRUALS, rows).sort_by(order)


@reports.register
class MarksReport(EarlyWarning):
    name = "marks"
    title = "Marks to auction"
    help = "Each unsettled TCR's price in the newest auction, against what was paid for it."
    options = AsOf
    units = {"purchase_price": "$/MW", "mark": "$/MW"}
    when_empty = "No TCR is held on a day that is not settled."

    def build(self, request: Request) -> pa.Table:
        day = request.options["as_of"] or clock.today()
        settled, marks = basis_on(day).settled_through, clearing_prices(day)
        by_customer = holdings_in(unsettled(_entries(request), settled), marks)
        holders = Portfolios(list(by_customer.values()))
        ledger, codes = holders.ledger, dict(Customer.objects.values_list("pk", "code"))
        held, rows = ledger.held.since(first_unsettled(settled)), np.arange(len(ledger))
        mw_tenths = held.most_mw_tenths(len(ledger))
        changes = mark_changes_cents(ledger, held, rows, len(ledger))
        # A TCR with no mark has the place −1, which is that of the reason.
        bases = [*(name for name, _ in marks.auctions), "No auction"]
        tcr_ids, *path = tcr_names(ledger, rows)
        columns = {
            "customer": pa.array([codes[pk] for pk in by_customer], TEXT).take(holders.customer),
            "tcr_id": tcr_ids,
            "purchase_price": decimals(ledger.original_prices, PRICE, ledger.is_bought),
            "mark": decimals(ledger.marks, PRICE, ledger.marks != NO_PRICE),
            "change": decimals(changes, MONEY, has_mark_change(ledger)),
            **dict(zip(("source", "sink", "period", "class"), path, strict=True)),
            "mw": decimals(mw_tenths, MEGAWATTS),
            "marked_by": pa.array(bases, TEXT).take(marks.of(ledger.paths).newest % len(bases)),
            "_customer": pa.array(list(by_customer), INTEGER).take(holders.customer),
        }
        table = pa.table(columns).filter(mw_tenths > 0).sort_by("customer")
        if blanks := table["mark"].null_count:
            request.notes.append(f"{counted(blanks, 'TCR')} with no mark. {NO_MARK}")
        return table


@reports.register
class MarginReport(EarlyWarning):
    name = "margin"
    title = "Margin"
    help = "The model's margin, accruals and marks against each customer's security."
    options = AsOf
    when_empty = "There are no customers."

    def build(self, request: Request) -> pa.Table:
        day, one = request.options["as_of"] or clock.today(), request.options["customer"]
        codes = {one.pk: one.code} if one else dict(Customer.open.values_list("pk", "code"))
        readings = sorted(readings_on(day, codes.keys()), key=lambda each: codes[each.customer_id])
        rows = [
            vars(each) | {"customer": codes[each.customer_id], "_customer": each.customer_id}
            for each in readings
        ]
        request.notes += _remarks(rows)
        request.chart = _gaps_chart(rows)
        return table_of(MARGIN, rows)


def _remarks(rows: list[dict[str, Any]]) -> list[str]:
    """Why figures are blank or incomplete. Customers with the same remark share one note."""
    customers = defaultdict(list)
    for row in rows:
        for remark in row["remarks"]:
            customers[remark].append(row["customer"])
    return [f"{listed(codes)}: {remark}" for remark, codes in customers.items()]


def _gaps_chart(rows: list[dict[str, Any]]) -> Chart | None:
    largest = sorted((row for row in rows if row["gap"]), key=lambda row: -row["gap"])
    if not (largest := largest[:MOST_CHARTED]):
        return None
    return Chart(
        "The largest gaps",
        "Customer",
        "Gap ($)",
        [row["customer"] for row in largest],
        [Series("Gap", [row["gap"] for row in largest], "bars", "bad")],
        links=[reverse("customer-risk", args=[row["_customer"]]) for row in largest],
    )
