"""The looks of an OpenDocument workbook, from its XML."""

import zipfile

from core.files.tables.sources import Source
from core.files.tables.spreadsheets.looks import Looks, Merge, scan_xml

CELLS = ("table:table-cell", "table:covered-table-cell")


def survey(archive: zipfile.ZipFile, source: Source) -> dict[str, Looks]:
    scanner = _Scanner(source)
    if "styles.xml" in archive.namelist():
        scan_xml(archive.read("styles.xml"), scanner.start_style)
    scan_xml(archive.read("content.xml"), scanner.start, scanner.end)
    return scanner.sheets


class _Scanner:
    """Follows the elements. One element may stand for many like rows or cells."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.sheets: dict[str, Looks] = {}
        self.name, self.looks = "", Looks()
        self.rows = self.columns = range(0)
        self.style = ""
        self.hiding_styles: set[str] = set()
        self.zeros: dict[str, str] = {}
        """The styles that pad a number, as an id is padded."""
        self.column_styles: list[tuple[range, str]] = []

    def start_style(self, tag: str, attributes: dict[str, str]) -> None:
        self.style = attributes.get("style:name", self.style)
        if attributes.get("table:display") == "false":
            self.hiding_styles.add(self.style)
        elif tag == "number:number":
            if 1 < (digits := int(attributes.get("number:min-integer-digits", 1))) <= 40:
                self.zeros[self.style] = "0" * digits
        elif zeros := self.zeros.get(attributes.get("style:data-style-name", "")):
            self.zeros[self.style] = zeros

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
            if (style := attributes.get("table:default-cell-style-name", "")) in self.zeros:
                self.column_styles.append((self.columns, style))
        elif tag == "table:table":
            self.name = attributes["table:name"]
            self.looks = Looks(attributes.get("table:style-name") in self.hiding_styles)
            self.sheets[self.name] = self.looks
            self.rows = self.columns = range(0)
            self.column_styles = []
        else:
            self.start_style(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "table:table":
            self.looks = Looks()

    def _cell(self, attributes: dict[str, str]) -> None:
        looks, kind = self.looks, attributes.get("office:value-type")
        has_formula = "table:formula" in attributes
        if not (has_formula or any(name.startswith("office:") for name in attributes)):
            return
        looks.reach(self.rows[-1], self.columns[-1])
        looks.require_span(self.source, self.name)
        top, left = self.rows[0], self.columns[0]
        height, width = (int(attributes.get(f"table:number-{way}-spanned", 1)) for way in _WAYS)
        if height * width > 1:
            looks.merges.append(Merge(range(top, top + height), range(left, left + width)))
        cells = ((row, column) for row in self.rows for column in self.columns)
        if attributes.get("calcext:value-type") == "error":
            looks.errors += cells
        elif has_formula and not kind:
            looks.without_result += cells
        elif kind == "percentage":
            looks.formats |= dict.fromkeys(cells, "%")
        elif zeros := self.zeros.get(attributes.get("table:style-name") or self._column_style()):
            looks.formats |= dict.fromkeys(cells, zeros)

    def _column_style(self) -> str:
        return next((style for own, style in self.column_styles if self.columns[0] in own), "")


_WAYS = ("rows", "columns")


def _next(last: range, repeats: str | None) -> range:
    return range(last.stop, last.stop + max(int(repeats or 1), 1))
