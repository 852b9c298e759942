"""Read the sheets of an xlsx workbook as text, the way a CSV file would give them."""

import re
import zipfile
from datetime import date, time
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from core.files.tables.sources import Source, require_expansion, require_size, unzipping
from core.values.limits import limit_of

CELL_REFERENCE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["']""")
ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s(?=[^>]*\bt=["']e["'])[^>]*?\br=["']([A-Z]+)(\d+)""")
ERROR_TEXT = "#ERROR!"


def is_workbook(source: Source) -> bool:
    with source.open() as stream:
        start = stream.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise source.refusal("is an old or password-protected workbook. Save it as xlsx or CSV.")
    return start == b"PK\x03\x04"


def read_sheets(source: Source) -> dict[str, list[list[str]]]:
    require_size(source.name, source.size, "TARIFFDESK_MAX_TABLE_BYTES")
    try:
        with source.open() as stream, unzipping():
            errors = _survey(source, zipfile.ZipFile(stream))
            stream.seek(0)
            workbook = CalamineWorkbook.from_filelike(stream)
            sheets = {
                name: [
                    [_text(cell) for cell in row]
                    for row in workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
                ]
                for name in errors
            }
    except (CalamineError, KeyError, ElementTree.ParseError) as error:
        raise source.refusal("is not an xlsx workbook, or is damaged.") from error
    # The library gives #N/A and its kin as blanks, which would read as "none".
    for name, cells in errors.items():
        for row, column in cells:
            sheets[name][row][column] = ERROR_TEXT
    return sheets


def _survey(source: Source, archive: zipfile.ZipFile) -> dict[str, list[tuple[int, int]]]:
    """Each sheet's error cells, after checking that the sheet is small enough to open."""
    require_expansion(source, sum(entry.file_size for entry in archive.infolist()))
    errors = {}
    for name, part in _sheet_parts(archive).items():
        xml = archive.read(part)
        rows, columns = 0, set()
        for cell in CELL_REFERENCE.finditer(xml):
            columns.add(cell[1])
            rows = max(rows, int(cell[2][:12]))
        cells = rows * max(map(_column_number, columns), default=0)
        if cells > (limit := limit_of("TARIFFDESK_MAX_SHEET_CELLS")):
            raise source.refusal(
                f"sheet {name} spans {cells:,} cells, over the limit of {limit:,} "
                "(TARIFFDESK_MAX_SHEET_CELLS). Save it as CSV."
            )
        errors[name] = [
            (int(row) - 1, _column_number(column) - 1) for column, row in ERROR_CELL.findall(xml)
        ]
    return errors


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    return {
        sheet.attrib["name"]: parts[value]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id") and value in parts
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:6])))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"  # What a spreadsheet keeps, without binary noise.
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
