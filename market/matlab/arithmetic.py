"""Work out MATLAB's arithmetic on numbers and parts of matrices, such as `bus(:, 3) / 1e3`."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from market.rules.grid import Floats

TOKEN = re.compile(
    r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.[*/^]|\S",
    re.ASCII,
)
MOST_TOKENS = 200
FUNCTIONS = {"sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos}
CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf}


class NotUnderstood(ValueError):
    """MATLAB might run it, but this reader cannot be sure of the result."""


class Expression:
    """Reads one expression from left to right. Each value is a matrix, and a number is 1 by 1."""

    def __init__(self, text: str, variables: Mapping[str, Floats]) -> None:
        if len(text) > 20 * MOST_TOKENS or len(tokens := TOKEN.findall(text)) > MOST_TOKENS:
            raise NotUnderstood
        self.rest = ["", *reversed(tokens)]
        self.variables = variables
        self.ends: list[int] = []
        """What `end` means in each subscript that is being read."""

    def value(self) -> Floats:
        with np.errstate(all="ignore"):
            found = self._sum()
        self._expect("")
        return found

    def target(self) -> tuple[str, Any]:
        """For the left of an assignment to a part: the matrix's name, and that part's index."""
        name = self._take()
        if name not in self.variables:
            raise NotUnderstood
        self._expect("(")
        index = self._subscripts(self.variables[name])
        self._expect("")
        return name, index

    def _sum(self) -> Floats:
        total = self._product()
        while sign := self._accept("+", "-"):
            term = self._product()
            _require_alike(total, term)
            total = total + term if sign == "+" else total - term
        return total

    def _product(self) -> Floats:
        result = self._signed()
        while sign := self._accept("*", "/", ".*", "./"):
            other = self._signed()
            _require_alike(result, other)
            if (sign == "/" and other.size > 1) or (
                sign == "*" and min(result.size, other.size) > 1
            ):
                raise NotUnderstood  # Between matrices, these are linear algebra.
            result = result * other if "*" in sign else result / other
        return result

    def _signed(self) -> Floats:
        if sign := self._accept("+", "-"):
            return -self._signed() if sign == "-" else self._signed()
        base = self._term()
        while sign := self._accept("^", ".^"):
            power = -self._term() if self._accept("-") else self._term()
            if power.size > 1 or (sign == "^" and base.size > 1):
                raise NotUnderstood
            base = base**power
        return base

    def _term(self) -> Floats:
        token = self._take()
        if token == "(" or (
            token in FUNCTIONS and token not in self.variables and self._accept("(")
        ):
            inner = self._sum()
            self._expect(")")
            return inner if token == "(" else FUNCTIONS[token](inner)
        if token == "[":
            return self._row()
        if token in self.variables:
            matrix = self.variables[token]
            return matrix[self._subscripts(matrix)] if self._accept("(") else matrix
        if token == "end" and self.ends:
            return np.array([[float(self.ends[-1])]])
        if token in CONSTANTS or re.match(r"\.?[0-9]", token):
            return np.array([[CONSTANTS.get(token) or float(token)]])
        raise NotUnderstood

    def _row(self) -> Floats:
        """A list such as `[PD, QD]`. Arithmetic in it depends on spaces, so none is taken."""
        cells = []
        while not self._accept("]"):
            cells.append(self._term())
            self._accept(",")
        if not cells or any(cell.size != 1 for cell in cells):
            raise NotUnderstood
        return np.hstack(cells)

    def _subscripts(self, matrix: Floats) -> Any:
        rows = self._places(matrix.shape[0])
        self._expect(",")
        columns = self._places(matrix.shape[1])
        self._expect(")")
        return np.ix_(rows, columns)

    def _places(self, size: int) -> Any:
        """One subscript, as places from 0. None may lie outside the matrix, or come twice."""
        if self._accept(":"):
            return np.arange(size)
        self.ends.append(size)
        numbers = self._sum().ravel()
        if self._accept(":"):
            last = self._sum()
            if numbers.size != 1 or last.size != 1 or not 1 <= numbers[0] <= last.item() <= size:
                raise NotUnderstood
            numbers = np.arange(numbers[0], last.item() + 0.5)
        self.ends.pop()
        if not np.isin(numbers, np.arange(1, size + 1)).all() or len(set(numbers)) < len(numbers):
            raise NotUnderstood
        return numbers.astype(np.intp) - 1

    def _take(self) -> str:
        if not self.rest[-1]:
            raise NotUnderstood
        return str(self.rest.pop())

    def _accept(self, *tokens: str) -> str:
        return self._take() if self.rest[-1] in tokens else ""

    def _expect(self, token: str) -> None:
        if self.rest[-1] != token:
            raise NotUnderstood
        if token:
            self.rest.pop()


def _require_alike(left: Floats, right: Floats) -> None:
    if left.shape != right.shape and left.size != 1 and right.size != 1:
        raise NotUnderstood
