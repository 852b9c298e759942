"""Turn the text of a column's cells into values."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from core.files.tables import units
from core.files.tables.cells import Number, Parser
from core.files.tables.columns import Column
from core.files.tables.dates import parse_moment
from core.files.tables.headings import parse_heading
from core.files.tables.numbers import NumberStyle
from core.files.tables.reader import Table
from core.files.tables.workbooks import MARKS
from core.values.problems import counted, quoted

GUARD = re.compile(r"""'(?='*[=+\-@])|="(?=\d{3,}"$)""")
"""What keeps text from being taken for a formula or a number: `'+SPUR`, or `="0045"`."""
WITH_UNIT = re.compile(r"(.*[\d)]) ?(%|[A-Za-z$][A-Za-z$/]{1,9})")


def number_style(table: Table) -> NumberStyle:
    """How a table writes numbers, as far as that is known before its cells are looked at."""
    style = NumberStyle(table.delimiter)
    if table.sheet and table.sheet.has_decimals:
        style.mark = "."
    return style


def unguarded(text: str) -> str:
    """A cell's text as it was before an export guarded it."""
    if text[:1] in "'=" and (guard := GUARD.match(text)):
        return text[1:] if guard[0] == "'" else text[2:-1]
    return text


def parse_cell(
    parse: Parser | Number, text: str, style: NumberStyle | None = None, *, unit: str = ""
) -> Any:
    """A cell's value. A number may be followed by its column's own `unit`."""
    if text in MARKS:
        raise ValueError(f"{MARKS[text]}.")
    try:
        if isinstance(parse, Number):
            return parse.check(_number(text, style or NumberStyle(), unit))
        return parse(text)
    except ValueError as error:
        raise ValueError(f"found {quoted(text)}; {error}.") from None


def _number(text: str, style: NumberStyle, unit: str) -> Decimal:
    if text[-1:].isdigit() or len(text) > 70 or not (parts := WITH_UNIT.fullmatch(text)):
        return style.read(text)
    figure, stated = parts.groups()
    if stated == "%" and unit == units.FRACTION:
        return style.read(figure) / 100
    if not units.is_unit(stated):
        raise ValueError("expected a number")
    if units.unit_fault(units.units_in(stated), unit, is_number=True):
        expected = f"expected a number in {unit}" if unit else "expected a plain number"
        raise ValueError(f"{expected}, not a percentage" if stated == "%" else expected)
    return style.read(figure)


class ColumnReader:
    """Reads one column's cells. A text that comes again is parsed once."""

    def __init__(
        self,
        column: Column,
        table: Table,
        place: int | None,
        texts: Sequence[Sequence[str]],
        style: NumberStyle,
    ) -> None:
        self.column, self.table, self.style = column, table, style
        self.texts = None if place is None else texts[place]
        self.is_in_utc = (
            place is not None and units.UTC in parse_heading(table.written[place]).units
        )
        self.parsed: dict[str, Any] = {}
        self.ignored = 0

    def read(self, index: int, earlier: dict[str, Any]) -> Any:
        column = self.column
        text = self.texts[index] if self.texts else ""
        if column.only_if and not column.only_if(earlier):
            self.ignored += bool(text)
            return None
        if not text:
            if column.optional and not column.only_if:
                return None
            raise ValueError(f"is empty. Expected: {column.help or 'a value.'}")
        if text not in self.parsed:
            meant = _in_utc(text) if self.is_in_utc else unguarded(text)
            self.parsed[text] = parse_cell(column.parse, meant, self.style, unit=column.unit)
        return self.parsed[text]

    @property
    def has_local_times(self) -> bool:
        """Whether it has read a time as Central because neither it nor its heading names a zone."""
        if self.is_in_utc or self.column.unit == units.UTC:
            return False
        for text in (text for text, value in self.parsed.items() if isinstance(value, datetime)):
            with suppress(ValueError):
                return parse_moment(text).tzinfo is None
        return False

    def account_for_ignored(self) -> None:
        if self.ignored:
            self.table.account.note(
                f"{self.column.name} is not read in {counted(self.ignored, 'row')} to which it "
                f"does not apply. {self.column.help}".rstrip()
            )


def _in_utc(text: str) -> str:
    """A time under a heading that says UTC, with that offset unless it has its own."""
    with suppress(ValueError):
        if (moment := parse_moment(text)).tzinfo is None:
            return moment.replace(tzinfo=UTC).isoformat()
    return text
