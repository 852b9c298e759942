"""The values and looks of a workbook from Excel 97 to 2003."""

import io
from typing import Any

import xlrd

from core.files.tables.sources import Source
from core.files.tables.spreadsheets.formats import Format, telling_format
from core.files.tables.spreadsheets.looks import Looks, Merge


def read(content: bytes, source: Source) -> dict[str, tuple[Looks, list[list[Any]]]]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = {number: each.format_str or "" for number, each in book.format_map.items()}
    formats = [telling_format(codes.get(style.format_key, "")) for style in book.xf_list]
    return {sheet.name: _sheet(sheet, formats, source) for sheet in book.sheets()}


def _sheet(
    sheet: Any, formats: list[Format | None], source: Source
) -> tuple[Looks, list[list[Any]]]:
    looks = Looks(is_hidden=bool(sheet.visibility))
    if looks.is_hidden:
        return looks, []
    looks.hidden_rows = [range(n, n + 1) for n, row in sheet.rowinfo_map.items() if row.hidden]
    looks.hidden_columns = [range(n, n + 1) for n, each in sheet.colinfo_map.items() if each.hidden]
    looks.merges = [Merge(range(*area[:2]), range(*area[2:])) for area in sheet.merged_cells]
    rows: list[list[Any]] = []
    for row, cells in enumerate(sheet.get_rows()):
        rows.append([_value(cell, sheet.book.datemode) for cell in cells])
        for column, cell in enumerate(cells):
            if cell.value != "":
                looks.reach(row, column)
            if cell.ctype == xlrd.XL_CELL_ERROR:
                looks.errors.append((row, column))
            elif cell.ctype == xlrd.XL_CELL_NUMBER and (found := formats[cell.xf_index]):
                looks.formats[row, column] = found
    looks.require_span(source, sheet.name)
    return looks, rows


def _value(cell: Any, datemode: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            moment = xlrd.xldate_as_datetime(cell.value, datemode)
        except OverflowError:  # The library goes by the format alone, whatever the number.
            return cell.value
        if 0 < cell.value < 1:  # A time of day, to which the library adds its first day.
            return moment.time()
        return moment if cell.value % 1 else moment.date()
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
