"""Factors and outages against direct power flows, solved afresh for each case."""

import re

import numpy as np
import pytest
from scipy.sparse import csc_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from core.files.tables.sources import Source
from core.values.problems import Refused
from market.matpower import read_grid
from tests.crediting.builders import (
    UPGRADE,
    build_upgrade,
    correct,
    credits,
    load_dicts,
    long,
    reserve,
    short,
)
from tests.helpers import load, report, run, source

CASES = [
    "pglib-opf/pglib_opf_case5_pjm.m",
    "pglib-opf/pglib_opf_case14_ieee.m",
    "pglib-opf/pglib_opf_case118_ieee.m",
    "rts-gmlc/RTS_GMLC.m",
]
SQUARE = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0; 2 1 0 0 0; 3 1 0 0 0];
mpc.gen = [];
mpc.branch = [
1 2 0 0.1 0 100 0 0 0 0 1;  % The upgrade is the second of these two.
2 1 0 0.1 0 100 0 0 0 0 1;
1 3 0 0.1 0 60 0 0 0 0 1;
3 2 0 0.1 0 0 0 0 0 0 1;
];"""


def matrix(text, name):
    body = re.search(rf"mpc\.{name} = \[(.*?)\]", text, re.S)[1]
    return np.array(
        [row.split("%")[0].replace(";", "").split() for row in body.strip().splitlines()], float
    )


def direct_flows(case, extra=(), out=None):
    """None if the grid is split. It is solved sparsely, since dense routines wait on threads."""
    buses, generators, branches = case
    row = {number: index for index, number in enumerate(buses[:, 0])}
    power = -buses[:, 2] - buses[:, 4]
    for bus, mw in [*generators[generators[:, 7] > 0, :2], *extra]:
        power[row[bus]] += mw
    starts, ends = (np.array([row[bus] for bus in branches[:, end]]) for end in (0, 1))
    susceptance = 1 / (branches[:, 3] * np.where(branches[:, 8], branches[:, 8], 1))
    if out is not None:
        susceptance[out] = 0
    links = np.zeros((len(buses), len(buses)))
    np.add.at(links, (starts, ends), susceptance)
    links += links.T
    if connected_components(links != 0)[0] > 1:
        return None
    laplacian = np.diag(links.sum(axis=1)) - links
    free, angles = buses[:, 1] != 3, np.zeros(len(buses))
    angles[free] = spsolve(csc_array(laplacian[np.ix_(free, free)]), power[free])
    return susceptance * (angles[starts] - angles[ends])


@pytest.mark.parametrize("case", CASES)
def test_factors_and_outages_agree_with_direct_power_flows(shared, case):
    path = shared / "data/grids" / case
    grid, text = read_grid(Source.from_path(path), []), path.read_text()
    tables = [matrix(text, name) for name in ("bus", "gen", "branch")]
    first, *_, last = grid.buses
    factors = grid.shift_factors(np.arange(len(grid.ends)))
    moved = direct_flows(tables, [(first, 1), (last, -1)]) - direct_flows(tables)
    assert np.allclose(factors[grid.buses[first]] - factors[grid.buses[last]], moved, atol=1e-9)
    intact = grid.flows(np.zeros(len(grid.buses)))
    for branch, flows in grid.after_outages(intact[:, None]):
        expected = direct_flows(tables, out=branch)
        assert flows is None if expected is None else np.allclose(flows[:, 0], expected, atol=1e-6)


def test_a_reservation_between_buses_gets_its_factors_from_the_grid(db):
    build_upgrade(kind="new", from_bus=1, to_bus=2, circuit=2)
    load("grid", SQUARE)
    reserve(short("a", 10, None, source=1, sink=2), short("b", 10, None, source=1, sink=9))
    assert credits() == {"a": "40.00"}  # Two parallel lines take 0.4 each, and the way round 0.2.
    assert report("creditable-events")[0]["direction"] == "forward"
    assert 'b: "9" is not a bus' in run("run_job", "upgrade-credits")[1]


def test_computed_factors_follow_an_upgrade_that_is_added_or_moved_and_a_corrected_path(db):
    build_upgrade(kind="new", from_bus=1, to_bus=2, circuit=2)
    load("grid", SQUARE)
    reserve(service := short("a", 10, None, source=1, sink=2))
    credits("2021-06-30")

    def impacts():
        notes = run("run_job", "upgrade-credits", "--as-of", "2021-06-30")[1]
        return [
            row["impact_mw"] for row in report("creditable-events")
        ], "V: Its credits wait" in notes

    second = UPGRADE | {"upgrade": "V", "kind": "new", "from_bus": 1, "to_bus": 3}
    load_dicts("upgrades", [second])
    assert impacts() == (["4.0000", "2.0000"], False)
    correct("reservations", service | {"sink": 3})
    assert impacts() == (["2.0000", "6.0000"], False)
    correct("upgrades", second | {"to_bus": 9})
    assert impacts() == (["2.0000"], True)


def test_the_n_1_check_finds_the_study_that_first_overloads_the_grid(db):
    build_upgrade(
        kind="sponsored", original_study="", rating_before="", from_bus=1, to_bus=2, circuit=2
    )
    load("grid", SQUARE)
    reserve(long("a", "S1", 60, None, source=1, sink=2), long("b", "S2", 1, None, source=1, sink=2))
    assert report("n-1", "--upgrade", "U", "--study", "S1") == []
    assert report("n-1", "--upgrade", "U", "--study", "S2") == [
        {
            "outage": "1-2",
            "line": "1-3",
            "rating_mw": "60.0",
            "flow_before_mw": "60.0",
            "flow_mw": "61.0",
        }
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 1 0 0 0]", "3 1 0 0 0; 4 1 0 0 0]", "bus 4 has no path"),
        ("1 3 0 0.1", "1 7 0 0.1", "line 7: names bus 7"),
        ("1 3 0 0.1", "1 3 0 0", "line 7: has a reactance of zero"),
        ("1 3 0 0.1", "1 3 x 0.1", "line 7: found"),
        ("1;\n];", "1;", "cut off"),
        ("mpc.bus", "bus", "has no mpc.bus"),
    ],
)
def test_a_malformed_grid_is_refused_with_its_cause(old, new, message):
    with pytest.raises(Refused, match=message):
        read_grid(source("grid.m", SQUARE.replace(old, new)), [])
