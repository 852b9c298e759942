"""Read a table of millions of rows a column at a time, by the rules of the desk's one reader.

`table_rows` makes an object of each row, which a whole published file is too large for. Here Arrow
reads the numbers that are written in a usual way, and every other distinct text is parsed once.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.files.tables.assumptions import check_prose
from core.files.tables.cells import Number
from core.files.tables.columns import Column
from core.files.tables.headings import Vocabulary
from core.files.tables.numbers import NumberStyle
from core.files.tables.placing import Unread
from core.files.tables.reader import Table
from core.files.tables.totals import check_totals, is_sum_of_those_above
from core.files.tables.values import ColumnReader, number_style
from core.values.problems import Problem

USUAL_NUMBER = r"^-?\$?(\d{1,7}|[1-9]\d{0,2}[%s]\d{3})([%s]\d{1,20})?$"
"""Under ten million, given the mark of thousands and that of decimals."""
SLICE_ROWS = 2**17


class _Texts(Sequence[str]):
    """A column's cells, which become Python's strings only as they are asked for."""

    def __init__(self, cells: pa.ChunkedArray) -> None:
        self.cells = cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, index: Any) -> Any:
        found = self.cells[index]
        return _Texts(found) if isinstance(index, slice) else found.as_py()

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(each.to_pylist() for each in self.cells.chunks)

    def __reversed__(self) -> Iterator[str]:
        return chain.from_iterable(each.to_pylist()[::-1] for each in self.cells.chunks[::-1])


def read_columns(
    table: Table, columns: Sequence[Column], places: Mapping[str, int], schema: pa.Schema
) -> pa.Table:
    """The sound rows, each with its `line`. What is wrong with others goes to the table's problems.

    `places` is as `locate` gives it. A column of numbers must allow all under ten million.
    """
    texts, lines = _texts_of(table)
    Unread(table, Vocabulary(columns), places, texts, lines).account_for_all()  # type: ignore[arg-type]
    style = number_style(table)
    numeric = [places[c.name] for c in columns if c.name in places and isinstance(c.parse, Number)]
    style.learn(chain.from_iterable(texts[place] for place in numeric))

    is_filled = [pc.not_equal(texts[place].cells, "").to_numpy() for place in places.values()]
    is_data = reduce(np.logical_or, is_filled)
    for row in np.flatnonzero(~is_data).tolist():
        cells = [each[row] for each in texts]
        table.account.pass_over("row", "with only unread cells", lines[row], cells, in_doubt=True)
    if is_data[-1:].any() and is_sum_of_those_above(texts, numeric, style, table.least):
        table.account.pass_over("totals row", "", lines[-1], [each[-1] for each in texts])
        is_data[-1] = False

    parts = [schema.append(pa.field("line", pa.int32())).empty_table()]
    read = pa.table({name: texts[place].cells for name, place in places.items()})
    for start in range(0, len(lines), SLICE_ROWS):
        rows = slice(start, start + SLICE_ROWS)
        own = read[rows].append_column("line", pa.array(lines[rows])).filter(is_data[rows])
        parts.append(_parsed(table, own, columns, schema, style))
    if table.totals:
        check_totals(table, numeric, texts, lines.tolist(), style)
    check_prose(table, columns)
    return pa.concat_tables(parts)


def _texts_of(table: Table) -> tuple[list[_Texts], np.ndarray]:
    """Each column's cells, and each row's line."""
    cells: list[list[pa.StringArray]] = [[] for _ in table.header]
    lines = [np.zeros(0, np.int32)]
    for chunk in table.chunks():
        lines.append(chunk.lines)
        for place, own in enumerate(cells):
            own.append(chunk.text(place))
    return [_Texts(pa.chunked_array(own, pa.string())) for own in cells], np.concatenate(lines)


def _parsed(
    table: Table, texts: pa.Table, columns: Sequence[Column], schema: pa.Schema, style: NumberStyle
) -> pa.Table:
    lines, found = texts["line"].to_numpy(), {}
    is_sound = np.ones(len(texts), bool)
    for column in columns:
        kind = schema.field(column.name).type
        found[column.name] = values = pa.nulls(len(texts), kind)
        if column.name not in texts.column_names:
            continue
        cells = texts[column.name].combine_chunks()
        if isinstance(column.parse, Number):
            values = _usual_numbers(cells, style, kind)
        others = pc.if_else(values.is_null(), cells, None).dictionary_encode()
        distinct = others.dictionary.to_pylist()
        reader = ColumnReader(column, table, 0, [distinct], style)
        parsed: list[Any] = [None] * len(distinct)
        for index in range(len(distinct)):
            try:
                parsed[index] = reader.read(index, {})
            except ValueError as error:
                rows = np.flatnonzero(others.indices.fill_null(-1).to_numpy() == index)
                is_sound[rows] = False
                for line in lines[rows].tolist():
                    table.problems.add(Problem(str(error), table.source.name, line, column.name))
        found[column.name] = pc.coalesce(values, pa.array(parsed, kind).take(others.indices))
    return pa.table(found | {"line": lines}).filter(is_sound)


def _usual_numbers(cells: pa.StringArray, style: NumberStyle, kind: pa.DataType) -> pa.Array:
    """Such as -1234.5, $1,234.50 and (12.50), rounded to the type's places. Others are null."""
    thousands, mark = ".," if style.mark == "," else ",."
    if pc.any(pc.starts_with(cells, "(")).as_py():
        cells = pc.replace_substring_regex(cells, r"^\((.*)\)$", r"-\1")
    is_usual = pc.match_substring_regex(cells, USUAL_NUMBER % (thousands, mark))
    if style.mark is None:  # Nothing shows what a comma means.
        is_usual = pc.and_not(is_usual, pc.match_substring(cells, ","))
    cells = pc.if_else(is_usual, cells, None)
    with suppress(pa.ArrowInvalid):  # Most files need nothing taken out, and nothing rounded.
        return cells.cast(kind) if mark == "." else _bare(cells, thousands, mark).cast(kind)
    exact = _bare(cells, thousands, mark).cast(pa.decimal128(30, 20))
    return pc.round(exact, kind.scale, "half_towards_infinity").cast(kind)


def _bare(numbers: pa.StringArray, thousands: str, mark: str) -> pa.StringArray:
    for written, meant in (("$", ""), (thousands, ""), (mark, ".")):
        numbers = pc.replace_substring(numbers, written, meant)
    return numbers
