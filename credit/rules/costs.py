"""What is still to be paid on buying and selling at auction (5A.3.2 and 5A.3.3)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from core.values.money import ZERO, round_fraction, to_cents
from credit.rules.holdings import Entry, Holding, Movement, Stretch, stretches

AT_AUCTION = (Movement.AUCTION, Movement.SOLD)


def unpaid_stretches(holding: Holding, start: date) -> list[Stretch]:
    """The MW won at auction and not sold there. A transfer leaves the cost with the winner."""
    return stretches([each for each in holding.entries if each.movement in AT_AUCTION], start)


def acquisition_cost(holding: Holding, start: date) -> Decimal:
    """What is still to be paid for a TCR won at auction (5A.3.2). It settles evenly by day."""
    if (price := holding.original_price) <= 0:
        return ZERO
    mw_days = sum(stretch.mw * stretch.days for stretch in unpaid_stretches(holding, start))
    # With at most 122 days, a quotient of 28 digits is never near enough a half cent to mislead.
    return to_cents(price * mw_days / holding.path.term.day_count)


def disposal_cost(holding: Holding, start: date) -> Decimal:
    """The unsettled part of the losses made on selling at auction (5A.3.3)."""
    losses = [
        sale_loss(holding, each, start)
        for each in holding.entries
        if each.movement == Movement.SOLD
    ]
    return round_fraction(sum(losses, Fraction(0)), 2) if losses else ZERO


def sale_loss(holding: Holding, sale: Entry, start: date) -> Fraction:
    days = (sale.last_day - sale.first_day).days + 1
    unsettled = max(0, (sale.last_day - max(sale.first_day, start)).days + 1)
    paid = Fraction(holding.original_price) * days / holding.path.term.day_count
    return (
        max(Fraction(0), paid - Fraction(sale.price or 0)) * Fraction(-sale.mw) * unsettled / days
    )


def days_of_cost(holding: Holding, start: date) -> list[tuple[date, date]]:
    """The first and last days of each run over which a cost is still owed, from `start` on."""
    bought = unpaid_stretches(holding, start) if holding.original_price > 0 else []
    days = [(each.first_day, each.last_day) for each in bought]
    for sale in holding.entries:
        if sale.movement == Movement.SOLD and sale_loss(holding, sale, start):
            days.append((max(sale.first_day, start), sale.last_day))
    return days
