"""Read a MATPOWER case (version 2). It is read as data, and never run."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np

from core.files.reading import WARNING
from core.files.tables.decoding import text_blocks
from core.files.tables.sources import Source, is_litter, require_size, unpacked
from core.values.problems import counted, listed, quoted
from market.matlab.case import Workspace
from market.rules.grid import Floats, Grid

# The columns of each matrix that a DC power flow needs.
BUS_NUMBER, BUS_TYPE, DEMAND, SHUNT = 0, 1, 2, 4
GEN_BUS, OUTPUT, GEN_STATUS = 0, 1, 7
FROM_BUS, TO_BUS, REACTANCE, RATING, TAP, SHIFT, BRANCH_STATUS = 0, 1, 3, 5, 8, 9, 10
GENERATING, REFERENCE, ISOLATED = 2, 3, 4


def read_grid(source: Source, notes: list[str]) -> Grid:
    case = CaseFile(source)
    buses, _ = case.matrix("bus", SHUNT + 1)
    if isolated := [f"{bus:g}" for bus in buses[buses[:, BUS_TYPE] == ISOLATED, BUS_NUMBER]]:
        notes.append(
            f"{source.name}: bus {listed(isolated)} is marked isolated, and left out "
            "with all that is joined to it."
        )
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
        reference=_reference_row(buses, generators, source, notes),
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
    notes += case.notes()
    return grid


def _reference_row(buses: Floats, generators: Floats, source: Source, notes: list[str]) -> int:
    """As MATPOWER has it: a bus of type 3 with a running generator, or else the first of type 2."""
    is_marked = buses[:, BUS_TYPE] == REFERENCE
    is_running = np.isin(buses[:, BUS_NUMBER], generators[:, GEN_BUS])
    choices = (is_marked & is_running, (buses[:, BUS_TYPE] == GENERATING) & is_running, is_marked)
    chosen = next(each for each in choices if each.any())
    row = int(np.argmax(chosen))
    start = f"{source.name}: bus {buses[row, BUS_NUMBER]:g} takes up the imbalance"
    if not is_marked[row]:
        notes.append(f"{start}, since no bus of type 3 has a running generator.")
    elif chosen.sum() > 1:
        notes.append(
            f"{WARNING}{start} alone, although {chosen.sum()} buses are of type 3. MATPOWER would "
            "share it among them, so its base flows differ."
        )
    return row


class CaseFile:
    def __init__(self, source: Source) -> None:
        self.source = source
        with unpacked([source]) as files:
            if len(files := [file for file in files if not is_litter(file)]) != 1:
                raise source.refusal(f"a grid is one file, and this holds {len(files)}.")
            require_size(source.name, files[0].size, "TARIFFDESK_MAX_TABLE_BYTES")
            self._code = b"".join(text_blocks(files[0])).decode()
        self._workspace = Workspace(self._code, source)
        self.text = "\n".join(statement.text for statement in self._workspace.statements)
        """Its code, without the comments."""

    def base_mva(self) -> float:
        if (value := self._workspace.values.get("mpc.baseMVA")) is None:
            raise self.source.refusal("has no mpc.baseMVA, so it is no MATPOWER case.")
        if value.size != 1 or not 0 < value.item() <= 10**6:
            raise self.source.refusal("expected mpc.baseMVA to be a number above zero.")
        return float(value.item())

    def notes(self) -> list[str]:
        """What was done beyond reading the matrices, and what was left unread."""
        workspace, name, notes = self._workspace, self.source.name, []
        if lines := [statement.line for statement in workspace.applied]:
            applied = counted(len(lines), "statement")
            notes.append(f"{name}: applied {applied} after the matrices, on line {listed(lines)}.")
        if unread := [field for field in workspace.unread if field != "mpc.dcline"]:
            notes.append(f"{name}: {listed(unread)} not read.")
        is_converted = any(each.text.startswith("mpc.bus") for each in workspace.applied)
        if re.search(r"\bkW\b", self._code) and not is_converted:
            notes.append(
                f"{WARNING}{name}: a comment speaks of kW, but no statement converts the loads. "
                "They are read as MW."
            )
        return notes

    def rows(self, name: str, width: int = 1) -> list[tuple[int, list[float]]]:
        """Each with its line. What touches an isolated bus is out of service, as in MATPOWER."""
        if (rows := self._workspace.rows(f"mpc.{name}")) is None:
            raise self.source.refusal(f"has no mpc.{name}.")
        for line, row in rows:
            if len(row) < width:
                found = quoted(" ".join(f"{number:g}" for number in row))
                raise self.source.refusal(f"found {found}; expected {width} or more numbers.", line)
        if name in ("gen", "branch"):
            status, ends = (GEN_STATUS, 1) if name == "gen" else (BRANCH_STATUS, 2)
            buses = self.rows("bus", BUS_TYPE + 1)
            isolated = {bus[BUS_NUMBER] for _, bus in buses if bus[BUS_TYPE] == ISOLATED}
            for _, row in rows:
                if len(row) > status and isolated.intersection(row[:ends]):
                    row[status] = 0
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
