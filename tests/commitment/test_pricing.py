import json
from dataclasses import replace

import pytest

from commitment.models import CaseFile, Solve
from commitment.rules.pricing import price
from commitment.rules.search import commit
from tests.commitment.builders import EXAMPLE, TRIANGLE, one_hour, read, unit
from tests.helpers import load, press, run, text_of


def dispatched(shared, name):
    out, err = run("dispatch", shared / "data/grids" / name, "--format", "json")
    return json.loads(out), err


def priced(case, grid=None):
    return price(commit(read(case, grid), gap=0)).summary()


def test_the_five_bus_grid_has_its_published_prices(shared):
    result, _ = dispatched(shared, "pglib-opf/pglib_opf_case5_pjm.m")
    assert result["cost"] == "17479.90"
    assert result["prices"] == {
        "1": "16.98",
        "2": "26.38",
        "3": "30.00",
        "4": "39.94",
        "5": "10.00",
    }
    assert [each["constraint"] for each in result["binding"]] == ["4-5"]


def test_the_rts_grid_has_one_price_and_says_what_it_left_out(shared):
    result, notes = dispatched(shared, "rts-gmlc/RTS_GMLC.m")
    assert (result["cost"], set(result["prices"].values())) == ("225806.07", {"34.01"})
    assert "DC lines are left out" in notes


@pytest.mark.parametrize(
    ("name", "cost"), [("14_ieee", 2051.5), ("73_ieee_rts", 1.83e5), ("118_ieee", 93_101)]
)
def test_other_grids_cost_what_pglib_publishes(shared, name, cost):
    """PGLib's DC model takes resistance into a branch's susceptance, so the last digits differ."""
    assert float(
        dispatched(shared, f"pglib-opf/pglib_opf_case{name}.m")[0]["cost"]
    ) == pytest.approx(cost, rel=1e-3)


def test_congestion_is_a_bus_price_less_the_loads():
    """A MW more at bus 3 takes 2 more from bus 2 and 1 less from bus 1: 2 × 30 − 10."""
    result = priced(
        one_hour(
            100,
            unit("A", 0, 200, 10, bus=1, status="self"),
            unit("B", 0, 200, 30, bus=2, status="self"),
        ),
        TRIANGLE,
    )
    assert result["prices"] == {"1": ["10.00"], "2": ["30.00"], "3": ["50.00"]}
    assert (result["output"], result["congestion"]["1"]) == ({"A": [80], "B": [20]}, ["-40.00"])
    assert result["binding"][0]["shadow_price"] == "60.00"


def test_a_step_that_is_short_by_the_solvers_tolerance_is_no_scarcity():
    schedule = commit(read(one_hour(110, unit("A", 0, 100, 10, max_emergency=120))), gap=0)
    result = price(replace(schedule, above=schedule.above - 3e-5)).summary()
    assert (result["prices"], result["unmet"]) == ({"system": ["10.00"]}, [])


def test_a_zones_reserve_price_is_the_energy_profit_given_up():
    resources = unit("A", 0, 100, 10, zone="1", status="self"), unit("B", 0, 100, 30, status="self")
    result = priced(one_hour(150, *resources, reserve_zones=[{"id": "1", "reserve": [20]}]))
    assert (result["output"]["A"], result["reserve_prices"]["1"]["spinning"]) == ([80], ["20.00"])


def test_make_whole_is_over_the_commitment_and_never_for_a_self_commitment():
    """At $20, A earns its energy cost and B loses 25 on each of its 10 MW, and its start."""
    resources = [
        unit("A", 0, 100, 20, status="self", no_load=50),
        unit("B", 10, 50, 45, start_up=300),
    ]
    result = priced(one_hour(90, *resources, reserve=[30]))
    assert [(each["resource"], each["payment"]) for each in result["make_whole"]] == [
        ("B", "550.00")
    ]


def test_staff_add_a_guide_and_solve_a_stored_case(jobs_run, staff):
    load("case", json.dumps(EXAMPLE), name="example.json")
    load("guides", "guide,resource,order,first_hour,last_hour,reason\nNorth,B,on,1,1,Low voltage\n")
    case = CaseFile.objects.get()
    order = {"order": "on", "first_hour": 1, "last_hour": 3, "recovery": "regional", "reason": "R"}
    assert "expected hours from 1 to 2" in press(staff, case, "add", resource="A", **order)
    assert "Local recovery" in press(staff, case, "apply", guide="North")
    press(staff, case, "solve")
    page = text_of(staff.get(Solve.objects.get().get_absolute_url()))
    assert all(
        each in page for each in ("costs $4,480.00", "curtail_export X1 20.000", "local 790.00")
    )
