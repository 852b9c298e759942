"""Curves are tested at every 0.1 MW, and a bid may have a minimum or be netted as it is held."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from credit.rules.curves import price_at
from credit.rules.submissions import Submission, value_submission
from tests.credit import model
from tests.credit.builders import FixedPrices
from tests.credit.test_submission_rules import item, needs

SLOPED = item("BUY", 352, [(0, 2000), (1000, 352)])


def every_tenth(curve):
    """The points, and each 0.1 MW below and between them, with its exact price."""
    points = [(Fraction(mw), Fraction(price)) for mw, price in curve]
    yield from points
    for (low, first), (high, last) in pairwise([(0, points[0][1]), *points]):
        for tenths in range(int(low * 10) + 1, int(high * 10)):
            mw = Fraction(tenths, 10)
            yield mw, first + (last - first) * (mw - low) / (high - low)


@st.composite
def curves(draw, *, is_falling):
    count = draw(st.integers(1, 4))
    tenths = draw(st.lists(st.integers(0, 120), min_size=count, max_size=count))
    units = draw(st.lists(st.integers(-(10**6), 10**7), min_size=count, max_size=count))
    mws = [Decimal(each).scaleb(-1) for each in sorted(tenths)]
    prices = [Decimal(each).scaleb(-4) for each in sorted(units, reverse=is_falling)]
    return list(zip(mws, prices, strict=True))


cents = st.integers(-30_000, 60_000).map(lambda each: Decimal(each).scaleb(-2))


def test_a_bid_whose_points_need_nothing_needs_most_halfway():
    (found,) = value_submission(Submission(0, [SLOPED]), FixedPrices()).items
    assert (found.requirement, found.between) == (412_000, (500, 1_176))


@pytest.mark.parametrize("policy", [{"curve_test": "points"}, {"edition": 1}])
def test_only_its_points_are_tested_where_curves_are_steps_and_in_edition_1(policy):
    assert needs(SLOPED, **policy) == 0


def test_an_offer_is_tested_between_its_points_too():
    offer = item("SELL", -5, [(0, 0), (100, 1000)], original_price=Decimal(1000))
    assert needs(offer) == 25_000  # At 50 MW it sells for 500 what cost 1,000.


@settings(max_examples=300)
@given(curves(is_falling=True), cents)
def test_a_bid_agrees_with_trying_every_tenth(curve, reference):
    worst = max((max(0, price) - Fraction(reference)) * mw for mw, price in every_tenth(curve))
    assert needs(item("BUY", reference, curve)) == model.rounded(max(0, worst))


@settings(max_examples=300)
@given(curves(is_falling=False), cents, cents, st.booleans())
def test_an_offer_agrees_with_trying_every_tenth(curve, reference, paid, sells_november):
    hedge, original = max(0, Fraction(reference)), Fraction(paid)
    if sells_november:
        hedge, original = hedge / 2, original * 30 / 61
    worst = max((hedge + max(0, original - price)) * mw for mw, price in every_tenth(curve))
    month = "Nov_22" if sells_november else ""
    offer = item("SELL", reference, curve, "Fall_22", original_price=paid, month_sold=month)
    assert needs(offer) == model.rounded(worst)


@pytest.mark.parametrize(
    ("mw", "sloped", "steps"), [(5, 500, 500), (10, 500, 500), (15, 250, 100), (20, 100, 100)]
)
def test_a_curves_price_at_any_megawatts(mw, sloped, steps):
    curve = item("BUY", 0, [(10, 500), (10, 400), (20, 100)]).curve
    assert [price_at(curve, mw, is_sloped=each) for each in (True, False)] == [sloped, steps]


def test_a_minimum_applies_to_a_bids_largest_megawatts_in_every_class_hour():
    cheap, minimum = item("BUY", 352, [(5, 10), (20, 0)]), {"minimum_per_mwh": Decimal("0.1")}
    assert needs(cheap, **minimum) == 704  # 0.10 × 352 hours × 20 MW
    assert needs(SLOPED, **minimum) == 412_000
    assert needs(item("SELL", -5, [(20, 0)]), **minimum) == 0
    assert needs(cheap, **minimum, edition=1) == 0


@pytest.mark.parametrize(
    ("reference", "tariff", "as_held"), [(2016, 0, 99_200), (-100, 210_000, 210_000)]
)
def test_as_held_divides_only_a_positive_seasonal_price(reference, tariff, as_held):
    seasonal = item("BUY", reference, [(100, 2000)], "Fall_22")
    assert (needs(seasonal), needs(seasonal, seasonal_bids="as_held")) == (tariff, as_held)
