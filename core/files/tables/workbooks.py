"""Read a workbook's sheets as text: what its user saw on the screen, as a CSV file would give it.

A cell whose meaning cannot be told gets one of the `MARKS`, which no column accepts.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time
from typing import Any

from python_calamine import CalamineWorkbook

from core.files.tables.sources import Source, require_expansion, require_size
from core.files.tables.spreadsheets import ods, xlsb, xlsx
from core.files.tables.spreadsheets.formats import Format
from core.files.tables.spreadsheets.looks import Looks
from core.values.limits import limit_of
from core.values.problems import Refused

ERROR_TEXT, UNCALCULATED, MERGED, SCALED = "#ERROR!", "#FORMULA!", "#MERGED!", "#SCALED!"
MARKS = {
    ERROR_TEXT: "expected a value, not a spreadsheet's error",
    UNCALCULATED: (
        "this formula was never calculated. Open the workbook in a spreadsheet, and save it again"
    ),
    MERGED: "this cell is merged with another. Unmerge them, and give each its own value",
    SCALED: (
        "this cell's format shows thousands or millions without saying so. "
        "Check its figure, and format it as a plain number"
    ),
}
"""What to tell the user of each."""
ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Only released programs use these two.
CELL_REFERENCE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["']""")
ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s(?=[^>]*\bt=["']e["'])[^>]*?\br=["']([A-Z]+)(\d+)""")

Values = list[list[Any]]


@dataclass
class Sheet:
    name: str
    looks: Looks
    rows: list[list[str]]
    """None are read from a hidden sheet."""
    has_decimals: bool = False
    """Whether any of its numbers, which are all written with a point, has a fraction."""


def is_workbook(source: Source) -> bool:
    with source.open() as stream:
        return stream.read(4) in (ZIP, COMPOUND_FILE)


def read_sheets(source: Source) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet."""
    return {each.name: each.rows for each in open_sheets(source) if not each.looks.is_hidden}


def open_sheets(source: Source) -> list[Sheet]:
    """Every sheet of an xlsx, xlsm, xlsb, xls or ods workbook, whatever the file is called."""
    require_size(source.name, source.size, "TARIFFDESK_MAX_TABLE_BYTES")
    with source.open() as stream:
        content = stream.read()
    with _refusing_damage(source):
        if content.startswith(COMPOUND_FILE):
            from core.files.tables.spreadsheets import xls  # Few commands need its library.

            found = xls.read(content, source)
        else:
            found = _read_zipped(content, source)
    return [_as_seen(name, *sheet, source) for name, sheet in found.items()]


def _read_zipped(content: bytes, source: Source) -> dict[str, tuple[Looks, Values]]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    require_expansion(source, sum(entry.file_size for entry in archive.infolist()))
    if "content.xml" in archive.namelist():
        sheets = ods.survey(archive, source)
    elif "xl/workbook.bin" in archive.namelist():
        sheets = xlsb.survey(archive)
    else:
        sheets, content = xlsx.survey(archive)
    for name, looks in sheets.items():
        looks.require_span(source, name)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def values(name: str) -> Values:
        return workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)

    return {name: (it, [] if it.is_hidden else values(name)) for name, it in sheets.items()}


@contextmanager
def _refusing_damage(source: Source) -> Iterator[None]:
    """A damaged workbook makes the libraries raise errors of any kind, or even panic."""
    try:
        yield
    except Refused:
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise source.refusal(
            "is not a workbook, or is damaged or has a password. Save it as xlsx or CSV."
        ) from error


def _as_seen(name: str, looks: Looks, values: Values, source: Source) -> Sheet:
    def value(row: int, column: int) -> Any:
        return values[row][column] if row < len(values) and column < len(values[row]) else ""

    rows = [[_text(cell) for cell in row[: looks.width]] for row in values[: looks.height]]
    rows += [[] for _ in range(looks.height - len(rows))]
    for cells in rows:
        cells += [""] * (looks.width - len(cells))
    texts = {
        cell: _formatted(number, shown)
        for cell, shown in looks.formats.items()
        if _is_number(number := value(*cell))
    }
    texts |= {cell: UNCALCULATED for cell in looks.without_result if value(*cell) == ""}
    if looks.awaits_calculation:  # Programs that write formulas store 0 for each result.
        texts |= {cell: UNCALCULATED for cell in looks.formulas if _text(value(*cell)) in _ZEROS}
    texts |= dict.fromkeys(looks.errors, ERROR_TEXT)  # The library gives #N/A as a blank.
    for (row, column), text in texts.items():
        if row >= 0 and column >= 0:
            rows[row][column] = text
    _spread_merges(rows, looks, values, source)
    has_decimals = any(isinstance(cell, float) and cell % 1 for row in values for cell in row)
    return Sheet(name, looks, rows, has_decimals)


_ZEROS = ("0", "00:00:00", "1899-12-30", "1899-12-31")
"""A zero, as a number and in a cell that is formatted as a date."""


def _spread_merges(rows: list[list[str]], looks: Looks, values: Values, source: Source) -> None:
    """A name or a day that is merged down a column holds for each row.

    A merged figure could be each row's or their sum, and a cell merged across could belong to
    either column, so those are marked.
    """
    budget = limit_of("TARIFFDESK_MAX_SHEET_CELLS")
    for down, across in looks.merges:
        top, left = down.start, across.start
        if not (top < len(values) and left < min(looks.width, len(values[top]))):
            continue
        if top >= len(rows) or not rows[top][left]:
            continue
        is_shared = len(across) == 1 and not _is_number(values[top][left])
        for row in range(top, min(down.stop, len(rows))):
            cells = rows[row]
            if (budget := budget - len(cells)) < 0:
                raise source.refusal("has too many merged cells. Save it as CSV.")
            if _has_others(cells, across):
                for column in range(left + (row == top), min(across.stop, len(cells))):
                    cells[column] = rows[top][left] if is_shared else MERGED


def _has_others(cells: Sequence[str], merged: range) -> bool:
    """Whether a row holds more than its merged cell, which a title or a footnote does not."""
    return any(cells[: merged.start]) or any(cells[merged.stop :])


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _formatted(number: float, shown: Format) -> str:
    if shown.is_percentage:
        return f"{number * 100:.13g}%"
    if shown.is_scaled:
        return SCALED
    if shown.unit:
        return f"{_text(number)} {shown.unit}"
    return _text(number).zfill(shown.least_digits) if number >= 0 else _text(number)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"  # What a spreadsheet keeps, without binary noise.
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
