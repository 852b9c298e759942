"""The looks of a binary workbook, from its records. Their numbers are those of [MS-XLSB]."""

import struct
import zipfile
from collections.abc import Iterator

from core.files.tables.spreadsheets.formats import BUILT_IN_FORMATS, Format, telling_format
from core.files.tables.spreadsheets.looks import Looks, Merge
from core.files.tables.spreadsheets.xlsx import sheet_parts

ROW, COLUMN, MERGE, SHEET = 0, 60, 176, 156
FORMAT, STYLE, BEGIN_CELL_STYLES, END_CELL_STYLES = 44, 47, 617, 618
VALUES, ERRORS = range(2, 12), (3, 11)
ROW_IS_HIDDEN = 0x10


def survey(archive: zipfile.ZipFile) -> dict[str, Looks]:
    parts = sheet_parts(archive, "xl/_rels/workbook.bin.rels")
    formats = (
        _formats(archive.read("xl/styles.bin")) if "xl/styles.bin" in archive.namelist() else []
    )
    sheets = {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == SHEET and (link := _text(body, 8)) in parts:
            name = _text(body, 12 + len(link.encode("utf-16-le")))
            sheets[name] = Looks(True) if body[0] else _looks(archive.read(parts[link]), formats)
    return sheets


def _looks(sheet: bytes, formats: list[Format | None]) -> Looks:
    looks, row = Looks(), 0
    for kind, body in _records(sheet):
        if kind == ROW:
            row, flags = struct.unpack_from("<I7xB", body)
            looks.hidden_rows += [range(row, row + 1)] * bool(flags & ROW_IS_HIDDEN)
        elif kind in VALUES:
            column, style = struct.unpack_from("<IH", body)
            looks.reach(row, column)
            looks.errors += [(row, column)] * (kind in ERRORS)
            if style < len(formats) and (found := formats[style]):
                looks.formats[row, column] = found
        elif kind == COLUMN:
            first, last, flags = struct.unpack_from("<II8xB", body)
            looks.hidden_columns += [range(first, last + 1)] * (flags & 1)
        elif kind == MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            looks.merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))
    return looks


def _formats(styles: bytes) -> list[Format | None]:
    """The telling format of each style of cell, if it has one."""
    codes, formats, is_for_cells = dict(BUILT_IN_FORMATS), [], False
    for kind, body in _records(styles):
        if kind == FORMAT:
            codes[struct.unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind in (BEGIN_CELL_STYLES, END_CELL_STYLES):
            is_for_cells = kind == BEGIN_CELL_STYLES
        elif kind == STYLE and is_for_cells:
            formats.append(telling_format(codes.get(struct.unpack_from("<2xH", body)[0], "")))
    return formats


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's kind and body."""
    place = 0
    while place < len(content):
        kind, place = _varying_number(content, place, longest=2)
        size, place = _varying_number(content, place, longest=4)
        if place + size > len(content):
            raise ValueError("a record is cut off")
        yield kind, content[place : place + size]
        place += size


def _varying_number(content: bytes, place: int, *, longest: int) -> tuple[int, int]:
    """A number written seven bits to a byte, and the place after it."""
    number = 0
    for count in range(longest):
        number |= (content[place + count] & 0x7F) << 7 * count
        if content[place + count] < 0x80:
            break
    return number, place + count + 1


def _text(body: bytes, place: int) -> str:
    (length,) = struct.unpack_from("<I", body, place)
    return body[place + 4 : place + 4 + 2 * length].decode("utf-16-le")
