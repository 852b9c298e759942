"""Write a result as a text table, CSV, JSON or xlsx. Users' text stays text in all of them."""

import json
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.reports.columns import TIME, is_numeric
from core.reports.labels import label
from core.values import clock
from core.values.problems import Refused

Write = Callable[[bytes], object]

CONTENT_TYPES = {
    "table": "text/plain; charset=utf-8",
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
BATCH_ROWS = 65_536
MOST_PLAIN_PLACES = 6
"""With more decimals than these, a small number is written with an exponent."""
SHEET_ROWS = 1_048_575
FORMULA = r"^('*[=+\-@\t\r])"  # With any apostrophes of its own, so that it reads back as it was.
NEEDS_QUOTES = r'[",;\t\r\n]'


def write_table(
    table: pa.Table, form: str, write: Write, *, title: str, keep_names: bool = False
) -> None:
    """A spreadsheet's headings are labels, unless it must keep its names to be loaded again."""
    table = table.select([name for name in table.column_names if not name.startswith("_")])
    if form == "xlsx":
        write_workbook({title: table}, write, keep_names=keep_names)
        return
    table = _with_times_as_text(table)
    for piece in {"table": _aligned, "csv": _csv, "json": _json}[form](table):
        write(piece)


def _with_times_as_text(table: pa.Table) -> pa.Table:
    """Times in ISO form, each with its offset."""
    for index, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type):
            times = [each and each.isoformat() for each in table[index].to_pylist()]
            table = table.set_column(index, field.name, pa.array(times, pa.string()))
    return table


def json_rows(table: pa.Table | pa.RecordBatch) -> list[dict[str, Any]]:
    """Rows ready for JSON: decimals and days become strings."""
    columns = [
        column if pa.types.is_integer(column.type) else _as_text(column) for column in table.columns
    ]
    rows: list[dict[str, Any]] = pa.table(columns, names=table.column_names).to_pylist()
    return rows


def _as_text(column: pa.Array) -> pa.Array:
    """Arrow would write a decimal of many places with an exponent, and a zero as 0E-9."""
    if pa.types.is_decimal(column.type) and column.type.scale > MOST_PLAIN_PLACES:
        return pa.array([v if v is None else f"{v:f}" for v in column.to_pylist()], pa.string())
    return column.cast(pa.string())


def _json(table: pa.Table) -> Iterator[bytes]:
    yield b"["
    batches = (batch for batch in table.to_batches(BATCH_ROWS) if len(batch))
    for number, batch in enumerate(batches):
        lines = ",\n".join(map(json.dumps, json_rows(batch)))
        yield f"{',' if number else ''}\n{lines}".encode()
    yield b"\n]\n"


def _csv(table: pa.Table) -> Iterator[bytes]:
    yield _lines([_csv_cells(pa.array([name])) for name in table.column_names], ",")
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        yield from pool.map(
            lambda batch: _lines([_csv_cells(column) for column in batch.columns], ","),
            table.to_batches(BATCH_ROWS),
        )


def _csv_cells(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return _csv_cells(column.dictionary).take(column.indices)
    if not pa.types.is_string(column.type):
        return _as_text(column)
    text = pc.replace_substring_regex(column, FORMULA, r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, NEEDS_QUOTES), quoted, text)


def _lines(columns: list[pa.Array], separator: str) -> bytes:
    """The columns joined into lines. Arrow keeps strings end to end, so its buffer is the text."""
    *others, last = (column.fill_null("") for column in columns)
    lines = pc.binary_join_element_wise(
        *others, pc.binary_join_element_wise(last, "\n", ""), separator
    )
    _, offsets, text = lines.buffers()
    return bytes(text[: np.frombuffer(offsets, np.int32)[len(lines)]]) if len(lines) else b""


def _aligned(table: pa.Table) -> Iterator[bytes]:
    columns = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        cells = _readable(column.combine_chunks())
        width = max(len(name), pc.max(pc.utf8_length(cells)).as_py() or 0)
        pad = pc.utf8_lpad if is_numeric(column.type) else pc.utf8_rpad
        columns.append(pad(pa.concat_arrays([pa.array([name, "-" * width]), cells]), width))
    for batch in pa.table(columns, names=table.column_names).to_batches(BATCH_ROWS):
        yield _lines([pc.utf8_rtrim(pc.binary_join_element_wise(*batch.columns, "  "), " ")], "")


def _readable(column: pa.Array) -> pa.Array:
    if pa.types.is_decimal(column.type):
        return pa.array(["" if v is None else f"{v:,f}" for v in column.to_pylist()], pa.string())
    return column.cast(pa.string()).fill_null("")


def write_workbook(
    sheets: Mapping[str, pa.Table], write: Write, *, keep_names: bool = False
) -> None:
    import xlsxwriter

    if (rows := max(map(len, sheets.values()))) > SHEET_ROWS:
        raise Refused(f"{rows:,} rows are more than a sheet holds. Filter them, or ask for CSV.")
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with tempfile.TemporaryFile() as file:
        with xlsxwriter.Workbook(file, options) as workbook:
            for title, table in sheets.items():
                headed = table if keep_names else _with_labels(table)
                _fill_sheet(workbook, workbook.add_worksheet(title[:31]), headed)
        file.seek(0)
        while piece := file.read(2**20):
            write(piece)


def _with_labels(table: pa.Table) -> pa.Table:
    """A name with capitals is a label already, or belongs to one of SPP's own layouts."""
    names = [label(name) if name.islower() else name for name in table.column_names]
    return table.rename_columns(names)


def _fill_sheet(workbook: Any, sheet: Any, table: pa.Table) -> None:
    formats = [workbook.add_format({"num_format": _number_format(f.type)}) for f in table.schema]
    for index, name in enumerate(table.column_names):
        sheet.set_column(
            index,
            index,
            max(22 if table[index].type == TIME else 14, len(name) + 3),
            formats[index],
        )
    sheet.write_row(0, 0, table.column_names, workbook.add_format({"bold": True}))
    sheet.freeze_panes(1, 0)
    rows = chain.from_iterable(
        zip(*(column.to_pylist() for column in batch.columns), strict=True)
        for batch in table.to_batches(BATCH_ROWS)
    )
    for number, row in enumerate(rows, 1):
        for index, value in enumerate(row):
            if isinstance(value, datetime):  # A spreadsheet's own times have no zone.
                sheet.write_string(number, index, clock.written(value))
            elif value is not None:
                put = sheet.write_string if isinstance(value, str) else sheet.write
                put(number, index, value, formats[index])


def _number_format(kind: pa.DataType) -> str:
    if pa.types.is_decimal(kind):
        return "#,##0." + "0" * kind.scale
    if pa.types.is_date(kind):
        return "yyyy-mm-dd"
    return "0" if pa.types.is_integer(kind) else "@"
