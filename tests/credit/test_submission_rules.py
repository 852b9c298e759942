from datetime import date
from decimal import Decimal
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from credit.policy import policy_on
from credit.rules.submissions import (
    Item,
    ItemType,
    Submission,
    largest_passing_set,
    value_submission,
)
from tests.credit.builders import FixedPrices, priced_at


def item(kind, price, curve, period="Jun_22", **more):
    points = [(Decimal(mw), Decimal(at)) for mw, at in curve]
    return Item("1", ItemType(kind), priced_at(price, period), points, **more)


def needs(*items, **settings):
    return value_submission(Submission(0, items), FixedPrices(**settings)).requirement


def test_the_worked_bid():
    assert needs(item("BUY", "-2851.20", [(0, 500), (10, 200), (20, -50)])) == Decimal("57024.00")


def test_the_worked_offer():
    assert needs(item("SELL", 300, [(10, 100), (20, 400)], original_price=Decimal(250))) == 6000


def test_the_worked_self_conversions():
    assert (
        needs(item("SELF_CONVERT", -10_000, [(10, 0)]), item("SELF_CONVERT", 8_000, [(10, 0)]))
        == 28_000
    )


def test_a_favourable_bid_does_not_offset_another():
    assert needs(item("BUY", 500, [(10, 100)]), item("BUY", -5, [(10, 0)])) == 50


def test_each_part_of_an_offer_is_floored_alone():
    assert needs(item("SELL", -900, [(10, 100)], original_price=Decimal(250))) == 1500
    assert needs(item("SELL", 300, [(10, 900)], original_price=Decimal(250))) == 3000


def test_an_offer_of_one_month_of_a_season():
    offer = item(
        "SELL", "100.01", [(10, 50)], "Fall_22", original_price=Decimal(610), month_sold="Nov_22"
    )
    assert needs(offer) == Decimal("3000.05")  # (50.005 + 610 × 30/61 − 50) × 10


@pytest.mark.parametrize(("day", "needed"), [(date(2014, 4, 30), 100), (date(2014, 5, 1), 10)])
def test_self_conversions_net_from_may_2014(day, needed):
    items = [item("SELF_CONVERT", price, [(1, 0)]) for price in (-100, 100)]
    assert needs(*items, netting_share=policy_on(day).netting_share) == needed


@given(st.booleans(), st.lists(st.integers(-99, 99), min_size=1, max_size=6), st.integers(-20, 200))
def test_no_larger_set_of_items_would_pass(converts, prices, available):
    kind = "SELF_CONVERT" if converts else "BUY"
    items = {str(n): item(kind, p, [(1, 0)])._replace(bid_id=str(n)) for n, p in enumerate(prices)}
    exposures = value_submission(Submission(0, list(items.values())), FixedPrices()).items
    chosen = largest_passing_set(exposures, Decimal(available), Decimal("0.9"))
    assert needs(*(items[each.bid_id] for each in chosen)) <= max(available, 0)
    larger = combinations(items.values(), len(chosen) + 1)
    assert all(needs(*each) > max(available, 0) for each in larger)
