"""Tell an amount that is likely to be a slip of the hand."""

from collections.abc import Iterable
from decimal import Decimal
from statistics import median_high

TIMES_THE_USUAL = 10


def usual_amount(earlier: Iterable[Decimal]) -> Decimal | None:
    """The median size of a customer's earlier amounts, whatever their sign. Zeros say nothing."""
    sizes = [abs(amount) for amount in earlier if amount]
    return median_high(sizes) if sizes else None


def is_unusual(amount: Decimal, usual: Decimal | None) -> bool:
    """Whether it is over ten times the usual, as 12,500 is and 12,000 is not beside 1,200."""
    return usual is not None and abs(amount) > TIMES_THE_USUAL * usual
