"""A linear, integer or quadratic programme for HiGHS, stated with arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from core.values.problems import Refused
from market.rules.grid import Floats

Indices = NDArray[np.intp]
Term = tuple[ArrayLike, Indices]
"""Coefficients and their variables."""
ABSENT = -1
STATUS = highspy.HighsModelStatus
OVERTIME_SECONDS = 600.0
"""How long a search that has nothing at its time limit goes on for its first solution."""
_PROVED_INFEASIBLE = (STATUS.kInfeasible, STATUS.kUnboundedOrInfeasible)  # Costs are bounded.
_STOPPED_AS_ASKED = (STATUS.kTimeLimit, STATUS.kObjectiveTarget, STATUS.kSolutionLimit)


class Infeasible(Exception):
    """The solver has proved that there is no solution."""


class SolverFailed(Refused):
    """The solver stopped with neither an answer nor a proof that there is none."""


@dataclass(frozen=True)
class Solution:
    values: Floats
    """With a last zero, which is the value of ABSENT."""
    duals: Floats
    objective: float
    bound: float
    is_timed_out: bool

    @property
    def gap(self) -> float:
        """How much of its cost a better solution could at most save."""
        return min(max(self.objective - self.bound, 0) / max(abs(self.objective), 1), 1)

    def __getitem__(self, variables: Indices) -> Floats:
        return self.values[variables]

    def value_of(self, terms: Sequence[Term]) -> float:
        return float(
            sum((np.asarray(factor) * self[variables]).sum() for factor, variables in terms)
        )


class Programme:
    def __init__(self) -> None:
        self.lower, self.upper, self.is_integer = np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool)
        self.row_lower, self.row_upper = np.zeros(0), np.zeros(0)
        self._entries: list[tuple[Any, Any, Any]] = []

    def variables(
        self,
        upper: ArrayLike,
        lower: ArrayLike = 0,
        *,
        where: ArrayLike = True,
        integer: bool = False,
    ) -> Indices:
        """In the shape of the arguments. Those not wanted are ABSENT, and count as zero."""
        uppers, lowers, wanted = np.broadcast_arrays(upper, lower, where)
        indices = self._numbered(wanted, len(self.lower))
        self.lower, self.upper = (
            np.append(self.lower, lowers[wanted]),
            np.append(self.upper, uppers[wanted]),
        )
        self.is_integer = np.append(self.is_integer, np.full(wanted.sum(), integer))
        return indices

    def require(
        self,
        terms: Sequence[Term],
        *,
        at_least: ArrayLike = -inf,
        at_most: ArrayLike = inf,
        where: ArrayLike = True,
    ) -> Indices:
        """Rows in the shape of the bounds and `where`. A term's further leading axes are summed."""
        lowers, uppers, wanted = np.broadcast_arrays(at_least, at_most, where)
        rows = self._numbered(wanted, len(self.row_lower))
        self.row_lower = np.append(self.row_lower, lowers[wanted])
        self.row_upper = np.append(self.row_upper, uppers[wanted])
        self.extend(rows, terms)
        return rows

    def extend(self, rows: Indices, terms: Sequence[Term]) -> None:
        for term in terms:
            factors, columns, places = np.broadcast_arrays(*term, rows)
            kept = (factors != 0) & (columns != ABSENT) & (places != ABSENT)
            self._entries.append((factors[kept], places[kept], columns[kept]))

    def equate(
        self, terms: Sequence[Term], value: ArrayLike, *, where: ArrayLike = True
    ) -> Indices:
        return self.require(terms, at_least=value, at_most=value, where=where)

    def limit(self, variables: Indices, upper: ArrayLike, lower: ArrayLike = 0) -> None:
        variables, uppers, lowers = np.broadcast_arrays(variables, upper, lower)
        kept = variables != ABSENT
        self.upper[variables[kept]], self.lower[variables[kept]] = uppers[kept], lowers[kept]

    def lift(self, rows: Indices) -> None:
        self.row_lower[rows], self.row_upper[rows] = -inf, inf

    def start_at(self, solution: Solution | None) -> Term | None:
        integers = np.flatnonzero(self.is_integer)
        return (solution[integers], integers) if solution else None

    def minimise(
        self,
        terms: Sequence[Term],
        *,
        squares: Sequence[Term] = (),
        gap: float = 0,
        seconds: float = inf,
        start: Term | None = None,
        target: float = -inf,
        relaxed: bool = False,
    ) -> Solution:
        """It stops at the gap, or at any solution as cheap as the target.

        If time runs out before there is any solution, it goes on for the first, within
        `OVERTIME_SECONDS`.
        """
        is_integer = not relaxed and bool((self.is_integer & (self.lower != self.upper)).any())
        solver = highspy.Highs()
        limit = max(seconds, 0.0) if is_integer else inf
        options = {
            "output_flag": False,
            "mip_rel_gap": gap,
            "mip_heuristic_effort": 0.3,  # The bound is tight at once; a good schedule is the work.
            "time_limit": limit,
            "objective_target": target,
        }
        for name, value in options.items():
            solver.setOptionValue(name, value)
        if solver.passModel(self._model(terms, squares, is_integer)) == highspy.HighsStatus.kError:
            raise SolverFailed(_failure("it did not accept the model"))
        if start is not None:
            values, known = (each.ravel() for each in np.broadcast_arrays(*start))
            solver.setSolution(len(known), known.astype(np.int32), values.round())
        solver.run()
        is_timed_out = solver.getModelStatus() == STATUS.kTimeLimit
        if is_timed_out and not _has_solution(solver):
            solver.setOptionValue("time_limit", limit + OVERTIME_SECONDS)
            solver.setOptionValue("mip_max_improving_sols", 1)
            solver.run()
        _require_answer(solver, is_integer)
        info, found = solver.getInfo(), solver.getSolution()
        objective = info.objective_function_value
        values, duals = np.append(found.col_value, 0), np.append(found.row_dual, 0)
        return Solution(
            values, duals, objective, info.mip_dual_bound if is_integer else objective, is_timed_out
        )

    def _model(self, terms: Sequence[Term], squares: Sequence[Term], is_integer: bool) -> Any:
        factors, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        shape = len(self.row_lower), len(self.lower)
        matrix = sparse.csc_array((factors.astype(float), (rows, columns)), shape)
        matrix.eliminate_zeros()
        model = highspy.HighsModel()
        lp = model.lp_
        lp.num_row_, lp.num_col_ = shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = (
            self._by_variable(terms),
            self.lower,
            self.upper,
        )
        lp.row_lower_, lp.row_upper_ = self.row_lower, self.row_upper
        lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
        lp.a_matrix_.value_ = matrix.data
        if is_integer:
            kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            lp.integrality_ = [kinds[flag] for flag in self.is_integer.tolist()]
        if (diagonal := self._by_variable(squares)).any():
            hessian = model.hessian_
            hessian.dim_, hessian.start_ = len(diagonal), np.append(0, np.cumsum(diagonal != 0))
            hessian.index_, hessian.value_ = np.flatnonzero(diagonal), 2 * diagonal[diagonal != 0]
        return model

    def _by_variable(self, terms: Sequence[Term]) -> Floats:
        sums = np.zeros(len(self.lower) + 1)
        for factors, variables in (np.broadcast_arrays(*term) for term in terms):
            np.add.at(sums, variables, factors)
        return sums[:-1]

    @staticmethod
    def _numbered(wanted: NDArray[np.bool_], first: int) -> Indices:
        indices = np.full(wanted.shape, ABSENT)
        indices[wanted] = np.arange(first, first + wanted.sum())
        return indices


def _require_answer(solver: Any, is_integer: bool) -> None:
    """An integer search may stop early with a solution. Prices need a proved optimum."""
    status = solver.getModelStatus()
    if status in _PROVED_INFEASIBLE:
        raise Infeasible
    is_finished = status == STATUS.kOptimal or (is_integer and status in _STOPPED_AS_ASKED)
    if is_finished and _has_solution(solver):
        return
    if status == STATUS.kTimeLimit:
        raise SolverFailed(
            "The solver reached its time limit before it had an answer. That says nothing of "
            "whether the case can be met. Try a longer time limit."
        )
    raise SolverFailed(_failure(f'HiGHS reports "{solver.modelStatusToString(status)}"'))


def _failure(cause: str) -> str:
    return (
        f"The solver failed with an error: {cause}. That says nothing of whether the case can be "
        "met. Check it for figures of very different sizes."
    )


def _has_solution(solver: Any) -> bool:
    return bool(solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)


def earlier(values: NDArray[Any], hours: int, *, fill: Any = ABSENT) -> NDArray[Any]:
    """Each hour's value from so many hours before it, or after it if they are negative."""
    moved = np.full_like(values, fill)
    if (kept := values.shape[-1] - abs(hours)) > 0:
        if hours >= 0:
            moved[..., hours:] = values[..., :kept]
        else:
            moved[..., :kept] = values[..., -kept:]
    return moved
