"""Read a MATPOWER case (version 2). It is read as data, and never run."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from core.files.reading import WARNING
from core.files.tables.decoding import text_blocks
from core.files.tables.sources import Source, is_litter, require_size, unpacked
from core.values.problems import counted, listed, quoted
from market.matlab.case import Workspace
from market.rules.grid import Floats, Grid

# The columns of each matrix that a DC power flow needs.
BUS_NUMBER, BUS_TYPE, DEMAND, SHUNT, ANGLE = 0, 1, 2, 4, 8
GEN_BUS, OUTPUT, GEN_STATUS = 0, 1, 7
FROM_BUS, TO_BUS, REACTANCE, RATING, TAP, SHIFT, BRANCH_STATUS = 0, 1, 3, 5, 8, 9, 10
GENERATING, REFERENCE, ISOLATED = 2, 3, 4


def read_grid(source: Source, notes: list[str]) -> Grid:
    case = CaseFile(source)
    buses, _ = case.matrix("bus", SHUNT + 1)
    if isolated := [f"{bus:.15g}" for bus in buses[buses[:, BUS_TYPE] == ISOLATED, BUS_NUMBER]]:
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
    references = _reference_rows(buses, generators, source, notes)
    grid = Grid(
        buses=rows,
        reference=int(references[0]),
        injections=injections,
        demands=buses[:, DEMAND] + buses[:, SHUNT],
        ends=ends,
        susceptances=susceptances,
        shifts=-susceptances * np.radians(branches[:, SHIFT]) * case.base_mva(),
        ratings=np.where(branches[:, RATING] == 0, np.inf, branches[:, RATING]),
        circuits=np.array(circuits, dtype=np.intp),
    )
    if islanded := grid.islanded():
        raise source.refusal(
            f"bus {listed(islanded)} has no path to the reference bus. A grid is one island: "
            "give the others' buses type 4, or use MATPOWER's extract_islands."
        )
    if not grid.has_power_flow():
        raise source.refusal("has reactances that cancel out, so it has no power flow.")
    if len(references) > 1:
        grid = _with_shared_imbalance(grid, references, case, notes)
    if "mpc.dcline" in case.text:
        notes.append(f"{source.name}: its DC lines are left out.")
    notes += case.notes()
    return grid


def _reference_rows(
    buses: Floats, generators: Floats, source: Source, notes: list[str]
) -> NDArray[np.intp]:
    """As MATPOWER has it: each bus of type 3 with a running generator, else the first of type 2."""
    is_marked = buses[:, BUS_TYPE] == REFERENCE
    is_running = np.isin(buses[:, BUS_NUMBER], generators[:, GEN_BUS])
    if (is_marked & is_running).any():
        return np.flatnonzero(is_marked & is_running)
    stand_in = np.flatnonzero((buses[:, BUS_TYPE] == GENERATING) & is_running)[:1]
    if not len(stand_in):
        return np.flatnonzero(is_marked)[:1]
    notes.append(
        f"{source.name}: bus {buses[stand_in[0], BUS_NUMBER]:.15g} takes up the imbalance, "
        "since no bus of type 3 has a running generator."
    )
    return stand_in


def _with_shared_imbalance(
    grid: Grid, references: NDArray[np.intp], case: "CaseFile", notes: list[str]
) -> Grid:
    """MATPOWER's DC power flow holds every reference bus at its own angle, whatever that takes."""
    numbers = np.array(list(grid.buses))[references].tolist()
    degrees = {bus[BUS_NUMBER]: bus[ANGLE] for _, bus in case.rows("bus") if len(bus) > ANGLE}
    angles = np.radians([degrees.get(number, 0) for number in numbers]) * case.base_mva()
    try:
        shared = grid.with_angles_held(references[1:], angles[1:] - angles[0])
    except np.linalg.LinAlgError:
        shared = None
    if shared is None or not np.isfinite(shared.injections).all():
        raise case.source.refusal(f"has no power flow with bus {listed(numbers)} at their angles.")
    changes = (shared.injections - grid.injections)[references]
    moved = (f"bus {bus} by {mw:+,.1f} MW" for bus, mw in zip(numbers, changes, strict=True))
    notes.append(
        f"{WARNING}{case.source.name}: {len(numbers)} buses are of type 3. As in MATPOWER's power "
        f"flow, each keeps its angle, which changes the output at {listed(moved)}. "
        "To keep a generator's own output, give its bus type 2."
    )
    return shared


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
        for matrix in ("mpc.bus", "mpc.gen", "mpc.branch"):
            rows = workspace.matrices.get(matrix, [])
            usual = mode([len(row) for _, row in rows] or [0])
            if uneven := [line for line, row in rows if len(row) != usual]:
                notes.append(
                    f"{WARNING}{name}: most rows of {matrix} have {usual} numbers, but not that on "
                    f"line {listed(uneven)}. Its figures may be in the wrong columns."
                )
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
    if strangers := [f"{bus:.15g}" for bus in own_buses if bus not in buses]:
        return f"names bus {strangers[0]}, which is not a bus in service."
    return "has a reactance of zero." if name == "branch" and not row[REACTANCE] else ""
