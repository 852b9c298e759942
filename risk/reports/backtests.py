from collections import defaultdict
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.files.tables.cells import Number
from core.reports.charts import Chart, Series
from core.reports.columns import INTEGER, MEGAWATTS, MONEY, PRICE, TEXT, decimals, table_of
from core.reports.kinds import Request, reports
from core.reports.options import File, Parsed
from core.values.money import ZERO, dollars, from_units
from core.values.policy import current_version
from credit.reports.reference_prices import chosen_paths, coded, priced_paths
from credit.rules.occurrence import roster_of
from credit.rules.reference import Product, Unpriced, price_paths
from market.rules.calendar import TimeOfUse
from market.services.locations import location_ids
from risk.reports.base import LongStudy, Span
from risk.rules.comparison import Case, Rule, score, security_asked
from risk.rules.realised import kupiec_p, realised_cents
from risk.services import cases

Cents = NDArray[np.int64]


@reports.register
class PathBacktest(LongStudy):
    name = "backtest"
    title = "Backtest by path"
    help = "Each month's reference price at its start, against what the path really paid."
    units = {"reference_price": "$/MW", "realised": "$/MW"}

    class options(Span):
        paths = File(required=False, help_text="A table of source and sink. All pairs without it.")

    def build(self, request: Request) -> pa.Table:
        asked, names, version = request.options, sorted(location_ids()), current_version()
        months = cases.months_between(asked["from"], asked["to"])
        sources, sinks = chosen_paths(asked["paths"], names, request.notes)
        found: dict[Product, tuple[Cents, Cents]] = {}
        kept: dict[Product, NDArray[np.bool_]] = {}
        gaps, positive = [], np.zeros(2, dtype=int)
        for done, month in enumerate(
            sorted(months, key=lambda each: each.month), 1
        ):  # Like months share history.
            book = cases.book_at_start(month, version)
            rows = roster_of(book.history).rows_of(names)
            for product in (Product(month, each) for each in TimeOfUse):
                try:
                    realised = realised_cents(book, product, rows[sources], rows[sinks])
                    prices = price_paths(
                        book.years(product), rows[sources], rows[sinks], book.policy
                    )
                except Unpriced as gap:
                    gaps.append(str(gap.problems[0]))
                    continue
                lacking = book.unpriced_locations(product)
                is_priced = priced_paths(lacking, names, sources, sinks)
                if not is_priced.all():
                    gaps += [why for reasons in lacking.values() for why in reasons]
                if is_priced.any():
                    reference, realised = (
                        prices.cents(product.hours)[is_priced],
                        realised[is_priced],
                    )
                    found[product], kept[product] = (reference, realised), is_priced
                    gains = prices.mean[is_priced] > 0
                    positive += [gains.sum(), (gains & (realised < reference)).sum()]
            request.progress("Months", done, len(months))
        used = sum(len(reference) for reference, _ in found.values())
        skipped = len(months) * len(TimeOfUse) * len(sources) - used
        cases.tell_of_skipped(used, skipped, gaps, request.notes)
        found = dict(sorted(found.items()))
        _sum_up(found, positive, request)
        ends = {"source": coded(sources, names), "sink": coded(sinks, names)}
        return pa.concat_tables(
            _rows(_only(ends, kept[product]), product, *prices) for product, prices in found.items()
        )


def _only(ends: dict[str, Any], wanted: NDArray[np.bool_]) -> dict[str, Any]:
    return ends if wanted.all() else {name: each.filter(wanted) for name, each in ends.items()}


def _rows(ends: dict[str, Any], product: Product, reference: Cents, realised: Cents) -> pa.Table:
    same = np.zeros(len(reference), np.int32)
    columns = {
        "period": coded(same, [str(product.period)]),
        "class": coded(same, [product.time_of_use.value]),
    }
    columns |= {
        "reference_price": decimals(reference, MONEY),
        "realised": decimals(realised, MONEY),
    }
    return pa.table(ends | columns | {"breach": coded(realised < reference, ["no", "yes"])})


def _sum_up(found: dict[Product, tuple[Cents, Cents]], positive: Cents, request: Request) -> None:
    by_month: dict[str, list[float]] = defaultdict(list)
    breaches = cents = 0
    for product, (reference, realised) in found.items():
        shortfalls = np.maximum(reference - realised, 0)
        breaches, cents = (
            breaches + int(np.count_nonzero(shortfalls)),
            cents + int(shortfalls.sum()),
        )
        by_month[str(product.period)].append(100 * np.count_nonzero(shortfalls) / len(shortfalls))
    request.notes.append(
        f"{breaches:,} breaches, whose shortfalls sum to {dollars(from_units(cents, 2))} per MW. "
        f"{positive[1]:,} of them are among the {positive[0]:,} cases with a positive mean."
    )
    rates = [round(float(np.mean(each)), 1) for each in by_month.values()]
    request.chart = Chart(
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
        months, outcomes = cases.months_between(asked["from"], asked["to"]), defaultdict(list)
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
