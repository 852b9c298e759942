"""A transmission grid, and its DC power flow."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

Floats = NDArray[np.float64]

OUTAGES_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Grid:
    """Only what is in service. Power is in MW, and a flow is positive from a branch's first bus."""

    buses: Mapping[int, int]
    """Each bus number's row."""
    reference: int
    """The row of the bus that takes up any imbalance."""
    injections: Floats
    demands: Floats
    ends: NDArray[np.intp]
    susceptances: Floats
    shifts: Floats
    """The flow that a phase shifter drives when the angles at its ends are equal."""
    ratings: Floats
    """Infinite where there is no limit."""
    circuits: NDArray[np.intp]
    """From 1, among the branches between the same two buses."""

    @cached_property
    def incidence(self) -> Any:
        rows = np.arange(len(self.ends)).repeat(2)
        signs = np.tile([1.0, -1.0], len(self.ends))
        return sparse.csr_array(
            (signs, (rows, self.ends.ravel())), (len(self.ends), len(self.buses))
        )

    @cached_property
    def _solver(self) -> Any:
        matrix = (self.incidence.T @ sparse.diags_array(self.susceptances) @ self.incidence).tolil()
        matrix[self.reference, self.reference] += 1  # Ties the reference angle down.
        return splu(matrix.tocsc())

    @cached_property
    def load_shares(self) -> Floats:
        """Each bus's part of the load. With no load, it is all at the reference bus."""
        if self.demands.sum() > 0:
            return self.demands / self.demands.sum()
        return (np.arange(len(self.buses)) == self.reference).astype(float)

    @cached_property
    def circulating(self) -> Floats:
        """The flows that phase shifters drive with no injections at all."""
        return self.flows(-self.injections)

    def with_open(self, branch: int) -> "Grid":
        """That branch carries nothing, and every branch keeps its number."""
        is_closed = np.arange(len(self.ends)) != branch
        return replace(
            self, susceptances=self.susceptances * is_closed, shifts=self.shifts * is_closed
        )

    def with_angles_held(self, rows: NDArray[np.intp], angles: Floats) -> "Grid":
        """These buses inject whatever holds them at such angles from the reference bus.

        An angle is in radians times the base MVA. Flows respond to any further injection as before.
        """
        injections = self.injections.copy()
        injections[self.reference] -= injections.sum()  # Balanced, so that its own angle is zero.
        before = self._solver.solve(injections - self.incidence.T @ self.shifts)[rows]
        transfers = np.zeros((len(self.buses), len(rows)))
        transfers[rows, np.arange(len(rows))] = 1
        transfers[self.reference] = -1
        moved_mw = np.linalg.solve(self._solver.solve(transfers)[rows], angles - before)
        return replace(self, injections=injections + transfers @ moved_mw)

    def has_power_flow(self) -> bool:
        try:
            return bool(np.isfinite(self.circulating).all())
        except RuntimeError:  # The matrix is singular.
            return False

    def islanded(self) -> list[int]:
        """The buses with no path to the reference bus."""
        _, parts = connected_components(abs(self.incidence.T) @ abs(self.incidence), directed=False)
        return [bus for bus, row in self.buses.items() if parts[row] != parts[self.reference]]

    def responses(self, injections: Floats) -> Floats:
        """Branch × case flows for bus × case injections, each balanced at the reference bus."""
        flows: Floats = self.susceptances[:, None] * (
            self.incidence @ self._solver.solve(injections)
        )
        return flows

    def flows(self, extra: Floats) -> Floats:
        net = self.injections + extra - self.incidence.T @ self.shifts
        flows: Floats = self.responses(net[:, None])[:, 0] + self.shifts
        return flows

    def shift_factors(self, branches: NDArray[np.intp]) -> Floats:
        """Bus × branch: the branch's share of a MW sent from the bus to the reference."""
        weighted = self.incidence[branches].T.toarray() * self.susceptances[branches]
        factors: Floats = self._solver.solve(weighted)
        return factors

    def after_outages(self, flows: Floats) -> Iterator[tuple[int, Floats | None]]:
        """Branch × case flows with each branch out in turn. None where that splits the grid."""
        for start in range(0, len(self.ends), OUTAGES_AT_ONCE):
            transfers = self.responses(self.incidence[start : start + OUTAGES_AT_ONCE].T.toarray())
            for branch, response in enumerate(transfers.T, start):
                if abs(1 - response[branch]) < 1e-8:
                    yield branch, None
                    continue
                after = flows + np.outer(response / (1 - response[branch]), flows[branch])
                after[branch] = 0
                yield branch, after

    def find(self, from_bus: int, to_bus: int, circuit: int) -> tuple[int, int] | None:
        """A branch, and −1 if the grid has it the other way round."""
        ends = [self.buses.get(from_bus, -1), self.buses.get(to_bus, -1)]
        for sign in (1, -1):
            found = np.flatnonzero(
                (self.ends == ends[::sign]).all(axis=1) & (self.circuits == circuit)
            )
            if len(found):
                return int(found[0]), sign
        return None

    def without(self, branch: int) -> "Grid":
        arrays = ("ends", "susceptances", "shifts", "ratings", "circuits")
        kept: dict[str, Any] = {
            name: np.delete(getattr(self, name), branch, axis=0) for name in arrays
        }
        return replace(self, **kept)

    def name_of(self, branch: int) -> str:
        numbers = list(self.buses)
        first, second = (numbers[row] for row in self.ends[branch])
        return f"{first}-{second}" + (
            f" circuit {self.circuits[branch]}" * int(self.circuits[branch] > 1)
        )
