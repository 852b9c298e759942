"""The cost of energy along each offer curve, as terms of a programme."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

import numpy as np

from commitment.rules.case import Case, Flags
from commitment.rules.programme import Indices, Programme, Term
from core.values.problems import Problem, Refused, quoted


def energy_costs(
    programme: Programme, case: Case, outputs: Indices, on: Indices, may_run: Flags
) -> Iterator[Term]:
    """A curve of several blocks costs the highest of the lines through them, and nothing if off."""
    for each, output, is_on, where in zip(case.resources, outputs, on, may_run, strict=True):
        if any(later < price - 0.01 for (_, price), (_, later) in pairwise(each.curve)):
            message = "its price falls as output rises, so it has no marginal price."
            raise Refused(Problem(message, column=f"resource {quoted(each.id)}"))
        if len(each.curve) == 1:
            yield each.curve[0][1], output
        elif each.curve:
            ends, prices = np.array(each.curve).T
            cost = programme.variables(inf, -inf, where=where)
            bases = (each.energy_cost(ends) - each.quadratic * ends**2 - prices * ends)[:, None]
            programme.require(
                [(1, cost), (-prices[:, None], output), (-bases, is_on)],
                at_least=np.zeros(bases.shape),
                where=where,
            )
            yield 1, cost
