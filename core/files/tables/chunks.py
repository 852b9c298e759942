"""Split blocks of CSV text into columns: quickly where every line is a whole row, else slowly."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from core.files.tables.margins import PADDING
from core.files.tables.sources import Source

END_MARK = "\0"  # Put after the last line: only an open quotation mark can swallow it.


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


def parse_regular(
    block: bytes, line: int, delimiter: str, width: int, wanted: Sequence[int]
) -> Chunk | None:
    """The quick way, for a block in which every line is one whole row."""
    names = [str(index) for index in range(width)]
    has_quotes = b'"' in block
    if has_quotes and (block.count(b'"') % 2 or f'{delimiter} "'.encode() in block):
        return None
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[index] for index in wanted],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if has_quotes and table.num_rows != line_count(block):
        return None
    found = dict(zip(wanted, table.combine_chunks().columns, strict=True))
    columns = [found[index].chunk(0) if index in found else None for index in range(len(names))]
    return Chunk(columns, np.arange(line, line + table.num_rows, dtype=np.int32))


def parse_irregular(
    block: bytes, line: int, delimiter: str, source: Source
) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line, whatever its length, and however many lines it takes."""
    text = block.decode().removesuffix("\n")
    stream = io.StringIO(f"{text}\n{END_MARK}", newline="\n")
    rows = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    start = line
    with suppress(csv.Error):
        for row in rows:
            if row == [END_MARK]:
                return
            if row and row[-1].endswith(END_MARK):
                break
            yield start, row
            start = line + rows.line_num
    raise source.refusal("a quotation mark is never closed, or a cell is too long.", start)


def line_count(block: bytes) -> int:
    return block.count(b"\n") + (not block.endswith(b"\n"))
