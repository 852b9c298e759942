"""Set published reference prices beside the desk's own, and guess why each one differs."""

from dataclasses import replace
from decimal import ROUND_UP, Decimal
from typing import NamedTuple

import numpy as np

from core.values.money import divide_rounded
from credit.rules.columns import Indices, Integers, Mask
from credit.rules.kernel import Rows
from credit.rules.occurrence import roster_of
from credit.rules.paths import Paths
from credit.rules.policy import Policy
from credit.rules.quotes import PriceBook
from credit.rules.reference import Product, Unpriced, Years, price_paths

CAUSES = (
    SAME := "",
    UNKNOWN_LOCATION := "unknown location",
    MISSING_HOURS := "missing hours",
    FILLED_HOURS := "missing hours, filled by a proxy",
    PROXY := "proxy",
    ROUNDING := "rounding",
    PERCENTILE := "percentile method",
    UNEXPLAINED := "unexplained",
)
ROUNDING_CENTS = 5
"""An hourly price that is rounded to four decimals moves a month's by up to two cents."""


class Reconciled(NamedTuple):
    cents: Integers
    """The desk's own price. It means nothing where the path is not priced."""
    is_priced: Mask
    cause: Indices
    """A place in `CAUSES`."""


def reconcile(
    book: PriceBook, product: Product, paths: Paths, published_cents: Integers, has_proxy: Integers
) -> Reconciled:
    """For paths of one product. The first cause that fits is taken, and the surest come first."""
    roster = roster_of(book.history)
    rows = roster.rows_of(paths.locations)
    sources, sinks = rows[paths.source], rows[paths.sink]
    is_unknown = np.maximum(sources, sinks) == len(roster.names)
    try:
        years, lacking = book.years(product), book.unpriced_locations(product)
    except Unpriced:
        cause = np.where(is_unknown, CAUSES.index(UNKNOWN_LOCATION), CAUSES.index(MISSING_HOURS))
        return Reconciled(np.zeros(len(paths), np.int64), np.zeros(len(paths), bool), cause)

    def at_an_end(locations: list[int]) -> Mask:
        return np.isin(sources, locations) | np.isin(sinks, locations)

    prices = price_paths(years, sources, sinks, book.policy)
    ours = prices.cents(product.hours)
    is_unpriced = at_an_end([roster.rows[name] for name in lacking])
    is_proxied = at_an_end(np.flatnonzero(sum(year.proxy_hours for year in years)).tolist())
    differs = ~is_unknown & ~is_unpriced & (abs(ours - published_cents) > ROUNDING_CENTS)
    others = _Others(years, product, sources[differs], sinks[differs], published_cents[differs])
    fits_other_method, fits_other_rank = np.zeros((2, len(paths)), bool)
    fits_other_method[differs] = others.fit_the_other_stress_method(book.policy)
    fits_other_rank[differs] = others.fit_a_neighbouring_rank(book.policy)
    is_rounded = _fits_a_rounded_hourly_price(
        prices.millionths(prices.hourly), product.hours, published_cents
    )
    tests = [
        (is_unknown, UNKNOWN_LOCATION),
        (is_unpriced, MISSING_HOURS),
        (ours == published_cents, SAME),
        (~differs | is_rounded, ROUNDING),
        (fits_other_method, PERCENTILE),
        (at_an_end([row for year in years for row in year.gaps]), FILLED_HOURS),
        (is_proxied | (has_proxy == 1), PROXY),
        (np.full(len(paths), any(year.left_out for year in years)), MISSING_HOURS),
        (fits_other_rank, PERCENTILE),
    ]
    cause = np.select(
        [fits for fits, _ in tests],
        [CAUSES.index(name) for _, name in tests],
        CAUSES.index(UNEXPLAINED),
    )
    return Reconciled(ours, ~is_unknown & ~is_unpriced, cause)


def _fits_a_rounded_hourly_price(millionths: Integers, hours: int, published: Integers) -> Mask:
    """Whether the published price is ours, with the hourly one rounded to 2 or 3 decimals first."""
    fits = np.zeros(len(published), bool)
    for step in (10_000, 1_000):
        rounded = divide_rounded(millionths, step) * step
        fits |= divide_rounded(rounded, 10_000, times=hours) == published
    return fits


class _Others(NamedTuple):
    """Tries other ways to take the percentile, on the paths that differ."""

    years: Years
    product: Product
    sources: Rows
    sinks: Rows
    published_cents: Integers

    def fit_the_other_stress_method(self, policy: Policy) -> Mask:
        other = "pooled" if policy.stress_method == "blended" else "blended"
        cents = self._cents(replace(policy, stress_method=other))
        return abs(cents - self.published_cents) <= ROUNDING_CENTS

    def fit_a_neighbouring_rank(self, policy: Policy) -> Mask:
        """Every usual definition of a percentile lies within one rank of ours."""
        hours = max(min(len(year.hours) for year in self.years) - 1, 1)
        rank = (Decimal(100) / hours).quantize(Decimal("0.1"), ROUND_UP)
        lowest, highest = (self._cents(_shifted(policy, by)) for by in (rank, -rank))
        return (lowest <= self.published_cents) & (self.published_cents <= highest)

    def _cents(self, policy: Policy) -> Integers:
        return price_paths(self.years, self.sources, self.sinks, policy).cents(self.product.hours)


def _shifted(policy: Policy, by: Decimal) -> Policy:
    def moved(percentile: Decimal) -> Decimal:
        return min(max(percentile + by, Decimal(0)), Decimal(100))

    return replace(
        policy,
        percentile_if_positive=moved(policy.percentile_if_positive),
        percentile_otherwise=moved(policy.percentile_otherwise),
    )
