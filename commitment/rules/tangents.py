"""Quadratic costs as straight lines, for when HiGHS's quadratic solver fails.

That solver can end in an error on a large grid which the linear one solves with ease. Each square
is replaced by the highest of its tangents, and a tangent is added wherever the answer lies too far
below the curve. The prices then agree with the quadratic ones to well under a cent.
"""

from collections.abc import Sequence
from copy import deepcopy
from math import inf

import numpy as np

from commitment.rules.programme import Programme, Solution, SolverFailed, Term

PRICE_TOLERANCE = 1e-3
"""How far a tangent's slope may be from the curve's at the answer, in $/MWh."""
LEAST_GAP = 2e-7
"""Dollars. The solver cannot tell a smaller shortfall from none."""
MOST_ROUNDS = 60


def minimise_by_tangents(programme: Programme, terms: Sequence[Term], squares: Term) -> Solution:
    """The programme itself is left as it was, and its rows and variables keep their numbers."""
    linear = deepcopy(programme)
    weights, variables = np.broadcast_arrays(*squares)
    weights, variables = weights[weights > 0], variables[weights > 0]
    costs = linear.variables(np.full(len(weights), inf))
    allowed = np.maximum(PRICE_TOLERANCE**2 / (4 * weights), LEAST_GAP)
    for _ in range(MOST_ROUNDS):
        solution = linear.minimise([*terms, (1, costs)])
        at = solution[variables]
        is_below = weights * at**2 - solution[costs] > allowed
        if not is_below.any():
            return solution
        linear.require(
            [(1, costs), (-2 * weights * at, variables)], at_least=-weights * at**2, where=is_below
        )
    raise SolverFailed("The solver failed with an error: the quadratic costs did not settle.")
