"""A manual commitment bears every hour that it causes, and no other."""

import json

import pytest

from tests.commitment.builders import solved, unit
from tests.helpers import run


def test_the_hours_that_a_minimum_run_forces_are_tagged(shared):
    file = shared / "examples/faults/manual-cost-misses-min-run/case.json"
    (order,) = json.loads(run("commit", file, "--format", "json")[0])["manual"]
    assert (order["recovery"], order["cost"], order["hours_costed"]) == ("local", "2200.00", [2, 3])


def costs(*orders, load=100, **terms):
    """G costs 1,000 to start and 600 an hour. It is needed only if the load is above 200."""
    resources = [unit("A", 0, 200), unit("G", 10, 50, 50, start_up=1000, no_load=100, **terms)]
    manual = [{"id": "G", "hours": hours, "reason": "R", "recovery": "local"} for hours in orders]
    result = solved({"hours": 8, "load": load, "resources": resources, "manual": manual})
    return [float(each["cost"]) for each in result["manual"]]


@pytest.mark.parametrize("hour", range(1, 7))
def test_the_whole_minimum_run_counts_wherever_the_solver_puts_it(hour):
    assert costs([hour], min_run=3) == [2800]


def test_a_start_that_the_system_needed_anyway_is_not_tagged():
    assert costs([3], min_run=3, load=[210, *[100] * 7]) == [600]


def test_hours_that_the_system_needs_after_the_minimum_run_are_not_tagged():
    assert costs([1], min_run=2, load=[100, 100, 210, 210, *[100] * 4]) == [2200]


def test_hours_committed_day_ahead_are_not_tagged():
    assert costs([1], min_run=3, day_ahead=[False, True, True, *[False] * 5]) == [1600]


def test_a_unit_that_must_stay_on_to_reach_its_order_is_tagged_from_the_first_hour():
    assert costs([3], min_down=4, initial={"on": True}) == [1800]


def test_two_orders_share_one_run_and_no_hour_counts_twice():
    assert costs([1, 2], [2, 4], min_down=2) == [2800, 600]
