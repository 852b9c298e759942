"""The desk's own margin model: what would cover a month's loss 99 times in 100.

It works on each day's mean price in one class, over the two years before the as-of day.

- The **expected** price is their weighted mean. A day's weight halves every 10 days.
- The **scale** is their root mean square distance from that. A day's weight halves every 90 days,
  and a day that paid more than expected counts a sixth as much as one that paid less.
- The **margin** is k × scale − expected, for the month's hours, and at least zero.

A path that is expected to pay 1.00 an hour with a scale of 3.00 needs, for 352 hours and at
k = 2.5, (2.5 × 3 − 1) × 352 = 2,288.00 a MW. These are estimates, so they are worked in floats.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.values.money import divide_rounded, to_units
from credit.rules.columns import Integers, Mask
from credit.rules.kernel import Rows, for_each_block_of_differences
from credit.rules.occurrence import DailyPrices, daily_prices, roster_of
from market.rules.calendar import ONE_DAY, TimeOfUse, hours_between
from market.rules.periods import Period
from market.rules.prices import PLACES, History

Floats = NDArray[np.float64]

MOST_K = 100
DAYS_BACK = 730
FEWEST_DAYS = 21
"""A location needs as many hours of its own prices as this many days have."""
OLDEST_NEWEST_PRICE = 180
"""In days. With nothing newer, the past says too little about the coming month."""
HISTORY_NEEDED = (
    f"A location needs {FEWEST_DAYS} days of prices in the two years before, and one of them in "
    f"the last {OLDEST_NEWEST_PRICE} days."
)
BLOCK_VALUES = 98_304


class Method(NamedTuple):
    """The model's three constants. benchmarks/margin_methods.py compares them with others."""

    expected_half_life_days: float = 10
    scale_half_life_days: float = 90
    weight_of_a_good_day: float = 1 / 6


METHOD = Method()


@dataclass(frozen=True, eq=False)
class Outlook:
    """What the days before one as-of day say of each location, in one class, in $/MWh.

    Both figures are linear in the prices, so a path's are its sink's less its source's, and a
    portfolio's are its MWh at each location times them.
    """

    expected: Floats
    distances: Floats
    """Location × day: the day's mean less the expected, times the root of the day's weight."""
    has_history: Mask
    last_priced_day: date | None
    weight_of_a_good_day: float

    def counted(self, distances: Floats) -> Floats:
        """Each distance times the share of it that counts. Times itself again, it is variance."""
        return np.where(distances < 0, distances, distances * self.weight_of_a_good_day)

    def path_scales(self, sources: Rows, sinks: Rows) -> Floats:
        """A path and its reverse have the same distances, and only swap their good and bad days."""
        locations = len(self.expected)
        low, high = np.minimum(sources, sinks), np.maximum(sources, sinks)
        pairs, place = np.unique(low * locations + high, return_inverse=True)
        total, signed = _sums_of_squares(self.distances, *np.divmod(pairs, locations))
        total, signed = total[place], np.where(sources < sinks, signed[place], -signed[place])
        good, bad = (total + signed) / 2, (total - signed) / 2
        scales: Floats = np.sqrt(bad + good * self.weight_of_a_good_day)
        return scales


class PathMargins(NamedTuple):
    """In cents for one MW and one month. They mean nothing where a path has no figure."""

    expected_cents: Integers
    scale_cents: Integers
    margin_cents: Integers
    has_figure: Mask


@lru_cache(maxsize=4)
def outlook_on(
    history: History, as_of: date, time_of_use: TimeOfUse, method: Method = METHOD
) -> Outlook:
    """From prices before the as-of day alone. An hour that a location lacks takes the proxy."""
    past = _days_before(history, as_of, time_of_use)
    used = np.flatnonzero(past.hours)
    age, hours = DAYS_BACK - used, past.hours[used]
    distances = past.sums.take(used, axis=1) / (hours * 10**PLACES)
    expected = np.einsum("ij,j->i", distances, _weights(hours, age, method.expected_half_life_days))
    distances -= expected[:, None]
    distances *= np.sqrt(_weights(hours, age, method.scale_half_life_days))

    def own_hours(days: int) -> Integers:
        proxied = past.proxy_hours[:, -days:].sum(axis=1, dtype=np.int32)
        found: Integers = past.hours[-days:].sum() - proxied * ~roster_of(history).accepts_proxy
        return found

    needed = hours_between(as_of - timedelta(days=FEWEST_DAYS), as_of - ONE_DAY, time_of_use)
    return Outlook(
        expected,
        distances,
        has_history=(own_hours(DAYS_BACK) >= needed) & (own_hours(OLDEST_NEWEST_PRICE) > 0),
        last_priced_day=as_of - timedelta(days=int(age[-1])) if len(used) else None,
        weight_of_a_good_day=method.weight_of_a_good_day,
    )


def path_margins(
    outlook: Outlook, sources: Rows, sinks: Rows, hours: int, k: Decimal
) -> PathMargins:
    """For one MW of each path, over a month of so many class hours."""
    expected = in_cents((outlook.expected[sinks] - outlook.expected[sources]) * hours)
    scale = in_cents(outlook.path_scales(sources, sinks) * hours)
    has_figure = outlook.has_history[sources] & outlook.has_history[sinks]
    return PathMargins(expected, scale, margin_cents(expected, scale, k), has_figure)


def margin_cents(expected_cents: Integers, scale_cents: Integers, k: Decimal) -> Integers:
    """Margin = max(0, k × scale − expected), on the figures as they are shown."""
    return np.maximum(divide_rounded(scale_cents, 100, times=to_units(k, 2)) - expected_cents, 0)


def in_cents(dollars: Floats) -> Integers:
    return np.rint(dollars * 100).astype(np.int64)


def _days_before(history: History, as_of: date, time_of_use: TimeOfUse) -> DailyPrices:
    first_day = as_of - timedelta(days=DAYS_BACK)
    months = [Period.containing(first_day)]
    while months[-1].last_day < as_of - ONE_DAY:
        months.append(months[-1].month_after(1))
    parts = [daily_prices(history, month, time_of_use) for month in months]
    days = slice(first_day.day - 1, first_day.day - 1 + DAYS_BACK)
    return DailyPrices(*(np.hstack(each)[..., days] for each in zip(*parts, strict=True)))


def _weights(hours: Integers, age_in_days: Integers, half_life_days: float) -> Floats:
    """They add up to one. A day with more priced hours weighs more."""
    weights: Floats = hours * 0.5 ** (age_in_days / half_life_days)
    return weights / weights.sum() if len(weights) else weights


def _sums_of_squares(distances: Floats, sources: Rows, sinks: Rows) -> tuple[Floats, Floats]:
    """For each path's distances z: the sum of z², and the same with each term given z's sign.

    It works in 32 bits, which is twice as quick, and right to about a millionth.
    """
    total, signed = np.zeros((2, len(sources)))

    def sum_block(paths: slice, own: NDArray[np.float32], spare: NDArray[np.float32]) -> None:
        total[paths] = np.einsum("ij,ij->i", own, own)
        signed[paths] = np.einsum("ij,ij->i", own, np.abs(own, out=spare))

    narrow = distances.astype(np.float32)
    for_each_block_of_differences(narrow, sinks, sources, sum_block, BLOCK_VALUES)
    return total, signed
