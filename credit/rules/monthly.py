"""The energy that holdings stand for, month by month."""

from datetime import date
from typing import NamedTuple

import numpy as np

from credit.rules.columns import Days, Indices, Integers, integers, times
from credit.rules.ledger import DAYS_IN_ALL, Ledger, Stretches
from credit.rules.paths import CLASSES
from market.rules.calendar import hours_between
from market.rules.periods import Period

EPOCH = date(1970, 1, 1)


class MonthlyEnergy(NamedTuple):
    """One row for each month of each stretch, in the order of the stretches."""

    holding: Indices
    month: Integers
    """Counted from January 1970. See `month_numbered`."""
    mwh_tenths: Integers


def mwh_tenths(ledger: Ledger, held: Stretches) -> Integers:
    """Each stretch's MW times its class hours."""
    shape = (DAYS_IN_ALL, DAYS_IN_ALL, len(CLASSES))
    classes = ledger.paths.classes[held.holding]
    spans = np.ravel_multi_index((held.first_day, held.last_day, classes), shape)
    distinct, place = np.unique(spans, return_inverse=True)
    hours = integers(
        hours_between(date.fromordinal(first), date.fromordinal(last), CLASSES[time_of_use])
        for first, last, time_of_use in np.transpose(np.unravel_index(distinct, shape)).tolist()
    )
    return times(held.mw_tenths, hours[place])


def energy_by_month(ledger: Ledger, held: Stretches) -> MonthlyEnergy:
    first_month = _month_of(held.first_day)
    months = _month_of(held.last_day) - first_month + 1
    row = np.arange(len(months)).repeat(months)
    month = first_month[row] + np.arange(len(row)) - (months.cumsum() - months)[row]
    within = Stretches(
        held.holding[row],
        np.maximum(held.first_day[row], _first_day_of(month)),
        np.minimum(held.last_day[row], _first_day_of(month + 1) - 1),
        held.mw_tenths[row],
    )
    return MonthlyEnergy(within.holding, month, mwh_tenths(ledger, within))


def month_numbered(number: int) -> Period:
    return Period.containing(EPOCH).month_after(number)


def _month_of(days: Days) -> Integers:
    return (days - EPOCH.toordinal()).astype("M8[D]").astype("M8[M]").astype(np.int64)


def _first_day_of(months: Integers) -> Days:
    return months.astype("M8[M]").astype("M8[D]").astype(np.int64) + EPOCH.toordinal()
