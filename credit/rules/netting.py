"""Net monthly values day by day, and find each month's lowest day (5A.3.1)."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.values.money import from_units
from credit.rules.columns import Days, Indices, Integers, largest, sums_by
from market.rules.periods import Period

QUARTERS = 4
"""A term has 1, 2 or 4 months, so a monthly value is a whole number of quarters of a cent."""


class MonthNet(NamedTuple):
    """A month's lowest net, on the first day that has it."""

    day: date
    net: Decimal

    @property
    def month(self) -> str:
        return f"{self.day:%Y-%m}"


class DailyValues(NamedTuple):
    """One row for each run of days on which something counts in a customer's net."""

    customer: Indices
    first_day: Days
    last_day: Days
    quarter_cents: Integers


def in_dollars(quarter_cents: int) -> Decimal:
    return from_units(quarter_cents, 2) / QUARTERS


def lowest_nets_by_month(values: DailyValues, customers: int) -> list[list[MonthNet]]:
    """For each customer, the lowest net of each month in which any of its days count.

    A value joins the net on its first day and leaves on the day after its last, so the net is a
    running sum. It is worked out only for the days on which someone's net, or the month, changes.
    """
    found: list[list[MonthNet]] = [[] for _ in range(customers)]
    if not len(values.customer):
        return found
    origin, after = int(values.first_day.min()), values.last_day + 1
    month_starts = _month_starts(origin, int(after.max()))
    is_change = np.zeros(month_starts[-1] - origin + 1, dtype=bool)
    for days in (values.first_day, after, np.array(month_starts)):
        is_change[days - origin] = True
    days, column_of = np.flatnonzero(is_change) + origin, is_change.cumsum() - 1
    cells = customers * len(days)
    joins = values.customer * len(days) + column_of[values.first_day - origin]
    leaves = values.customer * len(days) + column_of[after - origin]

    changes = sums_by(joins, values.quarter_cents, cells)
    changes = changes - sums_by(leaves, values.quarter_cents, cells)
    nets = changes.reshape(customers, -1).cumsum(axis=1)
    arrivals = np.bincount(joins, minlength=cells) - np.bincount(leaves, minlength=cells)
    counts = arrivals.reshape(customers, -1).cumsum(axis=1) > 0
    nets[~counts] = largest(nets) + 1

    dates = list(map(date.fromordinal, days.tolist()))
    for first, stop in pairwise(days.searchsorted(month_starts).tolist()):
        holders = np.flatnonzero(counts[:, first:stop].any(axis=1))
        lowest = first + nets[holders, first:stop].argmin(axis=1)
        rows = zip(holders.tolist(), lowest.tolist(), nets[holders, lowest].tolist(), strict=True)
        for customer, column, net in rows:
            found[customer].append(MonthNet(dates[column], in_dollars(net)))
    return found


def _month_starts(first_day: int, last_day: int) -> list[int]:
    """`first_day`, and then each month's first day up to one on or after `last_day`."""
    starts = [first_day]
    while starts[-1] < last_day:
        starts.append(Period.containing(date.fromordinal(starts[-1])).last_day.toordinal() + 1)
    return starts
