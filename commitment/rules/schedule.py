"""A solved commitment, and the steps that it took."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from commitment.rules.adequacy import Adequacy
from commitment.rules.case import Case, Flags, in_dollars, in_mw
from commitment.rules.manual import cheapest_alternative, hours_caused
from commitment.rules.programme import Solution
from market.rules.grid import Floats

LEAST_MW = 5e-4


class Action(NamedTuple):
    hour: int
    """From 1."""
    step: str
    id: str
    mw: Decimal


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays are resource × hour, or by hour."""

    case: Case
    on: Flags
    above: Floats
    """Emergency MW over each maximum, and `below` under each minimum."""
    below: Floats
    exports_cut: Floats
    imports_cut: Floats
    actions: Sequence[Action]
    gap: float
    is_timed_out: bool
    unordered: Flags | None = None
    """What would run with no order to commit, where that decides what an order costs."""

    @property
    def costs(self) -> Floats:
        pairs = zip(self.case.resources, self.on, strict=True)
        return np.reshape([each.commitment_costs(on) for each, on in pairs], self.on.shape)

    def summary(self) -> dict[str, Any]:
        """What `commit` prints."""
        case, costs = self.case, self.costs
        return {
            "commitment_cost": str(in_dollars(costs.sum())),
            "emergency_cost": str(in_dollars((self.above * case.each("emergency_price")).sum())),
            "gap": round(self.gap, 6),
            "timed_out": self.is_timed_out,
            "on": {
                each.id: on.astype(int).tolist()
                for each, on in zip(case.resources, self.on, strict=True)
                if not each.is_variable
            },
            "actions": [each._asdict() | {"mw": float(each.mw)} for each in self.actions],
            "manual": list(self._orders(costs)),
        }

    def _orders(self, costs: Floats) -> Iterator[dict[str, Any]]:
        """Each manual order, with the hours that it bears and their cost."""
        case = self.case
        rows = {each.id: row for row, each in enumerate(case.resources)}
        unordered = case.committed_before if self.unordered is None else self.unordered
        for order, hours in zip(case.manual, hours_caused(case, self.on, unordered), strict=True):
            cost = sum(costs[rows[order.resource], hour - 1] for hour in hours)
            other = cheapest_alternative(case, self.on, order)
            yield {
                "id": order.resource,
                "owner": case.resources[rows[order.resource]].owner,
                "hours": list(order.hours),
                "commit": order.is_on,
                "reason": order.reason,
                "recovery": order.recovery,
                "hours_costed": hours,
                "cost": str(in_dollars(cost)),
                "alternative": other and {"id": other[0], "cost": str(in_dollars(other[1]))},
            }


def actions_in(solution: Solution, adequacy: Adequacy) -> list[Action]:
    """By hour, and within an hour in the tariff's order."""
    found = [
        Action(hour + 1, step, name, in_mw(mw[hour]))
        for step, name, mw, is_taken in _steps(solution, adequacy)
        for hour in np.flatnonzero(mw > LEAST_MW if is_taken is None else is_taken).tolist()
    ]
    return sorted(found, key=lambda each: each.hour)


def _steps(
    solution: Solution, adequacy: Adequacy
) -> Iterator[tuple[str, str, Floats, Flags | None]]:
    case, limits, on = adequacy.case, adequacy.units.limits, solution[adequacy.units.on] > 0.5
    names = [each.id for each in case.resources]

    def curtailed(step: str, trades: Any, cut: Floats) -> Iterator[tuple[str, str, Floats, None]]:
        share = cut / np.maximum(case.total(trades, only_non_firm=True), LEAST_MW)
        return ((step, each.id, each.mw * share, None) for each in trades if not each.is_firm)

    def by_resource(
        step: str, mw: Floats, taken: Any = None
    ) -> Iterator[tuple[str, str, Floats, Any]]:
        return (
            (step, name, mw[row], None if taken is None else taken[row])
            for row, name in enumerate(names)
        )

    above, standby = solution[adequacy.above], limits.maximum * (on & adequacy.is_standby)
    uncovered = np.maximum(solution[adequacy.called] - above.sum(axis=0), 0)
    covered = np.clip(uncovered - (standby.cumsum(axis=0) - standby), 0, standby)
    yield from curtailed("curtail_export", case.exports, solution[adequacy.exports_cut])
    yield from by_resource("emergency_maximum", above)
    yield from by_resource("commit_reliability", covered, on & adequacy.is_standby)
    yield from curtailed("curtail_import", case.imports, solution[adequacy.imports_cut])
    yield from by_resource("emergency_minimum", solution[adequacy.below])
    yield from by_resource("decommit_day_ahead", limits.minimum, ~on & adequacy.is_day_ahead)
    yield from by_resource("decommit_self", limits.minimum, ~on & adequacy.is_self)
    for name, variables in adequacy.shortfalls.items():
        yield "shortfall", name, solution[variables], None
