"""A MATPOWER case's matrices, as they stand after the statements that follow them."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np

from core.files.tables.sources import Source
from core.values.problems import quoted
from market.matlab.arithmetic import Expression, NotUnderstood
from market.matlab.statements import CONTINUED, Statement, statements
from market.rules.grid import Floats

MATRICES = ("mpc.bus", "mpc.gen", "mpc.branch", "mpc.gencost")
COLUMN_NAMES = {
    "idx_bus": "PQ:1 PV:2 REF:3 NONE:4 BUS_I:1 BUS_TYPE:2 PD:3 QD:4 GS:5 BS:6 BUS_AREA:7 VM:8 "
    "VA:9 BASE_KV:10 ZONE:11 VMAX:12 VMIN:13",
    "idx_gen": "GEN_BUS:1 PG:2 QG:3 QMAX:4 QMIN:5 VG:6 MBASE:7 GEN_STATUS:8 PMAX:9 PMIN:10",
    "idx_brch": "F_BUS:1 T_BUS:2 BR_R:3 BR_X:4 BR_B:5 RATE_A:6 RATE_B:7 RATE_C:8 TAP:9 SHIFT:10 "
    "BR_STATUS:11",
    "idx_cost": "PW_LINEAR:1 POLYNOMIAL:2 MODEL:1 STARTUP:2 SHUTDOWN:3 NCOST:4 COST:5",
}
"""What each of MATPOWER's functions returns first, in order, with the usual names."""
NAME = re.compile(r"[A-Za-z]\w*(\.\w+)*", re.ASCII)
OPEN_A_BLOCK = ("if", "for", "parfor", "while", "switch", "try")
CLOSE_A_BLOCK = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
MOST_CALCULATIONS = 5_000

NumberedRows = list[tuple[int, list[float]]]


class Workspace:
    """The variables that a case's statements make. One that is not understood is refused."""

    def __init__(self, code: str, source: Source) -> None:
        self.source = source
        self.matrices: dict[str, NumberedRows] = {}
        self.values: dict[str, Floats] = {}
        self.applied: list[Statement] = []
        """The statements that changed a matrix."""
        self.unread: list[str] = []
        """The fields that a DC power flow has no use for."""
        self._calculations = 0
        self.statements = list(statements(code, source))
        if not any(re.match(r"mpc\.bus\s*=", each.text) for each in self.statements):
            raise source.refusal("has no mpc.bus, so it is no MATPOWER case.")
        self._ahead = iter(self.statements)
        first, last = self.statements[0], self.statements[-1]
        for statement in self._ahead:
            if statement.text == "return":
                break
            opens = statement is first and statement.text.startswith("function")
            closes = statement is last and statement.text in ("end", "endfunction")
            if not (opens or closes):
                self._try(statement)

    def _try(self, statement: Statement) -> None:
        try:
            self._apply(statement)
        except (NotUnderstood, RecursionError):
            raise self.source.refusal(
                f"the statement {quoted(' '.join(statement.text.split()))} cannot be applied here, "
                "and may change the case. Put its result in the matrices, as MATPOWER's savecase "
                "does.",
                statement.line,
            ) from None

    def _apply(self, statement: Statement) -> None:
        left, _, right = (part.strip() for part in statement.text.partition("="))
        name = found[0] if (found := NAME.match(left)) else ""
        if name == "if":
            self._pass_over_if_false(statement.text.removeprefix("if"))
        elif statement.text == "define_constants":
            for names in COLUMN_NAMES.values():
                self._name_columns([pair.partition(":")[0] for pair in names.split()], names)
        elif right in COLUMN_NAMES and left[:1] + left[-1:] == "[]":
            self._name_columns(left[1:-1].replace(",", " ").split(), COLUMN_NAMES[right])
        elif left == "mpc" and right in ("struct", "struct()", "[]") and not self.matrices:
            return
        elif not right or name in ("", "mpc"):
            raise NotUnderstood
        elif left in MATRICES and right[0] + right[-1] == "[]":
            self._set_matrix(left, statement)
        elif name.startswith("mpc.") and name not in (*MATRICES, "mpc.baseMVA"):
            self.unread += [] if name in ("mpc.version", *self.unread[-50:]) else [name]
        elif left == name and name not in MATRICES:
            self.values[name] = self._expression(right).value().copy()
        else:
            self._assign_part(left, right)
            self.applied.append(statement)

    def _pass_over_if_false(self, condition: str) -> None:
        """A case may end with changes that are switched off, as MATPOWER's case8387pegase does."""
        if self._expression(condition).value().any():
            raise NotUnderstood
        depth = 1
        for statement in self._ahead:
            word = found[0] if (found := NAME.match(statement.text)) else ""
            if depth == 1 and word in ("else", "elseif"):
                break
            depth += (word in OPEN_A_BLOCK) - (word in CLOSE_A_BLOCK)
            if not depth:
                return
        raise NotUnderstood

    def _expression(self, text: str) -> Expression:
        self._calculations += 1
        if self._calculations > MOST_CALCULATIONS:
            raise self.source.refusal(f"has more than {MOST_CALCULATIONS:,} calculations.")
        return Expression(text, self.values)

    def _name_columns(self, names: list[str], returned: str) -> None:
        for name, pair in zip(names, returned.split(), strict=False):
            self.values[name] = np.array([[float(pair.partition(":")[2])]])

    def _set_matrix(self, name: str, statement: Statement) -> None:
        before, _, body = statement.text[:-1].partition("[")
        line, rows = statement.line + before.count(CONTINUED), []
        number = cache(self._number)  # A cell such as 12/sqrt(3) may stand in every row.
        for text in body.split("\n"):
            for cells in filter(None, (row.replace(",", " ").split() for row in text.split(";"))):
                rows.append((line, self._numbers(cells, line, number)))
            line += 1 + text.count(CONTINUED)
        self.matrices[name] = rows
        self.values.pop(name, None)
        if len({len(row) for _, row in rows}) == 1:
            self.values[name] = np.array([row for _, row in rows])

    def _number(self, cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            return float(self._expression(cell).value().item())

    def _numbers(self, cells: list[str], line: int, number: Callable[[str], float]) -> list[float]:
        with suppress(ValueError):
            return list(map(float, cells))
        try:
            return list(map(number, cells))
        except (ValueError, RecursionError):
            message = f"found {quoted(' '.join(cells))}; expected numbers."
            raise self.source.refusal(message, line) from None

    def _assign_part(self, left: str, right: str) -> None:
        (name, index), value = self._expression(left).target(), self._expression(right).value()
        matrix = self.values[name]
        if value.size != 1 and value.shape != matrix[index].shape:
            raise NotUnderstood
        matrix[index] = value

    def rows(self, name: str) -> NumberedRows | None:
        """A matrix's rows as they now stand, each with its line."""
        if (written := self.matrices.get(name)) is None or name not in self.values:
            return written
        return list(zip((line for line, _ in written), self.values[name].tolist(), strict=True))
