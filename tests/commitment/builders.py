import json

from commitment.readers.cases import case_from
from commitment.rules.search import commit
from market.matpower import read_grid
from tests.helpers import source

EXAMPLE = {
    "hours": 2,
    "load": [150, 260],
    "reserve": [20, 20],
    "exports": [{"id": "X1", "mw": [0, 30], "firm": False}],
    "resources": [
        {
            "id": "A",
            "status": "market",
            "min_economic": 50,
            "max_economic": 200,
            "max_emergency": 215,
        }
        | {"start_up": 1000, "no_load": 100, "curve": [{"mw": 200, "price": 20}], "min_run": 2},
        {"id": "B", "status": "market", "min_economic": 10, "max_economic": 90}
        | {"start_up": 300, "no_load": 40, "curve": [{"mw": 90, "price": 45}]},
    ],
}
TRIANGLE = """mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0
2 1 0 0 0
3 1 100 0 0
];
mpc.gen = [];
mpc.branch = [
1 2 0 0.1 0 0 0 0 0 0 1
1 3 0 0.1 0 60 0 0 0 0 1
2 3 0 0.1 0 0 0 0 0 0 1
];"""
"""All load is at bus 3. Line 1-3 takes ⅔ of what bus 1 sends, and ⅓ of what bus 2 does."""


def unit(name, low, high, price=10, **terms):
    return {
        "id": name,
        "min_economic": low,
        "max_economic": high,
        "curve": [{"mw": high, "price": price}],
    } | terms


def one_hour(load, *resources, **terms):
    return {"hours": 1, "load": [load], "resources": list(resources)} | terms


def read(case, grid=None):
    return case_from(case, "case.json", grid and read_grid(source("grid.m", grid), []))


def solved(case, grid=None):
    return commit(read(case, grid), gap=0).summary()


def steps(case, grid=None):
    result = solved(case, grid)
    return [(each["step"], each["id"], each["mw"]) for each in result["actions"]]


def saved(folder, case):
    (file := folder / "case.json").write_text(case if isinstance(case, str) else json.dumps(case))
    return file
