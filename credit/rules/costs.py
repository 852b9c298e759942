"""What is still to be paid on buying and selling at auction (5A.3.2 and 5A.3.3).

Auction money settles evenly by day. `start` is the first day that is not settled.
"""

from datetime import date
from math import lcm
from typing import NamedTuple

import numpy as np

from core.values.money import divide_rounded
from credit.rules.columns import Indices, Integers, rows_of, sums_by, times
from credit.rules.ledger import NO_PRICE, Ledger, Stretches

UNITS_IN_A_CENT = 1_000
"""A price in ten-thousandths of a dollar, times MW in tenths."""


class SaleLosses(NamedTuple):
    """The sales at auction that made a loss, on their unsettled days."""

    days: Stretches
    numerators: Integers
    denominators: Integers
    """Each loss is its numerator ÷ its denominator, in cents."""


def still_to_pay_for(ledger: Ledger, start: date) -> Stretches:
    """The MW that were won at a price above zero, on their unsettled days."""
    return _at_a_price(ledger, ledger.won_and_not_sold.since(start))


def acquisition_cents(ledger: Ledger, start: date) -> Integers:
    """Each holding's acquisition cost: price × MW × the unsettled share of its term (5A.3.2).

    10 MW of a 61-day season, bought at $100 and with 51 days to settle, still cost 836.07.
    """
    unpaid = still_to_pay_for(ledger, start)
    tenths_days = sums_by(unpaid.holding, times(unpaid.mw_tenths, unpaid.days), len(ledger))
    cost = times(tenths_days, ledger.original_prices)
    return divide_rounded(cost, UNITS_IN_A_CENT * ledger.paths.term_days)


def sale_losses(ledger: Ledger, start: date) -> SaleLosses:
    """The original price less each sale's, × the MW sold × the sale's unsettled share.

    A sale of one month of a season is set against that month's share of the original price.
    """
    sales = rows_of(ledger.sales, ledger.sales.last_day >= start.toordinal())
    sold = Stretches(sales.holding, sales.first_day, sales.last_day, -sales.mw_tenths)
    term_days = ledger.paths.take(sales.holding).term_days
    paid = times(ledger.original_prices[sales.holding], sold.days)
    got = times(np.where(sales.price == NO_PRICE, 0, sales.price), term_days)
    unsettled = sold.since(start)
    losses = times(np.maximum(paid - got, 0), sold.mw_tenths, unsettled.days)
    is_loss = losses != 0
    denominators = UNITS_IN_A_CENT * term_days * sold.days
    return SaleLosses(rows_of(unsettled, is_loss), losses[is_loss], denominators[is_loss])


def disposal_cents(ledger: Ledger, start: date) -> Integers:
    """Each holding's disposal cost: the sum of its sales' losses, rounded once (5A.3.3)."""
    losses = sale_losses(ledger, start)
    return rounded_sums(losses.days.holding, losses.numerators, losses.denominators, len(ledger))


def days_owed(ledger: Ledger, start: date) -> tuple[Stretches, Stretches]:
    """The days over which an acquisition cost is still owed, and those of a disposal cost.

    A holding that has given nothing up is left out, since it is held on all of those days.
    """
    unpaid = rows_of(ledger.won_and_not_sold, ledger.has_given_up[ledger.won_and_not_sold.holding])
    return _at_a_price(ledger, unpaid.since(start)), sale_losses(ledger, start).days


def _at_a_price(ledger: Ledger, won: Stretches) -> Stretches:
    return rows_of(won, ledger.original_prices[won.holding] > 0)


def rounded_sums(
    group: Indices, numerators: Integers, denominators: Integers, groups: int
) -> Integers:
    """Each group's exact sum of fractions, to the nearest whole number."""
    rounded = np.zeros(groups, np.int64)
    if len(group):
        common = lcm(*np.unique(denominators).tolist())
        scaled = numerators.astype(object) * (common // denominators.astype(object))
        present, place = np.unique(group, return_inverse=True)
        rounded[present] = divide_rounded(sums_by(place, scaled, len(present)), common)
    return rounded
