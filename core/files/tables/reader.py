"""Find a table's header, and give its rows as columns of text with their line numbers."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from core.files.tables import workbooks
from core.files.tables.decoding import text_blocks
from core.files.tables.sources import Source
from core.values.problems import Problem, Problems, Refused, counted, listed, quoted

DELIMITERS = ",;\t|"
HEADER_WITHIN_LINES = 100
PADDING = " \t\n\xa0\u2007\u202f\u200b\ufeff"
NOT_PART_OF_A_KEY = re.compile(r"[\s_\-\u200b\ufeff]+")
END_MARK = "\0"  # Put after the last line: only an open quotation mark can swallow it.
CUT_OFF = "the file stops in the middle of this row. The download was probably cut off."

HeaderScore = Callable[[Sequence[str]], int]
"""How many of a line's cells are column names that the caller knows."""


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """A header or keyword, without the differences of case and spacing that do not matter."""
    return NOT_PART_OF_A_KEY.sub("", text).casefold()


class NoHeader(Refused):
    """The file is readable, but is not the kind of table that was asked for."""


@dataclass(frozen=True)
class Chunk:
    columns: list[pa.StringArray]
    lines: NDArray[np.int32]
    _distinct: dict[int, tuple[list[str], NDArray[np.int32]]] = field(default_factory=dict)

    def text(self, column: int) -> pa.StringArray:
        return pc.utf8_trim(self.columns[column], PADDING)

    def distinct(self, column: int) -> tuple[list[str], NDArray[np.int32]]:
        """A column's distinct texts, and which of them each row has."""
        if column not in self._distinct:
            encoded = self.columns[column].dictionary_encode()
            texts = pc.utf8_trim(encoded.dictionary, PADDING).to_pylist()
            self._distinct[column] = texts, encoded.indices.to_numpy()
        return self._distinct[column]


class Table:
    """A CSV or xlsx table. Its rows can be read once."""

    def __init__(self, source: Source, score: HeaderScore, problems: Problems) -> None:
        self.source = source
        self.problems = problems
        self.delimiter = ""
        self.repeated_headers: list[int] = []
        self.unfinished_tail = b""
        """The last lines of a file that does not end in a line break."""
        self._sheet: list[list[str]] = []
        self._blocks: Iterator[bytes] = iter(())
        opened = self._open_workbook if workbooks.is_workbook(source) else self._open_text
        *above, header = opened(score)
        self.header_line = len(above) + 1
        self.header = _trimmed(header)
        self.keys = [key(name) for name in self.header]
        self.titles = [title for row in above if (title := _trimmed(row))]

    def problem(self, message: str, line: int | None = None, column: int | None = None) -> None:
        heading = "" if column is None else self.header[column]
        self.problems.add(Problem(message, self.source.name, line, heading))

    def find(self, *names: str) -> int | None:
        """The column with one of these names. Two such columns are ambiguous."""
        wanted = {key(name) for name in names}
        found = [index for index, name in enumerate(self.keys) if name in wanted]
        if len(found) > 1:
            twice = listed(quoted(self.header[index]) for index in found)
            raise self.source.refusal(f"{twice} are the same column. Keep one.", self.header_line)
        return found[0] if found else None

    def chunks(self, *, whole_rows: bool = False, needed: Sequence[int] = ()) -> Iterator[Chunk]:
        """The data rows. With `whole_rows`, a row may not leave out its last cells.

        A caller that names the `needed` columns may find None in place of the others.
        """
        line = self.header_line + 1
        if self._sheet:
            yield from self._tidied(self._from_rows(enumerate(self._sheet, line), whole_rows))
        for block in filter(None, self._blocks):
            if not block.endswith(b"\n"):
                self.unfinished_tail = block[-20_000:]
            lean = self._parse_regular(block, line, needed) if needed else None
            if lean and not self._suspects(lean, needed[0]).any():
                yield lean
                line += len(lean.lines)
                continue
            regular = self._parse_regular(block, line, range(len(self.header)))
            chunk = regular or self._from_rows(self._parse_irregular(block, line), whole_rows)
            yield from self._tidied(chunk)
            line += len(regular.lines) if regular else _line_count(block)

    def notes(self) -> list[str]:
        if not self.repeated_headers:
            return []
        lines = listed(self.repeated_headers, most=5)
        return [f"{self.source.name}: the header is repeated on line {lines}; counted once."]

    def _open_text(self, score: HeaderScore) -> list[list[str]]:
        blocks = text_blocks(self.source)
        first = next(blocks, b"")
        if not first or first.isspace():
            raise self.source.refusal("the file is empty.")
        lines = list(islice(io.BytesIO(first), HEADER_WITHIN_LINES))
        ways = {
            delimiter: [_split(line, delimiter) for line in lines]
            for delimiter in DELIMITERS
            if delimiter == "," or any(delimiter.encode() in line for line in lines)
        }
        self.delimiter, index = self._best_header(ways, score)
        self._blocks = chain([first[sum(map(len, lines[: index + 1])) :]], blocks)
        return ways[self.delimiter][: index + 1]

    def _open_workbook(self, score: HeaderScore) -> list[list[str]]:
        sheets = workbooks.read_sheets(self.source)
        tops = {name: rows[:HEADER_WITHIN_LINES] for name, rows in sheets.items()}
        name, index = self._best_header(tops, score)
        best = score(tops[name][index])
        alike = [each for each, rows in tops.items() if best in map(score, rows)]
        if len(alike) > 1:
            raise self.source.refusal(f"sheets {listed(alike)} hold such a table. Keep one.")
        self._sheet = sheets[name][index + 1 :]
        return tops[name][: index + 1]

    def _best_header(self, ways: dict[str, list[list[str]]], score: HeaderScore) -> tuple[str, int]:
        scores = {(way, i): score(row) for way, rows in ways.items() for i, row in enumerate(rows)}
        if not any(scores.values()):
            raise NoHeader(Problem("no header row with known column names.", self.source.name))
        return max(scores, key=scores.__getitem__)

    def _parse_regular(self, block: bytes, line: int, wanted: Sequence[int]) -> Chunk | None:
        """The quick way, for a block in which every line is one whole row."""
        names = [str(index) for index in range(len(self.header))]
        has_quotes = b'"' in block
        if has_quotes and (block.count(b'"') % 2 or f'{self.delimiter} "'.encode() in block):
            return None
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(block) + 1
                ),
                arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=[names[index] for index in wanted],
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if has_quotes and table.num_rows != _line_count(block):
            return None
        found = dict(zip(wanted, table.combine_chunks().columns, strict=True))
        columns = [found[index].chunk(0) if index in found else None for index in range(len(names))]
        return Chunk(columns, np.arange(line, line + table.num_rows, dtype=np.int32))

    def _parse_irregular(self, block: bytes, line: int) -> Iterator[tuple[int, list[str]]]:
        text = block.decode().removesuffix("\n")
        stream = io.StringIO(f"{text}\n{END_MARK}", newline="\n")
        rows = csv.reader(stream, delimiter=self.delimiter, skipinitialspace=True)
        start = line
        with suppress(csv.Error):
            for row in rows:
                if row == [END_MARK]:
                    return
                if row and row[-1].endswith(END_MARK):
                    break
                yield start, row
                start = line + rows.line_num
        raise self.source.refusal("a quotation mark is never closed, or a cell is too long.", start)

    def _from_rows(self, rows: Iterable[tuple[int, list[str]]], whole_rows: bool) -> Chunk:
        width = len(self.header)
        kept, lines, short = [], [], []
        for line, row in rows:
            if len(row) != width:
                if self._is_filler(row, line):
                    continue
                if len(_trimmed(row)) > width or (whole_rows and len(row) < width):
                    self._wrong_width(row, line)
                    continue
                if len(row) < width:
                    short.append(line)
                row = (row + [""] * width)[:width]
            kept.append(row)
            lines.append(line)
        if self.unfinished_tail and len(lines) > 1 and short == lines[-1:]:
            self.problem(CUT_OFF, short[0])
            del kept[-1], lines[-1]
        columns = [pa.array([row[index] for row in kept], pa.string()) for index in range(width)]
        return Chunk(columns, np.array(lines, dtype=np.int32))

    def _wrong_width(self, row: list[str], line: int) -> None:
        cause = (
            "The download was probably cut off."
            if len(row) < len(self.header)
            else "Put quotation marks around a value that holds the separator."
        )
        cells = counted(len(row), "cell")
        self.problem(f"has {cells} where the header has {len(self.header)}. {cause}", line)

    def _tidied(self, chunk: Chunk) -> Iterator[Chunk]:
        """The chunk without empty rows, and without the header or titles said again."""
        first_named = next(index for index, name in enumerate(self.header) if name)
        suspect = self._suspects(chunk, first_named)
        if suspect.any():
            suspects = np.flatnonzero(suspect)
            rows = zip(
                *(column.take(suspects).to_pylist() for column in chunk.columns), strict=True
            )
            keep = ~suspect
            for index, row in zip(suspects, rows, strict=True):
                keep[index] = not self._is_filler(row, int(chunk.lines[index]))
            chunk = Chunk([column.filter(keep) for column in chunk.columns], chunk.lines[keep])
        if len(chunk.lines):
            yield chunk

    def _suspects(self, chunk: Chunk, column: int) -> NDArray[np.bool_]:
        """The rows that, judged by this one column, may hold no data."""
        signs = {"", self.keys[column], *(key(cell) for title in self.titles for cell in title)}
        texts, which = chunk.distinct(column)
        return np.array([key(text) in signs for text in texts], dtype=bool)[which]

    def _is_filler(self, row: Sequence[str], line: int) -> bool:
        cells = _trimmed(row)
        if [key(cell) for cell in cells] == self.keys:
            self.repeated_headers.append(line)
            return True
        return not cells or cells in self.titles


def _trimmed(row: Sequence[str]) -> list[str]:
    cells = [cell.strip(PADDING) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split(line: bytes, delimiter: str) -> list[str]:
    text = line[:100_000].decode(errors="ignore")
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])


def _line_count(block: bytes) -> int:
    return block.count(b"\n") + (not block.endswith(b"\n"))
