"""Exact rounding, half away from zero. No float decides a cent."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

CENT = Decimal("0.01")
ZERO = Decimal("0.00")


def to_cents(amount: Decimal) -> Decimal:
    return amount.quantize(CENT, ROUND_HALF_UP) or ZERO  # Never "-0.00".


def round_fraction(value: Fraction, places: int) -> Decimal:
    units = int(abs(value) * 10**places + Fraction(1, 2))
    return from_units(-units if value < 0 else units, places)


def from_units(units: int, places: int) -> Decimal:
    """1234 units of two places are 12.34."""
    return Decimal(units).scaleb(-places)


def divide_rounded(
    numerators: NDArray[Any], denominator: int | NDArray[Any], *, times: int = 1
) -> NDArray[np.int64]:
    """numerators × times ÷ denominator, in whole numbers, with no overflow from `times`."""
    size = abs(numerators)
    whole = size // denominator
    rest = size - whole * denominator
    rounded = whole * times + (2 * times * rest + denominator) // (2 * denominator)
    return np.where(numerators < 0, -rounded, rounded).astype(np.int64, copy=False)


def dollars(amount: Decimal) -> str:
    return f"{'−' if amount < 0 else ''}${abs(amount):,.2f}"


def in_cents_if_exact(price: Decimal) -> Decimal:
    return cents if (cents := to_cents(price)) == price else price


def by_largest_remainder(total: int, weights: Sequence[int]) -> list[int]:
    """Shares that add up to the total. Among equal remainders the first gets the cent."""
    whole, spare = sum(weights), total
    shares, remainders = [], []
    for weight in weights:
        share, remainder = divmod(total * weight, whole)
        shares.append(share)
        remainders.append(remainder)
        spare -= share
    if spare == 1:  # The usual case among a few, which needs no sorting.
        shares[remainders.index(max(remainders))] += 1
    elif spare:
        for index in sorted(range(len(weights)), key=remainders.__getitem__, reverse=True)[:spare]:
            shares[index] += 1
    return shares


def rounded_ratio(numerator: int, denominator: int) -> int:
    size = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -size if numerator < 0 else size


def rounded_units(units: int, places: int) -> int:
    """A whole number without its last places."""
    return rounded_ratio(int(units), 10**places)


def to_units(value: Decimal, places: int) -> int:
    return int(value.scaleb(places))
