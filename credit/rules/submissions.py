"""What bids, offers and self-conversions need until their auction clears (5A.4 to 5A.6)."""

from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from itertools import accumulate
from typing import NamedTuple

from core.money import ZERO, to_cents
from credit.rules.quotes import Path, PriceBook
from market.rules.periods import Period

Curve = Sequence[tuple[Decimal, Decimal]]
"""Points of (total MW, $/MW)."""


class ItemType(StrEnum):
    BUY = "BUY"
    SELL = "SELL"
    SELF_CONVERT = "SELF_CONVERT"


class Item(NamedTuple):
    bid_id: str
    type: ItemType
    path: Path
    """For an offer, the path and the whole term of the TCR."""
    curve: Curve
    original_price: Decimal = ZERO
    month_sold: str = ""
    """The one month of a seasonal TCR that an offer sells."""


class Submission(NamedTuple):
    id: int
    items: Sequence[Item]


class Exposure(NamedTuple):
    bid_id: str
    type: ItemType
    reference_price: Decimal
    worst_point: int
    requirement: Decimal
    """For a self-conversion, before netting."""
    value: Decimal | None = None
    """A self-conversion's signed worth."""


class SubmissionValue(NamedTuple):
    id: int
    items: list[Exposure]
    bids: Decimal
    offers: Decimal
    self_conversions: Decimal

    @property
    def requirement(self) -> Decimal:
        return self.bids + self.offers + self.self_conversions


def value_submission(submission: Submission, book: PriceBook) -> SubmissionValue:
    """Bids and offers add up with no netting. Each submission of self-conversions nets alone."""
    quotes = book.quotes([item.path for item in submission.items])
    items = [
        exposure(item, quote.reference_price)
        for item, quote in zip(submission.items, quotes, strict=True)
    ]
    values = [item.value for item in items if item.value is not None]
    return SubmissionValue(
        submission.id,
        items,
        bids=sum((item.requirement for item in items if item.type == ItemType.BUY), ZERO),
        offers=sum((item.requirement for item in items if item.type == ItemType.SELL), ZERO),
        self_conversions=netted(values, book.policy.netting_share),
    )


def exposure(item: Item, term_price: Decimal) -> Exposure:
    """The item's worst point, given the reference price for the whole term of its path."""
    price = term_price / item.path.term.months if item.month_sold else term_price
    points = point_exposures(item, price)
    worst = max(points)
    value = to_cents(-worst) if item.type == ItemType.SELF_CONVERT else None
    requirement = max(ZERO, to_cents(worst))
    return Exposure(item.bid_id, item.type, price, points.index(worst), requirement, value)


def point_exposures(item: Item, reference_price: Decimal) -> list[Decimal]:
    if item.type == ItemType.BUY:  # A negative bid price earns no credit.
        return [((price if price > 0 else 0) - reference_price) * mw for mw, price in item.curve]
    if item.type == ItemType.SELF_CONVERT:
        return [-reference_price * mw for mw, _ in item.curve]
    # Each part of an offer is floored alone. Days are divided out last, to keep a half cent exact.
    term = item.path.term
    days = Period.named(item.month_sold).day_count if item.month_sold else term.day_count
    hedge_lost, paid = max(ZERO, reference_price) * term.day_count, item.original_price * days
    return [
        (hedge_lost + max(ZERO, paid - price * term.day_count)) * mw / term.day_count
        for mw, price in item.curve
    ]


def netted(values: Sequence[Decimal], share: Decimal) -> Decimal:
    """All of the negative values, less a share of the positive ones (5A.3.5)."""
    return max(ZERO, to_cents(-sum((v * share if v > 0 else v for v in values), ZERO)))


def passes(requirement: Decimal, available: Decimal) -> bool:
    """Equality leaves no shortfall, and a customer who is short may still shed risk (5A.6)."""
    return requirement <= max(available, ZERO)


def largest_passing_set(
    items: Sequence[Exposure], available: Decimal, share: Decimal
) -> list[Exposure]:
    """As many of a submission's items as would pass together: the cheapest first."""

    def cost(item: Exposure) -> Decimal:
        return -item.value * share if item.value and item.value > 0 else item.requirement

    ordered = sorted(items, key=cost)
    totals = accumulate(map(cost, ordered))
    fitting = {
        item.bid_id
        for item, total in zip(ordered, totals, strict=True)
        if passes(to_cents(total), available)
    }
    return [item for item in items if item.bid_id in fitting]
