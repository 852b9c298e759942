"""MATPOWER cases: comments are not data, and statements are applied or refused."""

import numpy as np
import pytest

from core.values.problems import Refused
from market.matpower import read_grid
from tests.files.generated_case import AS_DISTRIBUTION_CASES_END, CASE
from tests.helpers import source


def read(text):
    notes = []
    return read_grid(source("g.m", text), notes), "\n".join(notes)


def test_loads_in_kilowatts_and_reactances_in_ohms_are_converted():
    grid, notes = read(CASE + AS_DISTRIBUTION_CASES_END)
    assert grid.demands.tolist() == [0, 0.25, 0.5]
    assert grid.susceptances.tolist() == pytest.approx([20, 20, 20])  # 0.1 ohm on a base of 2.
    assert "applied 2 statements after the matrices, on line 21 and 22" in notes


def test_a_statement_can_open_a_line():
    assert len(read(CASE + "mpc.branch(end, 11) = 0;")[0].ends) == 2


@pytest.mark.parametrize("base", ["1e2", "300/3", "10^2", "sqrt(1e4)"])
def test_the_base_is_an_expression(base):
    grid, _ = read(CASE.replace("= 100;", f"= {base};"))
    assert grid.shifts[2] == pytest.approx(-523.599)  # 10 per unit, 30 degrees, 100 MVA.


def test_block_comments_and_continued_rows():
    old = "%{\nmpc.bus = [1 3 9 0 0];\n  %{\n  %}\nmpc.baseMVA = 1;\n%}\n"
    text = CASE.replace("mpc.bus = ", old + "mpc.bus = ").replace("2 1 250", "2 1 ... next\n 250")
    assert read(text + old)[0].demands.tolist() == [0, 250, 500]


def test_what_is_joined_to_an_isolated_bus_is_left_out():
    grid, notes = read(CASE.replace("3 2 500", "3 4 500"))
    assert (list(grid.buses), len(grid.ends)) == ([1, 2], 1)
    assert "bus 3 is marked isolated" in notes


def test_the_reference_is_a_bus_with_a_running_generator():
    grid, notes = read(CASE + "mpc.gen(1, 8) = 0;")
    assert grid.reference == 2
    assert "bus 3 takes up the imbalance" in notes


@pytest.mark.parametrize(
    ("degrees", "flows", "outputs"),
    [
        (0, [-136.80, 0, -386.80], "bus 1 by -136.8 MW and bus 3 by +886.8 MW"),
        (-9, [-58.26, 157.08, -308.26], "bus 1 by +98.8 MW and bus 3 by +651.2 MW"),
    ],
)
def test_each_of_two_reference_buses_keeps_its_angle(degrees, flows, outputs):
    """Each line carries 1,000 MW a radian, so at bus 2: 2,000 a2 - 1,000 a3 - 523.6 = -250."""
    grid, notes = read(CASE.replace("3 2 500 0 0 0 1 1 0", f"3 3 500 0 0 0 1 1 {degrees}"))
    assert grid.flows(np.zeros(3)).tolist() == pytest.approx(flows, abs=0.01)
    assert "Warning: g.m: 2 buses are of type 3" in notes
    assert outputs in notes


def test_changes_that_are_switched_off_are_not_applied():
    block = "fixed = 0;\nif fixed\n for k = 1:3, mpc.bus(k, 3) = 0; end\nend\nmpc.bus(1, 3) = 7;"
    assert read(CASE + block)[0].demands.tolist() == [7, 250, 500]


def test_a_row_with_a_number_left_out_is_a_warning():
    notes = read(CASE.replace("2 1 250 0 0", "2 1 0 0"))[1]
    assert "Warning: g.m: most rows of mpc.bus have 10 numbers, but not that on line 6" in notes


def test_a_long_bus_number_is_named_in_full():
    with pytest.raises(Refused, match="names bus 1234567,"):
        read(CASE.replace("1 3 0 0.1", "1 1234567 0 0.1"))


def test_a_sum_that_stands_in_every_row_is_calculated_once(monkeypatch):
    monkeypatch.setattr("market.matlab.case.MOST_CALCULATIONS", 2)  # One is the base MVA.
    assert read(CASE.replace(" 0.1 ", " 1/4 "))[0].susceptances.tolist() == [4, 4, 4]


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "for k = 1:3, mpc.bus(k, 3) = 0; end",
        "if 1, mpc.bus(1, 3) = 0; end",
        "if 0, x = 1; else, mpc.bus(1, 3) = 0; end",
        "mpc.bus(4, 3) = 1;",
        "mpc.branch(3, :) = [];",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 3);",
        "mpc.bus = mpc.bus';",
        "mpc.bus(:, 3) /= 1000;",
        "mpc.bus = [1 3 0 0 0] / 1000;",
    ],
)
def test_a_statement_that_cannot_be_applied_is_refused_by_its_line(statement):
    with pytest.raises(Refused, match=r"g.m line 16: the statement"):
        read(CASE + statement)
