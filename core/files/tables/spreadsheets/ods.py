"""The looks of an OpenDocument workbook, from its XML."""

import zipfile

from core.files.tables.sources import Source
from core.files.tables.spreadsheets.formats import Format, telling_format
from core.files.tables.spreadsheets.looks import Cell, Looks, Merge, scan_xml
from core.files.tables.spreadsheets.ods_styles import Styles

CELLS = ("table:table-cell", "table:covered-table-cell")
WAYS = ("rows", "columns")


def survey(archive: zipfile.ZipFile, source: Source) -> dict[str, Looks]:
    styles = Styles()
    if "styles.xml" in archive.namelist():
        scan_xml(archive.read("styles.xml"), styles.start, styles.end, styles.text)
    scanner = _Scanner(source, styles)
    scan_xml(archive.read("content.xml"), scanner.start, scanner.end, styles.text)
    return scanner.sheets


class _Scanner:
    """Follows the elements. One element may stand for many like rows or cells."""

    def __init__(self, source: Source, styles: Styles) -> None:
        self.source, self.styles = source, styles
        self.sheets: dict[str, Looks] = {}
        self.name, self.looks = "", Looks()
        self.rows = self.columns = range(0)
        self.column_formats: list[tuple[range, Format]] = []
        self.awaits_result = False
        """The cell is a formula that has shown no result so far."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        if tag in CELLS:
            self.columns = _next(self.columns, attributes.get("table:number-columns-repeated"))
            self._cell(attributes)
        elif tag == "table:table-row":
            self.rows = _next(self.rows, attributes.get("table:number-rows-repeated"))
            self.columns = range(0)
            self.looks.hidden_rows += [self.rows] * is_hidden
        elif tag == "table:table-column":
            self.columns = _next(self.columns, attributes.get("table:number-columns-repeated"))
            self.looks.hidden_columns += [self.columns] * is_hidden
            if found := self.styles.format_of(attributes.get("table:default-cell-style-name", "")):
                self.column_formats.append((self.columns, found))
        elif tag == "table:table":
            self.name = attributes["table:name"]
            self.looks = Looks(attributes.get("table:style-name") in self.styles.hiding)
            self.sheets[self.name] = self.looks
            self.rows = self.columns = range(0)
            self.column_formats = []
        else:
            if tag == "text:p":  # A result of "" is an empty paragraph, with no type of value.
                self.awaits_result = False
            self.styles.start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag in CELLS and self.awaits_result:
            self.looks.without_result += self._cells()
            self.awaits_result = False
        elif tag == "table:table":
            self.looks = Looks()
        else:
            self.styles.end(tag)

    def _cell(self, attributes: dict[str, str]) -> None:
        looks = self.looks
        has_formula = "table:formula" in attributes
        if not (has_formula or any(name.startswith("office:") for name in attributes)):
            return
        looks.reach(self.rows[-1], self.columns[-1])
        looks.require_span(self.source, self.name)
        top, left = self.rows[0], self.columns[0]
        height, width = (int(attributes.get(f"table:number-{way}-spanned", 1)) for way in WAYS)
        if height * width > 1:
            looks.merges.append(Merge(range(top, top + height), range(left, left + width)))
        if attributes.get("calcext:value-type") == "error":
            looks.errors += self._cells()
        elif has_formula and "office:value-type" not in attributes:
            self.awaits_result = True
        else:
            for column in self.columns:
                if found := self._format(attributes, column):
                    looks.formats |= {(row, column): found for row in self.rows}

    def _cells(self) -> list[Cell]:
        return [(row, column) for row in self.rows for column in self.columns]

    def _format(self, attributes: dict[str, str], column: int) -> Format | None:
        if attributes.get("office:value-type") == "percentage":
            return Format(is_percentage=True)
        if style := attributes.get("table:style-name"):
            return self.styles.format_of(style)
        if currency := attributes.get("office:currency"):
            return telling_format(f"[${currency}]0")
        return next((found for own, found in self.column_formats if column in own), None)


def _next(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + max(int(repeats or 1), 1))
