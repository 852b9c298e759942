"""Only a proof of infeasibility counts as one."""

from dataclasses import replace

import highspy
import pytest
from django.core.management import CommandError

from commitment.rules.pricing import all_on, price
from commitment.rules.programme import STATUS, Programme, SolverFailed
from commitment.rules.search import commit
from tests.commitment.builders import EXAMPLE, one_hour, read, saved, unit
from tests.helpers import run


def stop_with(monkeypatch, status):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: status)


@pytest.mark.parametrize(
    ("status", "message"),
    [
        (STATUS.kSolveError, 'failed with an error: HiGHS reports "Solve error"'),
        (STATUS.kMemoryLimit, "Memory limit"),
        (STATUS.kTimeLimit, "reached its time limit"),
    ],
)
def test_a_solver_that_stops_is_reported_as_that(monkeypatch, tmp_path, status, message):
    schedule = commit(read(EXAMPLE))
    stop_with(monkeypatch, status)
    with pytest.raises(CommandError, match=message):
        run("commit", saved(tmp_path, EXAMPLE))
    with pytest.raises(SolverFailed, match=message):
        price(schedule)


def test_prices_from_an_unfinished_solve_are_not_used(monkeypatch):
    schedule = commit(read(EXAMPLE))
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: STATUS.kIterationLimit)
    with pytest.raises(SolverFailed, match="Iteration limit"):
        price(schedule)


def test_an_unbounded_programme_has_no_answer():
    programme = Programme()
    free = programme.variables([float("inf")] * 2)
    programme.require([(1, free)], at_least=1)
    with pytest.raises(SolverFailed, match="Unbounded"):
        programme.minimise([(-1, free)])


def test_quadratic_costs_are_priced_even_if_the_quadratic_solver_fails(monkeypatch):
    """10 + 0.2 a = 20 + 0.1 b, and a + b = 200, so each makes 100 MW at a price of 30."""
    status = highspy.Highs.getModelStatus
    monkeypatch.setattr(
        highspy.Highs,
        "getModelStatus",
        lambda solver: STATUS.kSolveError if solver.getHessianNumNz() else status(solver),
    )
    case = read(one_hour(200, unit("A", 0, 300, 10), unit("B", 0, 300, 20)))
    curved = [replace(r, quadratic=q) for r, q in zip(case.resources, (0.1, 0.05), strict=True)]
    result = price(all_on(replace(case, resources=curved))).summary()
    assert (result["prices"], result["cost"]) == ({"system": ["30.00"]}, "4500.00")
