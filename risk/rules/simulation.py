"""Historical simulation: a quantile of the whole portfolio's loss over past windows."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import ceil

import numpy as np
from numpy.typing import NDArray

from core.values.money import ZERO, round_fraction
from credit.rules.holdings import Holding, stretches
from credit.rules.occurrence import occurrence, roster_of
from credit.rules.reference import Unpriced
from market.rules.calendar import TimeOfUse, first_hour
from market.rules.periods import Period
from market.rules.prices import History

MONTHS_BACK = 24
WINDOW_DAYS = 30
FEWEST_DAYS = 365


def simulated_loss(
    holdings: Sequence[Holding], history: History, as_of: date, start: date, percentile: Decimal
) -> Decimal:
    """For the worst month that is held: that percentile of its 30-day losses, by nearest rank."""
    days, rows = _past_days(history, Period.containing(as_of)), roster_of(history).rows
    if days.shape[2] < FEWEST_DAYS:
        raise Unpriced(
            f"Historical simulation needs {FEWEST_DAYS} whole days in the two years before "
            f"{as_of}, and has {days.shape[2]}."
        )
    gains: dict[Period, NDArray[np.int64]] = {}
    for holding in holdings:
        path, held = holding.path, stretches(holding.entries, start)
        prices = days[list(TimeOfUse).index(path.time_of_use)]
        daily = prices[rows.get(path.sink, -1)] - prices[rows.get(path.source, -1)]
        for month in path.term.each_month:
            mws = [
                each.mw
                for each in held
                if each.first_day <= month.last_day and each.last_day >= month.first_day
            ]
            if mws:
                gains[month] = gains.get(month, 0) + daily * int(max(mws) * 10)
    return max((_quantile_loss(each, percentile) for each in gains.values()), default=ZERO)


def _quantile_loss(daily_gains: NDArray[np.int64], percentile: Decimal) -> Decimal:
    losses = np.sort(-np.convolve(daily_gains, np.ones(WINDOW_DAYS, dtype=np.int64), "valid"))
    loss = int(losses[max(ceil(len(losses) * percentile / 100) - 1, 0)])
    return max(ZERO, round_fraction(Fraction(loss, 10 * 10_000), 2))


@lru_cache(maxsize=2)
def _past_days(history: History, month: Period) -> NDArray[np.int64]:
    """Class × location × day, over the months before this one."""
    return np.concatenate(
        [_whole_days(history, month.month_after(-n)) for n in range(MONTHS_BACK, 0, -1)], axis=2
    )


@lru_cache(maxsize=2 * MONTHS_BACK)
def _whole_days(history: History, month: Period) -> NDArray[np.int64]:
    """Each day's sum of prices. A day with any hour missing is left out."""
    classes = [occurrence(history, month, each) for each in TimeOfUse]
    is_whole = [all(day not in each.missing_days for each in classes) for day in month.days]
    edges = [first_hour(day) for day in [*month.days, month.month_after(1).first_day]]
    sums = []
    for each in classes:
        running = np.pad(each.prices.cumsum(axis=1, dtype=np.int64), ((0, 0), (1, 0)))
        sums.append(np.diff(running[:, np.searchsorted(each.hours, edges)])[:, is_whole])
    return np.array(sums)
