"""Read a MATPOWER case (version 2). It is read as data, and never run."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from core.files.tables.decoding import text_blocks
from core.files.tables.sources import Source, require_size
from core.values.problems import listed, quoted
from market.rules.grid import Floats, Grid

# The columns of each matrix that a DC power flow needs.
BUS_NUMBER, BUS_TYPE, DEMAND, SHUNT = 0, 1, 2, 4
GEN_BUS, OUTPUT, GEN_STATUS = 0, 1, 7
FROM_BUS, TO_BUS, REACTANCE, RATING, TAP, SHIFT, BRANCH_STATUS = 0, 1, 3, 5, 8, 9, 10
REFERENCE, ISOLATED = 3, 4


def read_grid(source: Source, notes: list[str]) -> Grid:
    require_size(source.name, source.size, "TARIFFDESK_MAX_TABLE_BYTES")
    case = CaseFile(source)
    buses, _ = case.matrix("bus", SHUNT + 1)
    if isolated := [f"{bus:g}" for bus in buses[buses[:, BUS_TYPE] == ISOLATED, BUS_NUMBER]]:
        notes.append(f"{source.name}: bus {listed(isolated)} is marked isolated, and left out.")
    buses = buses[buses[:, BUS_TYPE] != ISOLATED]
    rows = {int(number): row for row, number in enumerate(buses[:, BUS_NUMBER])}
    if len(rows) < len(buses) or not (buses[:, BUS_TYPE] == REFERENCE).any():
        raise source.refusal("needs a different number for each bus, and one bus of type 3.")
    generators = case.in_service("gen", GEN_STATUS, [GEN_BUS], rows)
    branches = case.in_service("branch", BRANCH_STATUS, [FROM_BUS, TO_BUS], rows)
    if not len(branches) and len(rows) == 1:
        raise source.refusal("has no branch in service.")
    injections = -buses[:, DEMAND] - buses[:, SHUNT]
    np.add.at(injections, [rows[int(bus)] for bus in generators[:, GEN_BUS]], generators[:, OUTPUT])
    ends = np.array(
        [[rows[int(bus)] for bus in pair] for pair in branches[:, :2]], dtype=np.intp
    ).reshape(-1, 2)
    susceptances = 1 / (
        branches[:, REACTANCE] * np.where(branches[:, TAP] == 0, 1, branches[:, TAP])
    )
    numbering: dict[frozenset[int], Iterator[int]] = defaultdict(lambda: count(1))
    circuits = [next(numbering[frozenset(pair)]) for pair in ends.tolist()]
    grid = Grid(
        buses=rows,
        reference=int(np.argmax(buses[:, BUS_TYPE] == REFERENCE)),
        injections=injections,
        demands=buses[:, DEMAND] + buses[:, SHUNT],
        ends=ends,
        susceptances=susceptances,
        shifts=-susceptances * np.radians(branches[:, SHIFT]) * case.base_mva(),
        ratings=np.where(branches[:, RATING] == 0, np.inf, branches[:, RATING]),
        circuits=np.array(circuits, dtype=np.intp),
    )
    if islanded := grid.islanded():
        raise source.refusal(f"bus {listed(islanded)} has no path to the reference bus.")
    if not grid.has_power_flow():
        raise source.refusal("has reactances that cancel out, so it has no power flow.")
    if "mpc.dcline" in case.text:
        notes.append(f"{source.name}: its DC lines are left out.")
    return grid


class CaseFile:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = re.sub(r"%.*", "", b"".join(text_blocks(source)).decode())

    def base_mva(self) -> float:
        if not (found := re.search(r"mpc\.baseMVA\s*=\s*(\d{1,6}(\.\d*)?)", self.text)):
            raise self.source.refusal("has no mpc.baseMVA, so it is no MATPOWER case.")
        return float(found[1])

    def rows(self, name: str, width: int = 1) -> list[tuple[int, list[float]]]:
        """Each with its line."""
        if not (start := re.search(rf"mpc\.{name}\s*=\s*\[", self.text)):
            raise self.source.refusal(f"has no mpc.{name}.")
        body, closed, _ = self.text[start.end() :].partition("]")
        if not closed:
            raise self.source.refusal(f"stops inside mpc.{name}. It was probably cut off.")
        rows = []
        for line, text in enumerate(body.split("\n"), self.text.count("\n", 0, start.end()) + 1):
            for cells in filter(None, (row.replace(",", " ").split() for row in text.split(";"))):
                try:
                    rows.append((line, [float(cells[n]) for n in range(max(width, len(cells)))]))
                except (ValueError, IndexError):
                    message = f"found {quoted(' '.join(cells))}; expected {width} or more numbers."
                    raise self.source.refusal(message, line) from None
        return rows

    def matrix(self, name: str, width: int) -> tuple[Floats, list[int]]:
        """Its first columns, and each row's line."""
        found = self.rows(name, width)
        lines, rows = [line for line, _ in found], [row[:width] for _, row in found]
        matrix = np.array(rows).reshape(-1, width)
        used = matrix[:, [GEN_BUS, OUTPUT]] if name == "gen" else matrix  # Limits may be Inf.
        for row in np.flatnonzero(~np.isfinite(used).all(axis=1))[:1]:
            raise self.source.refusal("expected finite numbers.", lines[row])
        return matrix, lines

    def in_service(
        self, name: str, status: int, bus_columns: list[int], buses: dict[int, int]
    ) -> Floats:
        matrix, lines = self.matrix(name, status + 1)
        for row, line in zip(matrix, lines, strict=True):
            if row[status] > 0 and (fault := _fault(name, row, row[bus_columns], buses)):
                raise self.source.refusal(fault, line)
        return matrix[matrix[:, status] > 0]


def _fault(name: str, row: Floats, own_buses: Floats, buses: dict[int, int]) -> str:
    if strangers := [f"{bus:g}" for bus in own_buses if bus not in buses]:
        return f"names bus {strangers[0]}, which is not a bus in service."
    return "has a reactance of zero." if name == "branch" and not row[REACTANCE] else ""
