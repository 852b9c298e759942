"""What TCRs have paid or cost, day by day, as soon as the day's prices are in.

A day's accrual is MW × (source − sink) over its class hours, summed over a customer's TCRs and
then rounded. 10 MW from a source at 3.00 to a sink at 1.00 accrue 320.00 on a day of 16 hours:
positive is owed by the customer. A day counts only if every hour that it needs has its own prices.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from core.values.money import divide_rounded, from_units
from credit.rules.columns import rows_of, sums_by, times
from credit.rules.costs import UNITS_IN_A_CENT
from credit.rules.occurrence import daily_prices, roster_of
from credit.rules.paths import CLASSES
from credit.rules.portfolio import Portfolios
from market.rules.periods import Period
from market.rules.prices import History


class Accrual(NamedTuple):
    customer: int
    """Its place among the holders."""
    day: date
    amount: Decimal | None
    """None if prices are missing."""


def accruals(holders: Portfolios, history: History, first: date, last: date) -> Iterator[Accrual]:
    """One for each customer and day on which it held a TCR, a month at a time."""
    held = holders.ledger.held.since(first)
    if not len(held.holding):
        return
    first = date.fromordinal(int(held.first_day.min()))
    last = min(last, date.fromordinal(int(held.last_day.max())))
    while first <= last:
        month = Period.containing(first)
        yield from _in_one_month(holders, history, first, min(last, month.last_day))
        first = month.month_after(1).first_day


def _in_one_month(
    holders: Portfolios, history: History, first: date, last: date
) -> Iterator[Accrual]:
    held = holders.ledger.held.since(first)
    held = rows_of(held, held.first_day <= last.toordinal())
    if not len(held.holding):
        return
    month, days = Period.containing(first), np.arange(first.toordinal(), last.toordinal() + 1)
    # One row for each stretch and each day of it.
    stretch, day = np.nonzero((held.first_day[:, None] <= days) & (days <= held.last_day[:, None]))
    paths = holders.ledger.paths.take(held.holding[stretch])
    rows = roster_of(history).rows_of(paths.locations)
    by_class = [daily_prices(history, month, each) for each in CLASSES]
    sums = np.array([each.sums for each in by_class])
    is_own = np.array([each.is_whole & (each.proxy_hours == 0) for each in by_class])
    source = (paths.classes, rows[paths.source], day + first.day - 1)
    sink = (paths.classes, rows[paths.sink], day + first.day - 1)

    group = holders.customer[held.holding[stretch]] * len(days) + day
    groups = len(holders.spans) * len(days)
    owed = sums_by(group, times(held.mw_tenths[stretch], sums[source] - sums[sink]), groups)
    cents = divide_rounded(owed, UNITS_IN_A_CENT)
    lacks_prices = np.bincount(group[~(is_own[source] & is_own[sink])], minlength=groups) > 0
    for each in np.flatnonzero(np.bincount(group)).tolist():
        customer, place = divmod(each, len(days))
        amount = None if lacks_prices[each] else from_units(int(cents[each]), 2)
        yield Accrual(customer, date.fromordinal(int(days[place])), amount)
