"""The looks of an xlsx or xlsm workbook, from its XML."""

import io
import re
import zipfile
from xml.etree import ElementTree

from core.files.tables.spreadsheets.formats import BUILT_IN_FORMATS, Format, telling_format
from core.files.tables.spreadsheets.looks import Cell, Looks, Merge, scan_xml

PIECE_BYTES = 2**18
ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,9})")
SIGNS_OF_CONTENT = (b"v>", b"is>", b"<f", b":f", b't="e"', b"t='e'", b"hidden", b"sheetData")
YES = ("1", "true")


def survey(archive: zipfile.ZipFile) -> tuple[dict[str, Looks], bytes]:
    """Each sheet's looks, and a copy of the workbook without its runs of formatted blank rows."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    parts = sheet_parts(archive, "xl/_rels/workbook.xml.rels")
    formats = _formats(archive)
    awaits_calculation = any(
        each.get("fullCalcOnLoad") in YES or each.get("calcMode") == "manual"
        for each in book.findall("{*}calcPr")
    )
    sheets, trimmed = {}, {}
    for sheet in book.findall("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        if link not in parts:  # A chart.
            continue
        looks = sheets[sheet.attrib["name"]] = Looks(sheet.get("state", "visible") != "visible")
        if not looks.is_hidden:
            looks.awaits_calculation = awaits_calculation
            trimmed[parts[link]] = _without_blank_rows(archive, parts[link])
            scan_xml(trimmed[parts[link]], _Scanner(looks, formats).start)
    return sheets, _repacked(archive, trimmed, set(parts.values()))


def sheet_parts(archive: zipfile.ZipFile, links: str) -> dict[str, str]:
    """The file that holds each worksheet, by the id of its link."""
    return {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/").removeprefix("xl/")
        for link in ElementTree.fromstring(archive.read(links))
        if link.attrib["Type"].endswith("/worksheet")
    }


def _formats(archive: zipfile.ZipFile) -> dict[str, Format]:
    """The telling formats, by the number of their style."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = BUILT_IN_FORMATS | {
        int(each.attrib["numFmtId"]): each.get("formatCode", "")
        for each in styles.findall("{*}numFmts/{*}numFmt")
    }
    return {
        str(number): found
        for number, style in enumerate(styles.findall("{*}cellXfs/{*}xf"))
        if (found := telling_format(codes.get(int(style.get("numFmtId", 0)), "")))
    }


def _without_blank_rows(archive: zipfile.ZipFile, part: str) -> bytes:
    """A sheet's XML, less each long run of rows that are only formatted.

    Formatting a whole table can make a million such rows, and parsing them would take a minute.
    """
    kept: list[bytes] = []
    rest, is_past_rows = b"", False
    with archive.open(part) as stream:
        while piece := stream.read(PIECE_BYTES):
            text = rest + piece
            cut = text.rfind(b'<row r="')
            rows, rest = (text[:cut], text[cut:]) if cut > 0 else (text, b"")
            # A row with no number of its own counts on from the last, so none may go before it.
            is_whole = rows.startswith(b'<row r="') and rest.startswith(b'<row r="')
            if is_past_rows or not is_whole or _holds_something(rows):
                kept.append(rows)
                is_past_rows = is_past_rows or b"</sheetData>" in rows
    return b"".join([*kept, rest])


def _holds_something(rows: bytes) -> bool:
    """Every tag that matters has one of these letters, and a search for one byte is very quick."""
    if b"v" in rows or b"f" in rows or b"i" in rows or b'"e"' in rows or b"D" in rows:
        return any(sign in rows for sign in SIGNS_OF_CONTENT)
    return False


def _repacked(archive: zipfile.ZipFile, trimmed: dict[str, bytes], sheets: set[str]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            if name in trimmed:
                copy.writestr(name, trimmed[name])
            elif name not in sheets and name.endswith((".xml", ".rels")):
                copy.writestr(name, archive.read(name))
    return file.getvalue()


class _Scanner:
    """Follows a sheet's elements. A row or a cell need not give its address."""

    def __init__(self, looks: Looks, formats: dict[str, Format]) -> None:
        self.looks = looks
        self.formats = formats
        self.row = self.column = -1
        self.cell: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, looks = tag.rpartition(":")[2], self.looks
        if name == "c":
            self.cell = attributes
            address = attributes.get("r")
            self.row, self.column = _cell(address) if address else (self.row, self.column + 1)
            if attributes.get("t") == "e":
                looks.errors.append((self.row, self.column))
                looks.reach(self.row, self.column)
        elif name in ("v", "is"):
            looks.reach(self.row, self.column)
            if found := self.formats.get(self.cell.get("s", "0")):
                looks.formats[self.row, self.column] = found
            if looks.without_result[-1:] == [(self.row, self.column)] and self._is_text():
                looks.without_result.pop()
        elif name == "f" and self.cell:
            looks.reach(self.row, self.column)
            looks.formulas.append((self.row, self.column))
            looks.without_result.append((self.row, self.column))
        elif name == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in YES:
                looks.hidden_rows.append(range(self.row, self.row + 1))
        elif name == "col" and attributes.get("hidden") in YES:
            looks.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif name == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            (top, left), (bottom, right) = _cell(first), _cell(last or first)
            looks.merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))
        elif name == "extLst":  # Its formulas belong to no cell.
            self.cell = {}

    def _is_text(self) -> bool:
        """Only a formula that gives text can have an empty result."""
        return self.cell.get("t") in ("str", "s", "inlineStr")


def _cell(address: str) -> Cell:
    if not (parts := ADDRESS.fullmatch(address)) or not int(parts[2]):
        raise ValueError(address)
    column = 0
    for letter in parts[1].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(parts[2]) - 1, column - 1
