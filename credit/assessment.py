"""Portfolio requirements from files alone, for the `assess` command and `tariffdesk.assess`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

from core.files.reading import Reading
from core.files.tables.dates import parse_day
from core.files.tables.rows import Row, parse_option, read_files, without_repeats, without_twins
from core.files.tables.sources import Source, unpacked
from core.reports.columns import DAY, MONEY, TEXT, table_of
from core.values.money import to_cents
from core.values.problems import Problems, Refused, counted, listed
from credit.columns import TCR_COLUMNS, holding_of, with_sound_paths
from credit.presentation import PORTFOLIO_SCHEMA, TCR_SCHEMA, portfolio_row, tcr_table
from credit.rules.holdings import Holding
from credit.rules.policy import Policy
from credit.rules.portfolio import Portfolio, value_portfolio
from credit.rules.published import Published, PublishedBook
from credit.rules.quotes import PriceBook
from market.rules.calendar import ONE_DAY
from market.rules.periods import Period
from market.rules.prices import History

Holdings = dict[str, list[Holding]]
"""By customer."""


def read_days(as_of_text: str, settled_text: str | None) -> tuple[date, date]:
    """Read the day of the calculation and the last settled day, by default the one before it."""
    as_of = parse_option("--as-of", parse_day, as_of_text)
    if not settled_text:
        return as_of, as_of - ONE_DAY
    settled = parse_option("--settled-through", parse_day, settled_text)
    if settled > as_of:
        raise Refused(f"--settled-through: {settled} is after the as-of day, {as_of}.")
    return as_of, settled


def read_tcr_rows(files: Sequence[Source], reading: Reading) -> list[Row]:
    """Read one row for each TCR. What is wrong with the others is added to the problems."""
    problems, notes = reading.problems, reading.notes
    with unpacked(files) as found:
        rows = [row for _, own in read_files(found, TCR_COLUMNS, reading) for row in own]
    rows = without_repeats(rows, ["tcr_id"], problems, notes)
    for column in ("tcr_id", "customer"):
        rows = without_twins(rows, column, (), problems)
    return rows


def holdings_by_customer(
    rows: Sequence[Row], locations: Collection[str], problems: Problems
) -> Holdings:
    """Check each row's path, and refuse if that or anything before it was wrong."""
    holdings: Holdings = defaultdict(list)
    for row in with_sound_paths(rows, locations, problems):
        holdings[row["customer"]].append(holding_of(row))
    problems.refuse_if_any()
    return holdings


def book_of(
    history: History, as_of: date, policy: Policy, published: Mapping[Period, Published]
) -> PriceBook:
    """A published file takes the place of the history, for its own period."""
    if published:
        return PublishedBook(history, as_of, policy, published=published)
    return PriceBook(history, as_of, policy)


def value_customers(
    holdings: Holdings, book: PriceBook, settled: date, notes: list[str]
) -> dict[str, Portfolio]:
    """Value each customer's portfolio, in the order of their codes."""
    everyone = [holding for held in holdings.values() for holding in held]
    # Priced together, so that one refusal names every gap in the history.
    book.quotes([each.path for each in everyone if each.path.term.last_day > settled])
    if ended := [each.tcr_id for each in everyone if each.path.term.last_day <= settled]:
        notes.append(f"{counted(len(ended), 'TCR')} fully settled, so left out: {listed(ended)}.")
    return {code: value_portfolio(holdings[code], book, settled) for code in sorted(holdings)}


def customers_table(portfolios: Mapping[str, Portfolio]) -> pa.Table:
    """A row for each customer, with its requirement."""
    rows = ({"customer": code, **portfolio_row(each)} for code, each in portfolios.items())
    return table_of({"customer": TEXT} | PORTFOLIO_SCHEMA, rows)


def tcrs_table(portfolios: Mapping[str, Portfolio], book: PriceBook) -> pa.Table:
    """A row for each TCR that still counts, with its reference price and its costs."""
    tables = [table_of({"customer": TEXT} | TCR_SCHEMA, [])]
    for code, portfolio in portfolios.items():
        own = tcr_table(portfolio.tcrs)
        tables.append(own.add_column(0, "customer", pa.array([code] * len(own), TEXT)))
    table = pa.concat_tables(tables).combine_chunks()
    return _as_published(table, book.published) if isinstance(book, PublishedBook) else table


def _as_published(tcrs: pa.Table, periods: Iterable[Period]) -> pa.Table:
    """A published price does not say what its mean and its stress were."""
    is_published = pc.is_in(tcrs["period"], pa.array(map(str, periods), TEXT))
    for name, value in {"mean_price": None, "stress_price": None, "history": "published"}.items():
        column = pc.if_else(is_published, value, tcrs[name])
        tcrs = tcrs.set_column(tcrs.column_names.index(name), name, column)
    return tcrs


def months_table(portfolios: Mapping[str, Portfolio]) -> pa.Table:
    """A row for each customer and month: its lowest net Hold, and the first day that has it."""
    rows = (
        {"customer": code, "month": each.month, "day": each.day, "etcre_hold": to_cents(each.net)}
        for code, portfolio in portfolios.items()
        for each in portfolio.months
    )
    return table_of({"customer": TEXT, "month": TEXT, "day": DAY, "etcre_hold": MONEY}, rows)
