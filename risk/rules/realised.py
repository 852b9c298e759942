"""What paths and portfolios really paid."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import erfc, log, sqrt

import numpy as np
from numpy.typing import NDArray

from core.values.money import ZERO, divide_rounded, round_fraction
from credit.rules.holdings import Holding, stretches
from credit.rules.kernel import Rows
from credit.rules.occurrence import Occurrence, occurrence, roster_of
from credit.rules.quotes import Path, PriceBook
from credit.rules.reference import Product, require_enough
from market.rules.calendar import hours_between
from market.rules.periods import Period


def past(book: PriceBook, product: Product) -> Occurrence:
    """Its gaps are treated as a history year's are. Raises Unpriced."""
    found = occurrence(book.history, *product)
    require_enough([found], product, book.policy)
    return found


def realised_cents(
    book: PriceBook, product: Product, sources: Rows, sinks: Rows
) -> NDArray[np.int64]:
    """The mean of sink − source × the class hours, in cents a MW."""
    found = past(book, product)
    return divide_rounded(
        found.sums[sinks] - found.sums[sources], len(found.hours) * 100, times=product.hours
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
        found = past(book, Product(month, time_of_use))
        sums = found.sums.tolist()
        tenths = sum(
            int(mwh * 10) * (sums[rows.get(path.sink, -1)] - sums[rows.get(path.source, -1)])
            for path, mwh in energy
            if path.time_of_use == time_of_use
        )
        gain += Fraction(tenths, 10 * 10_000 * len(found.hours))
    return max(ZERO, round_fraction(-gain, 2))


def kupiec_p(cases: int, exceptions: int, expected_rate: float) -> float:
    """The p-value of Kupiec's test that exceptions come at the expected rate."""

    def likelihood(rate: float) -> float:
        counts = ((exceptions, rate), (cases - exceptions, 1 - rate))
        return sum(count * log(chance) for count, chance in counts if count)

    ratio = 2 * (likelihood(exceptions / cases) - likelihood(expected_rate))
    return erfc(sqrt(max(ratio, 0) / 2))
