"""How a sheet looks to its user, where that differs from the values that it holds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from core.files.tables.sources import Source
from core.files.tables.spreadsheets.formats import Format
from core.values.limits import limit_of

Cell = tuple[int, int]
"""A row and a column, each from 0."""


class Merge(NamedTuple):
    rows: range
    columns: range


@dataclass
class Looks:
    is_hidden: bool = False
    height: int = 0
    width: int = 0
    """The span of the cells that hold something."""
    formats: dict[Cell, Format] = field(default_factory=dict)
    """The cells that `telling_format` has something to say about."""
    errors: list[Cell] = field(default_factory=list)
    formulas: list[Cell] = field(default_factory=list)
    without_result: list[Cell] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    awaits_calculation: bool = False
    """The workbook says that its formulas' stored results may be out of date."""

    def reach(self, row: int, column: int) -> None:
        """Widen the span to take in this cell."""
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1

    def require_span(self, source: Source, name: str) -> None:
        """Refuse before the sheet is opened, because memory is taken for its whole span."""
        if (cells := self.height * self.width) > (limit := limit_of("TARIFFDESK_MAX_SHEET_CELLS")):
            raise source.refusal(
                f"sheet {name} spans {cells:,} cells, over the limit of {limit:,} "
                "(TARIFFDESK_MAX_SHEET_CELLS). Save it as CSV."
            )


def scan_xml(
    xml: bytes,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Call `start` and `end` for each element, and `text` for its text. No tree is built."""

    def refuse_entities(*_: object) -> None:
        raise ValueError("a workbook has no document type")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse_entities
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    parser.Parse(xml, True)
