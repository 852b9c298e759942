"""The reference price of a path (5A.2), in exact integers, for any number of paths at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.values.money import divide_rounded
from core.values.problems import Refused, listed
from credit.rules.kernel import Rows, ranked_differences
from credit.rules.occurrence import Occurrence, occurrence, roster_of
from credit.rules.policy import Policy
from market.rules.calendar import TimeOfUse, day_ranges
from market.rules.periods import Period
from market.rules.prices import History, Prices

Exact = NDArray[Any]
"""Whole numbers: 64-bit, or Python's own where a policy's fine steps would overflow those."""
Years = tuple[Occurrence, Occurrence]

LARGEST_SPREAD = 2**33


class Product(NamedTuple):
    period: Period
    time_of_use: TimeOfUse

    def __str__(self) -> str:
        return f"{self.period} {self.time_of_use}"

    @property
    def hours(self) -> int:
        return self.period.hours(self.time_of_use)


class Unpriced(Refused):
    """Too much history is missing. That is never a price of zero."""


@dataclass(frozen=True)
class PathPrices:
    """Hourly figures in 1/10,000 $/MWh, each times `denominator`, so that nothing is rounded."""

    denominator: int
    mean: Exact
    stress: Exact
    year_means: Sequence[Exact]
    percentiles: Sequence[Exact]
    """Of source − sink: the recent and the distant year's, or one if they are pooled."""

    @property
    def hourly(self) -> Exact:
        return self.mean - self.stress

    def cents(self, hours: int) -> NDArray[np.int64]:
        """The reference price for a period of so many hours, in cents a MW."""
        return divide_rounded(self.hourly, self.denominator * 100, times=hours)

    def millionths(self, figure: Exact) -> NDArray[np.int64]:
        """An hourly figure to six decimals, for showing."""
        return divide_rounded(figure, self.denominator, times=100)


def reference_years(history: History, product: Product, as_of: date, policy: Policy) -> Years:
    """The recent and the distant occurrence. The product's own year plays no part."""
    recent = product.period.latest_before(as_of)
    years = (
        occurrence(history, recent, product.time_of_use),
        occurrence(history, recent.in_year(recent.year - 1), product.time_of_use),
    )
    require_enough(years, product, policy)
    return years


def require_enough(years: Sequence[Occurrence], product: Product, policy: Policy) -> None:
    if gaps := [_gap(product, year, policy) for year in years if _too_thin(year, policy)]:
        raise Unpriced(*gaps)


def unpriced_locations(
    history: History, years: Sequence[Occurrence], product: Product, policy: Policy
) -> dict[str, list[str]]:
    """The older locations that lack too many hours, each with what to tell staff.

    5A.2.3 gives the proxy to a new location, not to one whose file was loaded in part.
    """
    found: dict[str, list[str]] = {}
    for year in years if policy.rules.limits_gaps_at_one_location else ():
        allowed = policy.missing_hours_limit * year.class_hours
        for row, days in year.gaps.items():
            if (lacking := int(year.proxy_hours[row])) > allowed:
                name = roster_of(history).names[row]
                found.setdefault(name, []).append(
                    f"{product} is unpriced at {name}: it lacks {lacking:,} of the "
                    f"{year.class_hours:,} {product.time_of_use} hours of {year.period}, "
                    f"{_limit_and_remedy(policy, days)}, or accept the proxy for {name}."
                )
    return found


def price_paths(years: Years, sources: Rows, sinks: Rows, policy: Policy) -> PathPrices:
    recent_weight = Fraction(policy.recent_year_weight)
    levels = (_share(policy.percentile_if_positive), _share(policy.percentile_otherwise))
    counts = [len(year.hours) for year in years]
    denominator = recent_weight.denominator * lcm(*counts, *(each.denominator for each in levels))
    kind = np.int64 if denominator * LARGEST_SPREAD < 2**63 else object

    def blend(recent: Exact, distant: Exact) -> Exact:
        return distant + (recent - distant) // recent_weight.denominator * recent_weight.numerator

    year_means = [
        (year.sums[sinks] - year.sums[sources]).astype(kind) * (denominator // count)
        for year, count in zip(years, counts, strict=True)
    ]
    mean = blend(*year_means)
    paths = _Paths(sources, sinks, positive=mean > 0, locations=len(years[0].sums))
    samples = [year.prices for year in years]
    if pooled := policy.stress_method == "pooled":
        samples = [np.hstack(samples)]
    percentiles = [paths.percentiles(prices, levels, denominator, kind) for prices in samples]
    stress = np.maximum(percentiles[0] if pooled else blend(*percentiles), 0)
    return PathPrices(denominator, mean, stress, year_means, percentiles)


class _Paths:
    """Paths grouped by their percentile. A path and its reverse share their differences."""

    def __init__(
        self, sources: Rows, sinks: Rows, *, positive: NDArray[np.bool_], locations: int
    ) -> None:
        self.sources, self.sinks = sources, sinks
        self.twinned = self.twins = np.array([], dtype=np.intp)
        alone = np.ones(len(sources), dtype=bool)
        if locations**2 <= 16 * len(sources):  # With fewer paths, twins are too rare to seek.
            place = np.full((locations, locations), -1, dtype=np.intp)
            place[sources, sinks] = np.arange(len(sources))
            self.twinned = np.flatnonzero(positive & (place[sinks, sources] >= 0))
            self.twins = place[sinks[self.twinned], sources[self.twinned]]
            alone[self.twinned] = alone[self.twins] = False
        self.alone = (np.flatnonzero(alone & positive), np.flatnonzero(alone & ~positive))

    def percentiles(
        self, prices: Prices, levels: tuple[Fraction, Fraction], denominator: int, kind: Any
    ) -> Exact:
        """PERCENTILE.INC of source − sink, at the first level if the mean is positive."""
        if prices.shape[1] == 1:
            prices = prices.repeat(2, axis=1)
        last = prices.shape[1] - 1
        ranks = [min(int(level * last), last - 1) for level in levels]
        beyond = [
            int((at * last - rank) * denominator) for at, rank in zip(levels, ranks, strict=True)
        ]
        result = np.empty(len(self.sources), dtype=kind)

        def ranked(paths: Rows, *wanted: int) -> Prices:
            return ranked_differences(prices, self.sources[paths], self.sinks[paths], wanted)

        def interpolate(paths: Rows, pairs: Prices, level: int) -> None:
            low, high = pairs.T.astype(kind)
            result[paths] = low * denominator + (high - low) * beyond[level]

        for level, paths in enumerate(self.alone):
            interpolate(paths, ranked(paths, ranks[level])[0], level)
        own, mirrored = ranked(self.twinned, ranks[0], last - 1 - ranks[1])
        interpolate(self.twinned, own, 0)
        interpolate(self.twins, -mirrored[:, ::-1], 1)
        return result


def _share(percentile: Decimal) -> Fraction:
    return Fraction(percentile) / 100


def _too_thin(year: Occurrence, policy: Policy) -> bool:
    allowed = policy.missing_hours_limit * year.class_hours
    return year.left_out > allowed or not len(year.hours)


def _gap(product: Product, year: Occurrence, policy: Policy) -> str:
    return (
        f"{product} is unpriced: {year.left_out:,} of the {year.class_hours:,} "
        f"{product.time_of_use} hours of {year.period} have no prices, "
        f"{_limit_and_remedy(policy, year.missing_days)}."
    )


def _limit_and_remedy(policy: Policy, missing_days: Sequence[date]) -> str:
    days = listed(day_ranges(list(missing_days)), most=40)
    return f"and the limit is {float(policy.missing_hours_limit * 100):g}%. Load prices for {days}"
