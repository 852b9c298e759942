"""Line limits, intact and after each listed outage. Only those that get broken become rows."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from commitment.rules.case import TOLERANCE_MW, Case, Interchange
from commitment.rules.programme import Indices, Programme, Solution, Term
from market.rules.grid import Floats, Grid

MOST_ADDED_AN_HOUR = 20


class Limit(NamedTuple):
    name: str
    hour: int
    rating: float
    factors: Floats
    """By bus: the flow, in the limited direction, from a MW sent from there to the load."""
    row: int
    overload: Indices


class Network:
    """Load is spread over the buses as the grid's own is, and so is whatever has no bus."""

    def __init__(self, programme: Programme, case: Case, grid: Grid) -> None:
        self.programme, self.case, self.grid = programme, case, grid
        self.shares = grid.load_shares
        self.states = [("", grid)] + [
            (f" for loss of {grid.name_of(branch)}", grid.with_open(branch))
            for branch in case.outages
        ]
        self.fixed = np.zeros((len(grid.buses) + 1, case.hours))
        """Bus × hour injections. The last row is for those with no bus."""
        self.injections: list[tuple[int, Floats, Indices]] = []
        self.limits: dict[tuple[int, int, int, int], Limit] = {}
        self.most_overload = 0.0
        self.overload_row: Indices | None = None

    def row_of(self, bus: int | None) -> int:
        return len(self.grid.buses) if bus is None else self.grid.buses[bus]

    def add_outputs(self, outputs: Indices) -> None:
        for each, variables in zip(self.case.resources, outputs, strict=True):
            self.injections.append((self.row_of(each.bus), np.ones(self.case.hours), variables))

    def add_trades(
        self, trades: Sequence[Interchange], sign: int, curtailed: Indices | None = None
    ) -> None:
        """Curtailment falls on the non-firm ones in proportion."""
        whole = np.maximum(self.case.total(trades, only_non_firm=True), TOLERANCE_MW)
        for each in trades:
            self.fixed[self.row_of(each.bus)] += sign * each.mw
            if curtailed is not None and not each.is_firm:
                self.injections.append((self.row_of(each.bus), -sign * each.mw / whole, curtailed))

    def allow_overloads(self) -> None:
        self.most_overload = inf
        self.programme.limit(self.overloads, inf)

    def share_overloads(self, most_mw: float) -> None:
        """From now on all overloads together, those of lines added later too, stay under this."""
        self.overload_row = self.programme.require([(1, self.overloads)], at_most=most_mw)

    @property
    def overloads(self) -> Indices:
        return np.array([limit.overload for limit in self.limits.values()], dtype=np.intp)

    def add_broken(self, solution: Solution) -> bool:
        """Whether the solution breaks a limit that was not yet a row."""
        broken = sorted(self._broken(solution), reverse=True)
        added = np.zeros(self.case.hours, dtype=int)
        for _, key in broken:
            if added[hour := key[-1]] < MOST_ADDED_AN_HOUR:
                added[hour] += 1
                self._add(*key)
        return bool(broken)

    def _broken(self, solution: Solution) -> Iterator[tuple[float, tuple[int, int, int, int]]]:
        injected = self.fixed.copy()
        for bus, factors, variables in self.injections:
            injected[bus] += factors * solution[variables]
        balanced = injected[:-1] - np.outer(self.shares, injected[:-1].sum(axis=0))
        for state, (_, grid) in enumerate(self.states):
            flows = grid.responses(balanced) + grid.circulating[:, None]
            excess = abs(flows) - grid.ratings[:, None]
            for branch, hour in np.argwhere(excess > TOLERANCE_MW).tolist():
                if (
                    key := (state, branch, int(np.sign(flows[branch, hour])), hour)
                ) not in self.limits:
                    yield excess[branch, hour], key

    def _add(self, state: int, branch: int, sign: int, hour: int) -> None:
        outage, grid = self.states[state]
        to_reference = grid.shift_factors(np.array([branch]))[:, 0]
        factors = np.append(sign * (to_reference - self.shares @ to_reference), 0).round(10)
        overload = self.programme.variables(self.most_overload)
        if self.overload_row is not None:
            self.programme.extend(self.overload_row, [(1, overload)])
        flow: Term = (
            [factors[bus] * weights[hour] for bus, weights, _ in self.injections],
            np.array([variables[hour] for _, _, variables in self.injections], dtype=np.intp),
        )
        room = (
            grid.ratings[branch] - sign * grid.circulating[branch] - factors @ self.fixed[:, hour]
        )
        row = int(self.programme.require([flow, (-1, overload)], at_most=room))
        name = f"{grid.name_of(branch)}{outage}"
        self.limits[state, branch, sign, hour] = Limit(
            name, hour, grid.ratings[branch], factors, row, overload
        )
