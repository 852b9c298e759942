"""A resource holds no more of a reserve product than its `max_reserve`."""

import pytest

from commitment.rules.pricing import price
from commitment.rules.search import commit
from tests.commitment.builders import one_hour, read, solved, steps, unit

LIMITED = unit("A", 10, 200, max_reserve=8)


@pytest.mark.parametrize("product", ["reserve", "regulation_up", "regulation_down"])
def test_what_a_limited_unit_cannot_hold_is_a_shortfall(product):
    assert steps(one_hour(100, LIMITED, **{product: 30})) == [("shortfall", product, 22)]


def test_a_second_unit_is_committed_to_hold_the_rest():
    case = one_hour(100, LIMITED, unit("B", 10, 50, start_up=500), reserve=30)
    schedule = commit(read(case), gap=0)
    assert (schedule.summary()["on"], schedule.actions) == ({"A": [1], "B": [1]}, [])
    assert not price(schedule).unmet


def test_units_that_differ_in_their_limit_are_not_twins():
    case = one_hour(100, LIMITED, unit("B", 10, 200, price=11, max_reserve=30), reserve=30)
    assert solved(case)["on"] == {"A": [0], "B": [1]}


def test_twins_each_hold_their_own_limit():
    twins = [unit(name, 10, 200, price=10 + n, max_reserve=8) for n, name in enumerate("ABC")]
    assert solved(one_hour(100, *twins, reserve=16))["on"] == {"A": [1], "B": [1], "C": [0]}


def test_a_variable_resource_keeps_its_limit():
    wind = unit("W", 0, 200, variable=True, max_reserve=5)
    assert steps(one_hour(100, wind, LIMITED, reserve=30)) == [("shortfall", "reserve", 17)]


def test_a_reliability_resource_is_called_for_the_reserve_that_others_cannot_hold():
    case = one_hour(100, LIMITED, unit("R", 0, 50, status="reliability"), reserve=30)
    assert steps(case) == [("commit_reliability", "R", 22)]
