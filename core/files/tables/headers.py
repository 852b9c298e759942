"""Find the header among the first lines of a text file or a sheet."""

import csv
import hashlib
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from core.files.tables.margins import key, trimmed
from core.files.tables.units import is_unit

DELIMITERS = ",;\t|"
HEADER_WITHIN_LINES = 100
LONGEST_LINE = 100_000
SURELY_A_HEADER = 4
"""With so many known headings in a line, there is no need to look further."""

HeaderScore = Callable[[Sequence[str]], int]
"""How many of a line's cells are column names that the caller knows."""


class Top(NamedTuple):
    """The lines of a table down to its header."""

    score: int
    above: list[list[str]]
    header: list[str]
    last_line: int
    """Where the header ends. A heading may be wrapped, or have its unit on the next line."""
    delimiter: str = ""


def signature(cells: Sequence[str]) -> str:
    """The same for any two headers with the same headings, in any order and case."""
    keys = sorted(key(cell) for cell in trimmed(cells) if cell)
    return hashlib.sha256("\n".join(keys).encode(errors="replace")).hexdigest()


def top_of_sheet(rows: Sequence[list[str]], score: HeaderScore, least: int) -> Top | None:
    candidates = (
        Top(score(row), [], row, number) for number, row in enumerate(rows[:HEADER_WITHIN_LINES], 1)
    )
    if (top := _best(candidates)) is None:
        return None
    top = top._replace(above=list(rows[: top.last_line - 1]))
    return _with_units(top, rows[top.last_line], least) if top.last_line < len(rows) else top


def top_of_text(block: bytes, score: HeaderScore, least: int) -> Top | None:
    lines = [
        line[:LONGEST_LINE].decode(errors="ignore")
        for line in islice(io.BytesIO(block), HEADER_WITHIN_LINES)
    ]
    if (top := _best(_text_candidates(lines, score))) is None:
        return None
    above = [_record([line], top.delimiter)[0] for line in lines[: len(top.above)]]
    below = _record(lines[top.last_line : top.last_line + 1], top.delimiter)[0]
    return _with_units(top._replace(above=above), below, least)


def _text_candidates(lines: list[str], score: HeaderScore) -> Iterator[Top]:
    for start, line in enumerate(lines):
        for delimiter in DELIMITERS:
            if delimiter == "," or delimiter in line or line.count('"') % 2:
                cells, length = _record(lines[start:], delimiter)
                yield Top(score(cells), [[]] * start, cells, start + length, delimiter)


def _record(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """The first record's cells, and how many lines it takes."""
    with suppress(csv.Error):
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        return next(reader, []), reader.line_num
    return [], 1


def _best(candidates: Iterable[Top]) -> Top | None:
    best = None
    for top in candidates:
        if top.score > (best.score if best else 0):
            best = top
        if top.score >= SURELY_A_HEADER:
            break
    return best


def _with_units(top: Top, below: Sequence[str], least: int) -> Top:
    """Join a line that holds only units to the headings above it."""
    cells = ["" if cell == "-" else cell for cell in trimmed(below)]
    units = [cell for cell in cells if cell]
    is_no_record = len(units) < least or "" in cells[:1] or all(unit[0] in "([" for unit in units)
    if not (units and is_no_record and len(cells) <= len(top.header) and all(map(is_unit, units))):
        return top
    cells += [""] * (len(top.header) - len(cells))
    header = [
        f"{heading} ({unit.strip('()[]')})" if unit else heading
        for heading, unit in zip(top.header, cells, strict=True)
    ]
    return top._replace(header=header, last_line=top.last_line + 1)
