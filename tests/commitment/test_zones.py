"""Reserve Zones, supplemental reserve and start times, in commitment and in pricing."""

import json
import random
from itertools import product

import pytest

from commitment.rules.pricing import price
from commitment.rules.search import commit
from tests.commitment.builders import one_hour, read, solved, steps, unit
from tests.helpers import run

NEEDS = ["reserve", "regulation_up", "regulation_down", "supplemental"]


def priced(case, **options):
    return price(commit(read(case), gap=0, **options)).summary()


def test_a_zone_with_ample_reserve_is_not_scarce(shared):
    file = shared / "examples/faults/zone-reserve-false-scarcity/case.json"
    result = json.loads(run("dispatch", file, "--format", "json")[0])
    assert (result["prices"], result["unmet"]) == ({"system": ["80.00"]}, [])


def test_commitment_starts_a_unit_for_its_zone(shared):
    file = shared / "examples/faults/commit-ignores-reserve-zone/case.json"
    result = json.loads(run("commit", file, "--format", "json")[0])
    assert (result["on"]["B"], result["commitment_cost"], result["actions"]) == ([1], "400.00", [])


@pytest.mark.parametrize("need", NEEDS)
def test_each_requirement_of_a_zone_is_met_from_its_own_units(need):
    def case(mw):
        resources = unit("A", 0, 200), unit("B", 10, 50, zone="Z", start_up=100)
        return one_hour(100, *resources, reserve_zones=[{"id": "Z", need: mw}])

    assert (solved(case(40))["on"]["B"], priced(case(40))["unmet"]) == ([1], [])
    assert steps(case(45)) == [("shortfall", f"{need} in zone Z", 5)]
    assert priced(case(45))["unmet"] == [f"hour 1: {need} in zone Z is out by 5.000 MW"]


@pytest.mark.parametrize("need", NEEDS)
def test_a_unit_with_no_maximum_can_hold_any_zones_need(need):
    case = one_hour(
        100, {"id": "A", "zone": "Z"}, reserve_zones=[{"id": "Z", need: 90}], imports=[]
    )
    assert (steps(case), priced(case)["unmet"]) == ([], [])


def test_a_unit_can_rise_to_carry_regulation_down_once_imports_are_cut():
    case = one_hour(100, unit("A", 0, 200), imports=[{"id": "I", "mw": 100}], regulation_down=20)
    assert (steps(case), priced(case)["unmet"]) == ([("curtail_import", "I", 20)], [])


def test_the_steps_are_taken_for_a_zone():
    resources = unit("A", 0, 200), unit("R", 0, 50, zone="Z", status="reliability")
    case = one_hour(100, *resources, reserve_zones=[{"id": "Z", "reserve": 20}])
    assert steps(case) == [("commit_reliability", "R", 20)]


def test_twins_and_wind_farms_in_different_zones_stay_apart():
    twins = unit("A", 10, 200, 10), unit("B", 10, 200, 11, zone="Z")
    zones = [{"id": "Z", "reserve": 20}]
    assert solved(one_hour(100, *twins, reserve_zones=zones))["on"] == {"A": [0], "B": [1]}
    wind = unit("V", 0, 200, variable=True), unit("W", 0, 15, variable=True, zone="Z")
    assert steps(one_hour(100, *wind, reserve_zones=zones)) == [
        ("shortfall", "reserve in zone Z", 5)
    ]


def test_a_limit_on_one_product_leaves_the_others():
    limited = unit("A", 0, 200, reserve_limits={"regulation_up": 8})
    case = one_hour(100, limited, reserve=30, regulation_up=30)
    assert steps(case) == [("shortfall", "regulation_up", 22)]


def test_a_quick_start_unit_holds_supplemental_reserve_while_off():
    def case(start_time):
        offer = {"start_time": start_time, "reserve_prices": {"supplemental": 7}, "start_up": 50}
        resources = unit("A", 0, 100), unit("Q", 0, 50, 90, **offer)
        return one_hour(100, *resources, supplemental=30, notice=1)

    assert [solved(case(hours))["on"]["Q"] for hours in (0.17, 0.5)] == [[0], [1]]
    result = priced(case(0.17))
    assert result["reserve_prices"]["system"]["supplemental"] == ["7.00"]
    assert result["cost"] == "1210.00"  # 100 MW at $10, and 30 MW at $7.


@pytest.mark.parametrize(
    ("terms", "notice", "on"),
    [
        ({"start_time": 2}, 0, [0, 0, 1]),
        ({"start_time": 2.5}, 1, [0, 0, 1]),
        ({"start_time": 2}, 2, [1, 1, 1]),
        ({"start_time": 9, "initial": {"on": True}}, 0, [1, 1, 1]),
        ({"start_time": 9, "day_ahead": [False, True, False]}, 0, [0, 1, 1]),
    ],
)
def test_a_unit_cannot_run_within_its_start_time(terms, notice, on):
    resources = [unit("A", 0, 200, no_load=1, **terms), unit("B", 0, 200, no_load=99)]
    case = {"hours": 3, "load": 100, "notice": notice, "resources": resources}
    assert solved(case)["on"]["A"] == on


def test_on_full_cost_a_dear_curve_is_not_started_for_its_cheap_start():
    curve = [{"mw": 50, "price": 15}, {"mw": 200, "price": 25}]
    resources = unit("DEAR", 0, 200, 90, start_up=10), unit("B", 0, 200, start_up=500, curve=curve)
    assert priced(one_hour(100, *resources))["cost"] == "9010.00"
    assert priced(one_hour(100, *resources), on_full_cost=True)["cost"] == "2500.00"


def cheapest_by_hand(load, units, zones):
    """Try every set of units. Each zone's reserve comes out of the room above the minimums."""
    costs = []
    for flags in product((0, 1), repeat=len(units)):
        on = [each for each, flag in zip(units, flags, strict=True) if flag]

        def room(zone, on=on):
            return sum(
                min(each["max_economic"] - each["min_economic"], each["max_reserve"])
                for each in on
                if each["zone"] == zone
            )

        lowest, highest = (
            sum(each[key] for each in on) for key in ("min_economic", "max_economic")
        )
        if lowest <= load <= highest - sum(zones.values()) and all(
            room(zone) >= mw for zone, mw in zones.items()
        ):
            costs.append(sum(each["no_load"] + 10 * each["min_economic"] for each in on))
    return min(costs, default=None)


@pytest.mark.parametrize("seed", range(25))
def test_zones_cost_what_trying_every_set_finds_and_are_never_priced_as_short(seed):
    chance = random.Random(seed)
    units = [
        unit(name, chance.choice([0, 20]), chance.choice([40, 80]), zone=chance.choice("YZ"))
        | {"no_load": chance.randint(1, 300), "max_reserve": chance.choice([10, 999])}
        for name in "ABCDE"
    ]
    zones, load = {zone: chance.choice([0, 15, 35]) for zone in "YZ"}, chance.randint(40, 150)
    case = one_hour(load, *units, reserve_zones=[{"id": z, "reserve": zones[z]} for z in zones])
    schedule, least = commit(read(case), gap=0), cheapest_by_hand(load, units, zones)
    assert bool(schedule.actions) == bool(price(schedule).unmet) == (least is None)
    assert least is None or schedule.costs.sum() == pytest.approx(least)
