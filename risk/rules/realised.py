"""What paths and portfolios really paid."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import erfc, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.values.money import ZERO, divide_rounded, round_fraction
from core.values.problems import listed
from credit.rules.holdings import Holding, stretches
from credit.rules.kernel import Rows
from credit.rules.occurrence import Occurrence, daily_prices, occurrence, roster_of
from credit.rules.quotes import Path, PriceBook
from credit.rules.reference import Product, Unpriced, require_enough
from market.rules.calendar import hours_between
from market.rules.periods import Period


def past(book: PriceBook, product: Product) -> Occurrence:
    """Its gaps are treated as a history year's are. Raises Unpriced."""
    found = occurrence(book.history, *product)
    require_enough([found], product, book.policy)
    return found


class Outcome(NamedTuple):
    """What a period and class really paid, at each location."""

    sums: NDArray[np.int64]
    hours: int
    """Those that have prices."""
    is_own: NDArray[np.bool_]
    """Whether the location lacks few enough hours for the sum to be its own, and not a proxy's."""


def outcome_of(book: PriceBook, product: Product) -> Outcome:
    """Raises Unpriced if too many hours have no prices anywhere."""
    found = past(book, product)
    sums, proxy_hours = found.sums, found.proxy_hours
    if proxy_hours[:-1].any():  # An occurrence gives a newcomer the proxy even where it has prices.
        months = product.period.each_month
        days = [daily_prices(book.history, month, product.time_of_use) for month in months]
        sums = np.hstack([each.sums for each in days]).sum(axis=1)
        proxy_hours = np.hstack([each.proxy_hours for each in days]).sum(axis=1)
    allowed = int(book.policy.missing_hours_limit * found.class_hours)
    return Outcome(sums, len(found.hours), proxy_hours + found.left_out <= allowed)


def realised_cents(
    book: PriceBook, product: Product, sources: Rows, sinks: Rows
) -> NDArray[np.int64]:
    """The mean of sink − source × the class hours, in cents a MW."""
    found = outcome_of(book, product)
    return divide_rounded(
        found.sums[sinks] - found.sums[sources], found.hours * 100, times=product.hours
    )


def require_own_prices(book: PriceBook, paths: Collection[Path], month: Period) -> None:
    """Raises Unpriced unless the month is an outcome for each of these paths."""
    rows = roster_of(book.history).rows
    for time_of_use in sorted({path.time_of_use for path in paths}):
        is_own = outcome_of(book, product := Product(month, time_of_use)).is_own
        own = (path for path in paths if path.time_of_use == time_of_use)
        ends = {name for path in own for name in (path.source, path.sink)}
        if lacking := sorted(name for name in ends if not is_own[rows.get(name, -1)]):
            raise Unpriced(no_outcome(lacking, product))


def no_outcome(locations: Iterable[str], product: Product) -> str:
    return (
        f"{product} has too few prices at {listed(locations, most=3)}, and a proxy is no outcome."
    )


def energy_held(
    holdings: Sequence[Holding], month: Period, start: date = date.min
) -> Iterator[tuple[Path, Decimal]]:
    """Each holding's MWh in the month, from `start` on."""
    for holding in holdings:
        for first_day, last_day, mw in stretches(holding.entries, max(start, month.first_day)):
            if first_day <= month.last_day:
                yield (
                    holding.path,
                    mw
                    * hours_between(
                        first_day, min(last_day, month.last_day), holding.path.time_of_use
                    ),
                )


def loss_at(book: PriceBook, energy: Sequence[tuple[Path, Decimal]], month: Period) -> Decimal:
    """What that energy loses at a past month's mean prices. A gain is no loss."""
    rows, gain = roster_of(book.history).rows, Fraction(0)
    for time_of_use in {path.time_of_use for path, _ in energy}:
        found = outcome_of(book, Product(month, time_of_use))
        sums = found.sums.tolist()
        tenths = sum(
            int(mwh * 10) * (sums[rows.get(path.sink, -1)] - sums[rows.get(path.source, -1)])
            for path, mwh in energy
            if path.time_of_use == time_of_use
        )
        gain += Fraction(tenths, 10 * 10_000 * found.hours)
    return max(ZERO, round_fraction(-gain, 2))


def kupiec_p(cases: int, exceptions: int, expected_rate: float) -> float:
    """The p-value of Kupiec's test that exceptions come at the expected rate."""

    def likelihood(rate: float) -> float:
        counts = ((exceptions, rate), (cases - exceptions, 1 - rate))
        return sum(count * log(chance) for count, chance in counts if count)

    ratio = 2 * (likelihood(exceptions / cases) - likelihood(expected_rate))
    return erfc(sqrt(max(ratio, 0) / 2))
