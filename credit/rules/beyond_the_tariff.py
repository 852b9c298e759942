"""Two policies that the tariff does not have: marking to auction, and a minimum for each MWh."""

from decimal import Decimal

from core.values.money import from_units, to_cents
from credit.rules.columns import Indices, Integers, Mask, rows_of, sums_by, times
from credit.rules.costs import UNITS_IN_A_CENT, rounded_sums
from credit.rules.ledger import NO_PRICE, Ledger, Stretches
from credit.rules.monthly import mwh_tenths


def mark_losses(
    ledger: Ledger, held: Stretches, customer: Indices, customers: int
) -> list[Decimal]:
    """Each customer's net fall from purchase prices to the marks, if it is a fall."""
    changes = mark_changes_cents(ledger, held, customer, customers)
    return [from_units(max(0, -each), 2) for each in changes.tolist()]


def mark_changes_cents(ledger: Ledger, held: Stretches, group: Indices, groups: int) -> Integers:
    """Each group's sum of (mark − purchase price) × MW × the unsettled share of the term.

    10 MW bought at 400 and marked at 250, with half their days settled, have changed by −750.00.
    """
    marked = rows_of(held, has_mark_change(ledger)[held.holding])
    rows = marked.holding
    rises = times(ledger.marks[rows] - ledger.original_prices[rows], marked.mw_tenths, marked.days)
    return rounded_sums(group[rows], rises, UNITS_IN_A_CENT * ledger.paths.term_days[rows], groups)


def has_mark_change(ledger: Ledger) -> Mask:
    """Which holdings were bought at auction, and have a mark."""
    return ledger.is_bought & (ledger.marks != NO_PRICE)


def minimums(
    ledger: Ledger, held: Stretches, customer: Indices, customers: int, per_mwh: Decimal
) -> list[Decimal]:
    """So many dollars for each unsettled MWh that each customer holds."""
    tenths = sums_by(customer[held.holding], mwh_tenths(ledger, held), customers)
    return [to_cents(per_mwh * from_units(each, 1)) for each in tenths.tolist()]
