"""A day on which nothing is held counts, at zero, while a cost is owed for it."""

from datetime import date

import pytest

from credit.rules.portfolio import value_portfolio
from tests.credit.builders import FixedPrices, entry, holding

ALL_BUT_THE_FIRST = entry("bilateral", -1000, "Jun_22", first=date(2022, 6, 2))


def requirement(*holdings, settled=None, **policy):
    return value_portfolio(holdings, FixedPrices(**policy), settled).requirement


def won(price=1056, then=()):
    return holding("Jun_22", 1056, 1000, "auction", price, then)


def test_a_seller_that_keeps_one_day_still_secures_its_whole_cost():
    assert requirement(won()) == 0
    assert requirement(won(then=[ALL_BUT_THE_FIRST])) == 1_056_000
    assert requirement(won(then=[ALL_BUT_THE_FIRST]), edition=1) == 0


def test_another_months_gain_does_not_pay_for_a_sale_at_a_loss():
    sold = won(then=[entry("sold", -1000, "Jun_22", 1000)])
    assert requirement(sold, holding("Jul_22", 900, 100)) == 56_000


@pytest.mark.parametrize("price", [0, -5])
def test_a_day_with_no_cost_does_not_count(price):
    gone = won(price, then=[entry("bilateral", -1000, "Jun_22")])
    assert requirement(gone, holding("Jul_22", 900, 100, "auction", 900)) == 0


def test_a_settled_day_does_not_count():
    kept_the_last = won(then=[entry("bilateral", -1000, "Jun_22", last=date(2022, 6, 29))])
    assert requirement(kept_the_last, settled=date(2022, 6, 28)) == 70_400  # Two days of 30.
    assert requirement(kept_the_last, settled=date(2022, 6, 29)) == 0
