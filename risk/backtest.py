"""The backtest by path: each month's reference price, against what the path really paid.

It needs no database. `report backtest` and `tariffdesk.backtest` both call it.
"""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.jobs.progress import Progress, silent
from core.reports.columns import MONEY, coded, decimals
from core.values.money import dollars, from_units
from core.values.problems import Refused, counted
from credit.path_tables import priced_paths
from credit.rules.kernel import Rows
from credit.rules.occurrence import roster_of
from credit.rules.quotes import PriceBook
from credit.rules.reference import Product, Unpriced, price_paths
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period
from risk.rules.realised import realised_cents

Cents = NDArray[np.int64]

MOST_MONTHS = 240


class Paths(NamedTuple):
    """Many paths, whose sources and sinks are places in `names`."""

    names: list[str]
    sources: Rows
    sinks: Rows

    def only(self, wanted: NDArray[np.bool_]) -> "Paths":
        if wanted.all():
            return self
        return Paths(self.names, self.sources[wanted], self.sinks[wanted])


class Outcomes(NamedTuple):
    """One month and class, with a figure for each of its priced paths. Prices are for one MW."""

    product: Product
    paths: Paths
    reference_cents: Cents
    realised_cents: Cents
    has_positive_mean: NDArray[np.bool_]

    @property
    def is_breach(self) -> NDArray[np.bool_]:
        return self.realised_cents < self.reference_cents


def months_between(first: date, last: date) -> list[Period]:
    """The months from that of the first day to that of the last."""
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    if last < first or count > MOST_MONTHS:
        raise Refused(
            f"The last day must not be before the first, nor over {MOST_MONTHS} months after it."
        )
    return [Period.containing(first).month_after(n) for n in range(count)]


def outcomes_by_product(
    months: Sequence[Period],
    book_at_start: Callable[[Period], PriceBook],
    paths: Paths,
    notes: list[str],
    progress: Progress = silent,
) -> list[Outcomes]:
    """Test the paths in each month and class. Unpriced cases are skipped, and counted in a note."""
    found: list[Outcomes] = []
    gaps: list[str] = []
    # All the Januaries come together, because they share their history.
    for done, month in enumerate(sorted(months, key=lambda each: each.month), 1):
        book = book_at_start(month)
        for time_of_use in TimeOfUse:
            try:
                outcomes = _outcomes(book, Product(month, time_of_use), paths, gaps)
            except Unpriced as gap:
                gaps.append(str(gap.problems[0]))
                continue
            if len(outcomes.reference_cents):
                found.append(outcomes)
        progress("Months", done, len(months))
    used = sum(len(each.reference_cents) for each in found)
    skipped = len(months) * len(TimeOfUse) * len(paths.sources) - used
    tell_of_skipped(used, skipped, gaps, notes)
    notes.append(_about_breaches(found))
    return sorted(found, key=lambda each: each.product)


def outcomes_table(outcomes: Sequence[Outcomes]) -> pa.Table:
    """A row for each month, class and path."""
    return pa.concat_tables(map(_rows, outcomes))


def tell_of_skipped(used: int, skipped: int, gaps: Sequence[str], notes: list[str]) -> None:
    """Note how many cases were used and skipped, and why. Refuse if none was used."""
    reasons = list(dict.fromkeys(gaps))[:3]
    if not used:
        raise Refused(
            f"There is no case to test: {skipped:,} skipped for lack of history.", *reasons
        )
    notes += [f"{counted(used, 'case')}, {skipped:,} skipped as unpriced.", *reasons]


def _outcomes(book: PriceBook, product: Product, paths: Paths, gaps: list[str]) -> Outcomes:
    """Test one month and class. Why any path is left out is added to `gaps`."""
    rows = roster_of(book.history).rows_of(paths.names)
    sources, sinks = rows[paths.sources], rows[paths.sinks]
    realised = realised_cents(book, product, sources, sinks)
    prices = price_paths(book.years(product), sources, sinks, book.policy)
    lacking = book.unpriced_locations(product)
    is_priced = priced_paths(lacking, paths.names, paths.sources, paths.sinks)
    if not is_priced.all():
        gaps += [why for reasons in lacking.values() for why in reasons]
    return Outcomes(
        product,
        paths.only(is_priced),
        reference_cents=prices.cents(product.hours)[is_priced],
        realised_cents=realised[is_priced],
        has_positive_mean=prices.mean[is_priced] > 0,
    )


def _rows(outcomes: Outcomes) -> pa.Table:
    paths, product = outcomes.paths, outcomes.product
    same = np.zeros(len(paths.sources), np.int32)
    return pa.table(
        {
            "source": coded(paths.sources, paths.names),
            "sink": coded(paths.sinks, paths.names),
            "period": coded(same, [str(product.period)]),
            "class": coded(same, [product.time_of_use.value]),
            "reference_price": decimals(outcomes.reference_cents, MONEY),
            "realised": decimals(outcomes.realised_cents, MONEY),
            "breach": coded(outcomes.is_breach, ["no", "yes"]),
        }
    )


def _about_breaches(outcomes: Sequence[Outcomes]) -> str:
    breaches = shortfall_cents = positive_cases = positive_breaches = 0
    for each in outcomes:
        breaches += int(np.count_nonzero(each.is_breach))
        shortfall_cents += int(np.maximum(each.reference_cents - each.realised_cents, 0).sum())
        positive_cases += int(np.count_nonzero(each.has_positive_mean))
        positive_breaches += int(np.count_nonzero(each.has_positive_mean & each.is_breach))
    shortfall = dollars(from_units(shortfall_cents, 2))
    return (
        f"{breaches:,} breaches, whose shortfalls sum to {shortfall} per MW. "
        f"{positive_breaches:,} of them are among the {positive_cases:,} cases "
        "with a positive mean."
    )
