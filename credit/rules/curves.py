"""The worst MW of a bid or offer curve (5A.4.2 and 5A.5.2), and a curve's price at any MW."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from math import floor
from typing import NamedTuple

from core.values.money import from_units

Point = tuple[Decimal, Decimal]
"""Total MW, and $/MW."""
Curve = Sequence[Point]


class Peak(NamedTuple):
    """The highest exposure strictly between two points of a curve."""

    segment: int
    """The place of the point at which the segment starts."""
    mw: Decimal
    exposure: Fraction


def exposures_at_points(costs: Curve, base: Decimal) -> list[Decimal]:
    """(base + cost) × MW at each point. A cost below zero earns no credit.

    Bids and offers both have this form. For a bid the cost is its price, and the base is −R. For an
    offer the cost is the loss on selling, and the base is the value of the hedge that is given up.
    """
    return [(base + cost if cost > 0 else base) * mw for mw, cost in costs]


def peaks_between_points(costs: Curve, base: Decimal, above: Decimal) -> Iterator[Peak]:
    """Where the exposure passes `above` inside a segment, in steps of 0.1 MW.

    The cost falls in a straight line along a segment, so (base + cost) × MW is a parabola, and only
    the two steps beside its top need testing. Where the cost is below zero the exposure is base ×
    MW, which is straight, and so highest at one of the points.

    With a base of −352, the costs (0, 2000) and (1000, 352) peak at 500 MW, at 412,000.
    """
    for segment, ((first_mw, first_cost), (last_mw, last_cost)) in enumerate(pairwise(costs)):
        if (base + first_cost) * last_mw <= above:
            continue
        width, fall = last_mw - first_mw, first_cost - last_cost
        rises_at_first = (base + first_cost) * width > fall * first_mw
        falls_at_last = (base + last_cost) * width < fall * last_mw
        if not (rises_at_first and falls_at_last):
            continue
        # The exposure is (height − fall × MW) × MW ÷ width, which is highest at height ÷ 2 × fall.
        height = (base + first_cost) * width + fall * first_mw
        below_top = floor(5 * height // fall)
        for mw in (from_units(below_top, 1), from_units(below_top + 1, 1)):
            exposure = Fraction(height - fall * mw) * Fraction(mw) / Fraction(width)
            if exposure > above:
                yield Peak(segment, mw, exposure)


def price_at(curve: Curve, mw: Decimal, *, is_sloped: bool = True) -> Fraction:
    """The curve's price at so many MW, unrounded.

    Below its first point a curve has that point's price. Where two points have the same MW, the
    first one's price counts. If it is not sloped, each point's price holds up to that point's MW.
    """
    place = next(place for place, (reached, _) in enumerate(curve) if reached >= mw)
    last_mw, last_price = map(Fraction, curve[place])
    if place == 0 or not is_sloped:
        return last_price
    first_mw, first_price = map(Fraction, curve[place - 1])
    share = (Fraction(mw) - first_mw) / (last_mw - first_mw)
    return first_price + (last_price - first_price) * share
