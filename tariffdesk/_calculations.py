"""The calculations. Each reads its arguments, and calls the functions that its command calls."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from auctions.assessment import ITEM_SCHEMA, SUMS, read_items, submission_tables
from core.files.reading import Reading
from core.files.tables.dates import parse_day
from core.reports.columns import table_of
from core.values.parameters import read_assignments
from credit import assessment
from credit.parameters import PARAMETERS, policy_from, tariff_policy, tariff_values
from credit.path_tables import chosen_paths, reference_price_table
from credit.published_files import read_by_period
from credit.rules.quotes import PriceBook
from credit.rules.reference import Product
from credit.rules.submissions import Submission, value_submission
from market import cells
from market.pricefiles.history import FileHistory
from market.rules.periods import Period
from risk.backtest import (
    Paths,
    Standpoint,
    months_between,
    outcomes_by_product,
    outcomes_table,
    read_lead,
)
from risk.parameters import MARGIN_K
from tariffdesk._arguments import (
    Day,
    Settings,
    Table,
    assignments,
    file_of,
    files_by_name,
    files_of,
    option,
    usual_decimals,
)
from tariffdesk._frames import frame_of, text_of
from tariffdesk._prices import Prices, history_of


@dataclass(frozen=True, eq=False)
class Assessment:
    """What `assess` found. Each table has the columns of `assess --show` with its name."""

    customers: pd.DataFrame
    """A row for each customer: its worst month, its costs and its portfolio requirement."""
    tcrs: pd.DataFrame
    """A row for each TCR that is not fully settled: its reference price, Hold and costs."""
    months: pd.DataFrame
    """A row for each customer and month: its lowest net Hold, and the first day that has it."""
    submission: pd.DataFrame
    """One row with what the submission needs. Empty without a submission."""
    items: pd.DataFrame
    """A row for each bid, offer or self-conversion. Empty without a submission."""
    notes: list[str]
    """What the command would say on standard error, such as which columns were not read."""


@usual_decimals()
def reference_prices(
    prices: Prices | Table,
    as_of: Day,
    period: str | Day,
    time_of_use: str,
    *,
    paths: Table | None = None,
    policy: Settings | None = None,
) -> pd.DataFrame:
    """Work out the reference prices of one period and class (5A.2), in SPP's own layout.

    The notes of `report reference-prices` are in the result's `attrs["notes"]`.

    Args:
        prices: What `read_prices` returned, or a table for it to read.
        as_of: The day of the calculation.
        period: A month or a season, such as "Jul_26" or "Winter_26".
        time_of_use: "ON" or "OFF".
        paths: A table of source and sink. Without it, every pair of locations that can be priced.
        policy: Settings to change from the tariff's own, such as {"stress_method": "pooled"}.
    """
    day = option("--as-of", parse_day, as_of)
    product = Product(
        option("--period", cells.period, period), option("--class", cells.time_of_use, time_of_use)
    )
    settings = tariff_policy(day, assignments(policy))
    notes: list[str] = []
    history = history_of(prices, notes)
    names, sources, sinks = _chosen(paths, history, notes)
    book = PriceBook(history, day, settings)
    table = reference_price_table(
        book, product, names, sources, sinks, notes, skip_unpriced=paths is None
    )
    return frame_of(table, notes)


@usual_decimals()
def assess(
    prices: Prices | Table | None,
    tcrs: Table,
    as_of: Day,
    *,
    settled_through: Day | None = None,
    submission: Table | None = None,
    published: Mapping[str, Table] | None = None,
    policy: Settings | None = None,
) -> Assessment:
    """Work out each customer's portfolio requirement (5A.3), and what a submission would need.

    Args:
        prices: What `read_prices` returned, or a table for it to read. It may be None if every
            period is `published`.
        tcrs: The TCRs that are held, with the columns of `load tcrs`.
        as_of: The day of the calculation.
        settled_through: The last settled operating day. By default the day before `as_of`.
        submission: Bids and offers, or self-conversions, in SPP's bid layout.
        published: SPP's files of reference prices, by period, such as {"Jun_27": "june.csv"}.
        policy: Settings to change from the tariff's own, such as {"stress_method": "pooled"}.
    """
    day, settled = assessment.read_days(text_of(as_of), text_of(settled_through))
    settings = tariff_policy(day, assignments(policy))
    reading = Reading()
    notes = reading.notes
    rows = assessment.read_tcr_rows(files_of([tcrs], "tcrs"), reading)
    history = FileHistory() if prices is None and published else history_of(prices, notes)
    by_period = read_by_period(files_by_name(published, "published"), notes)
    book = assessment.book_of(history, day, settings, by_period)
    holdings = assessment.holdings_by_customer(rows, book.locations, reading.problems)
    portfolios = assessment.value_customers(holdings, book, settled, notes)
    tables = {
        "customers": assessment.customers_table(portfolios),
        "tcrs": assessment.tcrs_table(portfolios, book),
        "months": assessment.months_table(portfolios),
        "submission": table_of(SUMS, []),
        "items": table_of(ITEM_SCHEMA, []),
    }
    if submission is not None:
        items = read_items(file_of(submission, "submission"), holdings, book, notes)
        tables |= submission_tables(items, value_submission(Submission(0, items), book))
    frames = {name: frame_of(table, notes) for name, table in tables.items()}
    return Assessment(**frames, notes=notes)


@usual_decimals()
def backtest(
    prices: Prices | Table,
    first_day: Day,
    last_day: Day,
    *,
    paths: Table | None = None,
    lead: int = 0,
    policy: Settings | None = None,
) -> pd.DataFrame:
    """Compare each month's reference price and model margin with what the path really paid.

    Cases that lack history are skipped, and counted in the result's `attrs["notes"]`.

    Args:
        prices: What `read_prices` returned, or a table for it to read.
        first_day: A day of the first month.
        last_day: A day of the last month.
        paths: A table of source and sink. Without it, every pair of locations.
        lead: How many months before each month to stand, for the tariff and the model alike.
        policy: Settings to change, such as {"stress_method": "pooled"} or {"margin_k": 3}.
    """
    months = months_between(
        option("--from", parse_day, first_day), option("--to", parse_day, last_day)
    )
    months_before = option("--lead", read_lead, lead)
    changed = read_assignments(assignments(policy), (*PARAMETERS, MARGIN_K))
    notes: list[str] = []
    history = history_of(prices, notes)

    def standpoint_in(month: Period) -> Standpoint:
        day = month.first_day
        book = PriceBook(history, day, policy_from(tariff_values(day) | changed))
        return Standpoint(book, changed.get(MARGIN_K.name, MARGIN_K.value_on(day)))

    chosen = _chosen(paths, history, notes)
    outcomes = outcomes_by_product(months, standpoint_in, chosen, notes, lead=months_before)
    return frame_of(outcomes_table(outcomes), notes)


def _chosen(paths: Table | None, history: FileHistory, notes: list[str]) -> Paths:
    names = sorted(history.listings)
    file = None if paths is None else file_of(paths, "paths")
    return Paths(names, *chosen_paths(file, names, notes))
