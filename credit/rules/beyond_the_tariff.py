"""Two policies that the tariff does not have: marking to auction, and a minimum for each MWh."""

from datetime import date
from decimal import Decimal

import numpy as np

from core.values.money import from_units, to_cents
from credit.rules.columns import Indices, Integers, integers, rows_of, sums_by, times
from credit.rules.costs import UNITS_IN_A_CENT, rounded_sums
from credit.rules.ledger import DAYS_IN_ALL, NO_PRICE, Ledger, Stretches
from credit.rules.paths import CLASSES
from market.rules.calendar import hours_between


def mark_losses(
    ledger: Ledger, held: Stretches, customer: Indices, customers: int
) -> list[Decimal]:
    """Each customer's net fall from purchase prices to the latest clearing prices, if it is a fall.

    It is taken on the unsettled days of the TCRs that the customer won at auction.
    """
    is_marked = np.zeros(len(ledger), dtype=bool)
    is_marked[ledger.purchases.holding] = True
    marked = rows_of(held, (is_marked & (ledger.marks != NO_PRICE))[held.holding])
    rows = marked.holding
    falls = times(ledger.original_prices[rows] - ledger.marks[rows], marked.mw_tenths, marked.days)
    scale = UNITS_IN_A_CENT * ledger.paths.term_days[rows]
    cents = rounded_sums(customer[rows], falls, scale, customers)
    return [from_units(max(0, each), 2) for each in cents.tolist()]


def minimums(
    ledger: Ledger, held: Stretches, customer: Indices, customers: int, per_mwh: Decimal
) -> list[Decimal]:
    """So many dollars for each unsettled MWh that each customer holds."""
    energy = times(held.mw_tenths, _class_hours(ledger, held))
    tenths = sums_by(customer[held.holding], energy, customers)
    return [to_cents(per_mwh * from_units(each, 1)) for each in tenths.tolist()]


def _class_hours(ledger: Ledger, held: Stretches) -> Integers:
    shape = (DAYS_IN_ALL, DAYS_IN_ALL, len(CLASSES))
    classes = ledger.paths.product[held.holding] % len(CLASSES)
    spans = np.ravel_multi_index((held.first_day, held.last_day, classes), shape)
    distinct, place = np.unique(spans, return_inverse=True)
    hours = integers(
        hours_between(date.fromordinal(first), date.fromordinal(last), CLASSES[time_of_use])
        for first, last, time_of_use in np.transpose(np.unravel_index(distinct, shape)).tolist()
    )
    return hours[place]
