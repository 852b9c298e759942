"""The reports that set past requirements against what was really lost."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from core.files.tables.cells import Number
from core.reports.charts import Chart, Series
from core.reports.columns import INTEGER, MEGAWATTS, MONEY, PRICE, TEXT, table_of
from core.reports.kinds import Request, reports
from core.reports.options import File, Parsed
from core.values.money import ZERO
from core.values.policy import current_version
from credit.path_tables import chosen_paths
from market.services.locations import location_ids
from risk import backtest
from risk.policy import k_on
from risk.reports.base import LongStudy, Span
from risk.rules.comparison import Case, Rule, score, security_asked
from risk.rules.realised import kupiec_p
from risk.services import cases


@reports.register
class PathBacktest(LongStudy):
    name = "backtest"
    title = "Backtest by path"
    help = "Each month's reference price and model margin, against what the path really paid."
    units = dict.fromkeys(
        ("reference_price", "realised", "model_expected", "model_scale", "model_margin"), "$/MW"
    )

    class options(Span):
        paths = File(required=False, help_text="A table of source and sink. All pairs without it.")
        lead = Parsed(
            backtest.read_lead,
            metavar="MONTHS",
            required=False,
            help_text="Stand this many months before each month. By default 0.",
        )

    def build(self, request: Request) -> pa.Table:
        asked, names, version = request.options, sorted(location_ids()), current_version()
        months = backtest.months_between(asked["from"], asked["to"])
        sources, sinks = chosen_paths(asked["paths"], names, request.notes)
        outcomes = backtest.outcomes_by_product(
            months,
            lambda month: backtest.Standpoint(
                cases.book_at_start(month, version), k_on(month.first_day)
            ),
            backtest.Paths(names, sources, sinks),
            request.notes,
            request.progress,
            lead=asked.get("lead") or 0,
        )
        request.chart = _breaches_by_month(outcomes)
        return backtest.outcomes_table(outcomes)


def _breaches_by_month(outcomes: list[backtest.Outcomes]) -> Chart:
    by_month: dict[str, list[float]] = defaultdict(list)
    for each in outcomes:
        percent = 100 * np.count_nonzero(each.is_breach) / len(each.is_breach)
        by_month[str(each.product.period)].append(percent)
    rates = [round(float(np.mean(each)), 1) for each in by_month.values()]
    return Chart(
        "Breaches by month",
        "Month",
        "Cases breached (%)",
        list(by_month),
        [Series("Breached", rates, "bars", "bad")],
    )


@reports.register
class CustomerBacktest(LongStudy):
    name = "customer-backtest"
    title = "Backtest by customer"
    help = "Each customer's hold requirement at a month's start, against its loss in that month."
    units = {"exception_rate": "%"}

    class options(Span):
        expected_rate = Parsed(
            Number(3, Decimal("0.001"), Decimal("0.999")),
            required=False,
            help_text="For the Kupiec test. By default 0.1.",
        )

    def build(self, request: Request) -> pa.Table:
        asked, version = request.options, current_version()
        months, outcomes = backtest.months_between(asked["from"], asked["to"]), defaultdict(list)
        books = {month: cases.book_at_start(month, version) for month in months}
        known = cases.known_cases(
            cases.customers_portfolios(months), [Rule("", books[months[-1]].policy)], request.notes
        )
        for done, case in enumerate(known, 1):
            book = books[case.month]
            outcomes[case.holder].append(
                (case, security_asked(Rule("", book.policy), [case], book.history)[0])
            )
            request.progress("Cases", done, len(known))
        expected = float(asked["expected_rate"] or 0.1)
        rows = [_customer_row(code, own, expected) for code, own in outcomes.items()]
        rows.sort(key=lambda row: (-row["uncovered"], row["customer"]))
        series = [
            Series("Idle", [-row["idle"] for row in rows], "bars", "muted"),
            Series("Uncovered", [row["uncovered"] for row in rows], "bars", "bad"),
        ]
        request.chart = Chart(
            "Loss left uncovered, and security that lay idle",
            "Customer",
            "Dollars",
            [row["customer"] for row in rows],
            series,
        )
        rows.append(
            _customer_row("(all)", [each for own in outcomes.values() for each in own], expected)
        )
        schema = {"customer": TEXT, "cases": INTEGER} | dict.fromkeys(
            ("security_asked", "loss", "uncovered", "idle"), MONEY
        )
        return table_of(
            schema | {"exceptions": INTEGER, "exception_rate": MEGAWATTS, "kupiec_p": PRICE}, rows
        )


def _customer_row(
    code: str, outcomes: list[tuple[Case, Decimal]], expected_rate: float
) -> dict[str, Any]:
    result = score(outcomes)
    return result._asdict() | {
        "customer": code,
        "loss": sum((case.loss for case, _ in outcomes), ZERO),
        "exception_rate": round(Decimal(100 * result.exceptions) / result.cases, 1),
        "kupiec_p": Decimal(f"{kupiec_p(result.cases, result.exceptions, expected_rate):.4f}"),
    }
