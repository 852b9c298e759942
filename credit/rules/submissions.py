"""What bids, offers and self-conversions need until their auction clears (5A.4 to 5A.6)."""

from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from core.values.money import ZERO, round_fraction, to_cents
from credit.rules.curves import Curve, Point, exposures_at_points, peaks_between_points, price_at
from credit.rules.policy import Policy
from credit.rules.quotes import Path, PriceBook
from market.rules.periods import Period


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
    """The place of the curve's worst point, or of the one before `between`."""
    requirement: Decimal
    """For a self-conversion, before netting."""
    value: Decimal | None = None
    """A self-conversion's signed worth."""
    between: Point | None = None
    """The worst MW and its price, to four decimals, if that lies between two points."""
    minimum: Decimal | None = None
    """The policy's minimum, if that is what the bid needs."""

    def worst_of(self, curve: Curve) -> Point:
        return self.between or curve[self.worst_point]

    @property
    def is_free_offer(self) -> bool:
        """Whether it only sheds risk, which even a customer who is short may do."""
        return self.type == ItemType.SELL and not self.requirement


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
        exposure(item, quote.reference_price, book.policy)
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


def exposure(item: Item, term_price: Decimal, policy: Policy | None = None) -> Exposure:
    """What an item needs at its worst MW, given the reference price for its path's whole term.

    With R = −2,851.20, a bid of (0, 500), (10, 200), (20, −50) needs 57,024.00, at 20 MW. Without
    a policy, the tariff's own settings apply.
    """
    is_bid = item.type == ItemType.BUY
    as_held = is_bid and term_price > 0 and policy is not None and policy.seasonal_bids == "as_held"
    price = term_price / item.path.term.months if item.month_sold or as_held else term_price
    return _at_worst(item, price, policy)


def requirement_if_won(item: Item, term_price: Decimal, policy: Policy) -> Decimal:
    """What a bid would need as the only TCR held, if it won its worst MW at its own price.

    A bid nets its whole term's R, and a TCR only one month's. So 100 MW of a two-month season, bid
    at 2,000 where R is 2,016, needs nothing, and 99,200.00 once it is won.
    """
    return _at_worst(item, term_price / item.path.term.months, policy).requirement


def point_exposures(item: Item, reference_price: Decimal) -> list[Decimal]:
    """The exposure at each of the curve's own points, unrounded."""
    costs, base, scale = _terms(item, reference_price)
    return [each / scale for each in exposures_at_points(costs, base)]


def _at_worst(item: Item, price: Decimal, policy: Policy | None) -> Exposure:
    costs, base, scale = _terms(item, price)
    at_points = exposures_at_points(costs, base)
    highest = max(at_points)
    place, worst, between = at_points.index(highest), to_cents(highest / scale), None
    if policy is None or policy.tests_segments:
        peaks = peaks_between_points(costs, base, above=highest)
        if peak := max(peaks, key=lambda each: each.exposure, default=None):
            place, worst = peak.segment, round_fraction(peak.exposure / Fraction(scale), 2)
            between = peak.mw, round_fraction(price_at(item.curve, peak.mw), 4)
    value = to_cents(-worst) if item.type == ItemType.SELF_CONVERT else None
    found = Exposure(item.bid_id, item.type, price, place, max(ZERO, worst), value, between)
    if policy and (minimum := _minimum(item, policy)) > found.requirement:
        return found._replace(requirement=minimum, minimum=minimum)
    return found


class _Terms(NamedTuple):
    """An item in the form that credit.rules.curves tests, with each dollar figure times `scale`."""

    costs: Curve
    base: Decimal
    scale: int


def _terms(item: Item, reference_price: Decimal) -> _Terms:
    if item.type == ItemType.BUY:
        return _Terms(item.curve, -reference_price, 1)
    if item.type == ItemType.SELF_CONVERT:
        return _Terms([(mw, ZERO) for mw, _ in item.curve], -reference_price, 1)
    # Each part of an offer is floored alone. Days are divided out last, to keep a half cent exact.
    term_days = item.path.term.day_count
    days_sold = Period.named(item.month_sold).day_count if item.month_sold else term_days
    paid = item.original_price * days_sold
    losses = [(mw, paid - price * term_days) for mw, price in item.curve]
    return _Terms(losses, max(ZERO, reference_price) * term_days, term_days)


def _minimum(item: Item, policy: Policy) -> Decimal:
    if item.type == ItemType.BUY and policy.minimum_per_mwh and policy.rules.has_minimum_on_bids:
        largest_mw, _ = item.curve[-1]
        return to_cents(policy.minimum_per_mwh * item.path.product.hours * largest_mw)
    return ZERO


def netted(values: Sequence[Decimal], share: Decimal) -> Decimal:
    """All of the negative values, less a share of the positive ones (5A.3.5)."""
    return max(ZERO, to_cents(-sum((v * share if v > 0 else v for v in values), ZERO)))


def is_approved(value: SubmissionValue, available: Decimal | None) -> bool:
    """Whether a submission passes (5A.6). `available` is None if prices for it are missing.

    Equality passes. A customer who is short may shed risk, but not take more on.
    """
    if all(item.is_free_offer for item in value.items):
        return True
    return available is not None and value.requirement <= available


def passes(requirement: Decimal, available: Decimal) -> bool:
    """Whether an amount fits in what is available. Nothing always fits."""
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
