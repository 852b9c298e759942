import json
import random

import pytest
from django.core.management import CommandError

from commitment.readers.cases import read_document
from core.files.tables.sources import Source
from core.values.problems import Refused
from tests.commitment.builders import EXAMPLE, TRIANGLE, one_hour, read, saved, solved, steps, unit
from tests.commitment.model import brute_force, cost_of, faults
from tests.helpers import run


def test_the_specs_example_needs_no_database(tmp_path):
    result = json.loads(run("commit", saved(tmp_path, EXAMPLE), "--format", "json")[0])
    assert (result["commitment_cost"], result["gap"]) == ("3990.00", 0)
    assert result["on"] == {"A": [1, 1], "B": [0, 1]}
    assert result["actions"] == [{"hour": 2, "step": "curtail_export", "id": "X1", "mw": 20}]
    assert "costs $3,990.00" in run("commit", saved(tmp_path, EXAMPLE))[0]


def random_case(seed):
    chance, hours, units = random.Random(seed), 4, []
    for name in "ABC":
        low, is_on = chance.choice([0, 10, 30]), chance.random() < 0.4
        high = low + chance.choice([20, 50, 80])
        terms = {
            "min_run": chance.choice([1, 2, 3, 5]),
            "min_down": chance.randint(1, 3),
            "bus": chance.randint(1, 3),
        }
        terms["start_ups"] = [
            {"hours_off": 1, "cost": 50},
            {"hours_off": chance.randint(2, 4), "cost": chance.randint(50, 900)},
        ]
        terms["initial"] = {"on": is_on, "hours": chance.randint(1, 4)} | (
            {"mw": chance.randint(low, high)} if is_on else {}
        )
        terms |= {
            key: chance.choice([15, 30, 45])
            for key in ("ramp_up", "ramp_down", "start_limit", "stop_limit")
            if chance.random() < 0.3
        }
        terms |= {"max_emergency": high + 10, "min_emergency": low // 2}
        made = (
            units[-1] | {"id": name}
            if units and chance.random() < 0.4
            else unit(name, low, high, chance.randint(5, 40), **terms)
        )
        units.append(made | {"no_load": chance.randint(1, 300)})
    load = [chance.randint(30, 90) for _ in range(hours)]
    return {
        "hours": hours,
        "load": load,
        "reserve": chance.choice([0, 15]),
        "floor_room": chance.choice([0, 5]),
        "resources": units,
    }


@pytest.mark.parametrize("seed", range(60))
def test_a_small_case_costs_what_brute_force_finds(seed):
    case, grid = random_case(seed), TRIANGLE.replace(" 60 ", " 35 ") if seed % 3 == 0 else None
    result, least = solved(case, grid), brute_force(case, grid)
    is_overloaded = any(each["id"].startswith("line") for each in result["actions"])
    assert faults(case, result["on"], result["actions"], None if is_overloaded else grid) == []
    assert float(result["commitment_cost"]) == pytest.approx(
        sum(cost_of(each, result["on"][each["id"]]) for each in case["resources"])
    )
    if least is None:
        assert result["actions"]
    else:
        assert (float(result["commitment_cost"]), result["actions"]) == (pytest.approx(least), [])


def test_the_checker_notices_a_broken_schedule():
    cut = [{"hour": 2, "step": "curtail_export", "id": "X1", "mw": 20}]
    assert faults(EXAMPLE, {"A": [1, 1], "B": [0, 1]}, cut) == []
    assert faults(EXAMPLE, {"A": [1, 1], "B": [0, 1]}) == ["maximums"]
    assert "['A'] times" in faults(EXAMPLE, {"A": [1, 0], "B": [0, 1]}, cut)
    assert faults(one_hour(100, unit("A", 0, 200, bus=1)), {"A": [1]}, grid=TRIANGLE) == [
        "dispatch"
    ]


SHORT = [
    unit("A", 0, 100, max_emergency=110),
    unit("R", 0, 20, status="reliability", start_up=5_000),
]
CURTAILED = [("curtail_export", "X", 10)]
ALL_OUT = [*CURTAILED, ("emergency_maximum", "A", 10), ("commit_reliability", "R", 20)]


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        (75, []),
        (79, [("curtail_export", "X", 4)]),
        (91, [*CURTAILED, ("emergency_maximum", "A", 6)]),
        (100, [*CURTAILED, ("commit_reliability", "R", 15)]),
        (118, [*ALL_OUT, ("shortfall", "reserve", 3)]),
        (123, [*ALL_OUT, ("shortfall", "regulation_up", 3), ("shortfall", "reserve", 5)]),
        (
            127,
            [
                *ALL_OUT,
                ("shortfall", "load", 2),
                ("shortfall", "regulation_up", 5),
                ("shortfall", "reserve", 5),
            ],
        ),
    ],
)
def test_a_shortage_takes_each_step_only_as_far_as_needed(load, expected):
    exports = [{"id": "X", "mw": [10], "firm": False}, {"id": "F", "mw": [5], "firm": True}]
    assert (
        steps(one_hour(load, *SHORT, exports=exports, reserve=[5], regulation_up=[5])) == expected
    )


def test_emergency_capacity_competes_with_a_reliability_resource_at_its_last_price():
    def case(start_up):
        return one_hour(
            105,
            unit("A", 0, 100, 30, max_emergency=110),
            unit("R", 0, 20, status="reliability", start_up=start_up),
        )

    assert steps(case(149)) == [("commit_reliability", "R", 5)]
    assert steps(case(151)) == [("emergency_maximum", "A", 5)]


IMPORTS_CUT = [("curtail_import", "I", 10)]


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        (90, []),
        (84, [("curtail_import", "I", 6)]),
        (76, [*IMPORTS_CUT, ("emergency_minimum", "S", 4)]),
        (60, [*IMPORTS_CUT, ("emergency_minimum", "S", 10), ("decommit_day_ahead", "D", 30)]),
    ],
)
def test_a_surplus_takes_each_step_in_order(load, expected):
    resources = (
        unit("S", 50, 100, status="self", min_emergency=40),
        unit("D", 30, 100, day_ahead=True),
    )
    assert steps(one_hour(load, *resources, imports=[{"id": "I", "mw": [10]}])) == expected


def test_a_self_commitment_is_the_last_to_go():
    resources = (
        unit("S", 50, 100, status="self"),
        unit("T", 20, 100, status="self"),
        unit("D", 30, 100, day_ahead=True),
    )
    assert steps(one_hour(25, *resources)) == [
        ("decommit_day_ahead", "D", 30),
        ("decommit_self", "S", 50),
    ]


def test_a_regulating_resource_keeps_to_its_regulation_limits():
    resources = unit("A", 0, 100, max_regulation=80, regulating=True), unit("B", 0, 50, no_load=7)
    assert solved(one_hour(90, *resources))["on"]["B"] == [1]


def test_a_line_and_an_outage_each_commit_a_dearer_resource():
    resources = (
        unit("A", 0, 200, bus=1, no_load=1),
        unit("B", 0, 200, bus=3, no_load=9, min_economic=0, max_economic=40),
    )
    assert solved(one_hour(90, *resources), TRIANGLE)["on"]["B"] == [0]
    assert solved(one_hour(91, *resources), TRIANGLE)["on"]["B"] == [1]
    outage = {"outages": [{"from_bus": 1, "to_bus": 2}]}
    assert solved(one_hour(61, *resources, **outage), TRIANGLE)["on"]["B"] == [1]
    assert steps(one_hour(105, *resources, **outage), TRIANGLE) == [
        ("shortfall", "line 1-3 for loss of 1-2", 5)
    ]


def test_a_manual_commitment_is_costed_for_its_recovery():
    order = {"id": "B", "hours": [1], "reason": "Voltage", "recovery": "local"}
    result = solved(EXAMPLE | {"manual": [order]})
    assert (result["commitment_cost"], result["manual"][0]["cost"]) == ("4480.00", "790.00")


def test_a_real_day_that_runs_out_of_time_gives_a_sound_schedule_and_its_gap(shared):
    file = shared / "data/grids/pglib-uc/2020-07-06.json"
    result = json.loads(
        run("commit", file, "--gap", "0", "--time-limit", "2", "--format", "json")[0]
    )
    assert result["timed_out"] and 0 < result["gap"] <= 1
    assert (len(result["on"]), result["actions"]) == (73, [])
    assert faults(read_document(Source.from_path(file)), result["on"]) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"load": [1, 2, 3]}, "case.json, load: has 3 values, and the case has 2 hours."),
        ({"load": [1, "x"]}, "load, hour 2"),
        ({"hours": 0}, "hours: expected a whole number from 1 to 168"),
        ({"reserves": [1, 1]}, "Did you mean reserve"),
        (
            {"resources": [unit("A", 60, 50)]},
            'resource "A", min_economic: 60 is above its max_economic of 50',
        ),
        ({"resources": [unit("A", 0, 50), unit("A", 0, 50)]}, '"A" is used twice'),
        (
            {"resources": [unit("A", 0, 50, status="on")]},
            "expected market, self, reliability or outage",
        ),
        (
            {"manual": [{"id": "Z", "hours": [1], "reason": "R", "recovery": "local"}]},
            'no resource "Z"',
        ),
    ],
)
def test_a_malformed_case_names_its_fault(change, message):
    with pytest.raises(Refused) as refusal:
        read(EXAMPLE | change)
    assert message in str(refusal.value)


def test_a_bus_that_is_unknown_or_islanded_is_named():
    with pytest.raises(Refused, match="the grid has no bus 9"):
        read(one_hour(1, unit("A", 0, 9, bus=9)), TRIANGLE)
    with pytest.raises(Refused, match="bus 4 has no path"):
        read(one_hour(1, unit("A", 0, 9, bus=1)), TRIANGLE.replace("3 1 100", "4 1 0 0 0\n3 1 100"))


def test_a_file_that_is_cut_off_is_refused_with_its_line(tmp_path):
    with pytest.raises(CommandError, match="line 2: is not JSON"):
        run("commit", saved(tmp_path, '{"hours": 2,\n"load": [1'))
