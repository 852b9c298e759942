"""Find each declared column in a table, and decide what to do about the columns that are left."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from core.files.tables.account import column_letters
from core.files.tables.assumptions import check_assumptions
from core.files.tables.cells import Number, Text
from core.files.tables.columns import Column
from core.files.tables.headings import OF_A_SECOND_VALUE, Fit, Vocabulary, letters, parse_heading
from core.files.tables.numbers import NumberStyle
from core.files.tables.reader import Table
from core.files.tables.units import unit_fault
from core.values.problems import counted, listed, quoted

CHOOSE = "Rename or remove it, or say which column it is in an upload's preview."
LEFT_OVER = re.compile("available|remaining|outstanding", re.IGNORECASE)


def place_columns(table: Table, vocabulary: Vocabulary) -> dict[str, int]:
    """Where each column is: under the heading that fits it best, if the file has one."""
    fitting: dict[str, list[tuple[Fit, int]]] = defaultdict(list)
    for place, heading in enumerate(table.header):
        if match := vocabulary.match(heading):
            fitting[match.column.name].append((match.fit, place))
    places = {}
    for name, found in fitting.items():
        best = [place for fit, place in found if fit == min(found)[0]]
        if len(best) > 1:
            raise table.same_column(best)
        places[name] = best[0]
    return places


def locate(table: Table, vocabulary: Vocabulary) -> dict[str, int]:
    """Where each column is. A column that is missing, or in another unit, is refused."""
    places, columns = place_columns(table, vocabulary), vocabulary.columns
    if missing := [each.name for each in columns if each.name not in places and not each.optional]:
        raise table.source.refusal(
            f"no column {listed(missing, 'or')}. "
            f"The header has {listed(map(quoted, table.written), most=20)}.",
            table.header_line,
        )
    renamed = []
    for column in (column for column in columns if column.name in places):
        heading, place = table.written[places[column.name]], places[column.name]
        if letters(heading) == letters(column.name):
            continue
        stated = parse_heading(heading).units
        if fault := unit_fault(stated, column.unit, is_number=isinstance(column.parse, Number)):
            table.problem(f"this heading {fault}.", table.header_line, place)
        if heading == table.header[place]:
            renamed.append(f"{quoted(heading)} as {column.name}")
    if renamed:
        table.account.note(f"read {listed(renamed, most=30)}.")
    return places


class Unread:
    """Judges the columns that are not read: each is named, or refused if it could matter."""

    def __init__(
        self,
        table: Table,
        vocabulary: Vocabulary,
        places: Mapping[str, int],
        texts: Sequence[Sequence[str]],
        lines: Sequence[int],
    ) -> None:
        self.table, self.vocabulary, self.places = table, vocabulary, places
        self.texts, self.lines = texts, lines
        columns = vocabulary.columns
        self.absent = [column for column in columns if column.name not in places]

    def account_for_all(self) -> None:
        table, taken = self.table, set(self.places.values())
        expected = {letters(name) for column in self.vocabulary.columns for name in column.beside}
        doubtful, harmless = [], []
        for place, heading in enumerate(table.written):
            if place in taken or not (heading or any(self.texts[place])):
                continue
            cells = dict(zip(reversed(self.texts[place]), reversed(self.lines), strict=True))
            is_checked = check_assumptions(table, place, cells, self.vocabulary.columns)
            if heading and not table.header[place]:  # Staff chose to leave it out.
                continue
            if is_checked or letters(heading) in expected or not any(self.texts[place]):
                harmless.append(quoted(heading))
            elif fault := self._fault(place):
                table.problem(f"{fault} {CHOOSE}", table.header_line, place)
            else:
                doubtful.append(quoted(heading) if heading else self._unheaded(place))
        if doubtful:
            table.account.warn(_not_read(doubtful))
        if harmless:
            table.account.note(f"{_not_read(harmless)} Nothing there changes what the rows mean.")

    def _unheaded(self, place: int) -> str:
        first = next(filter(None, self.texts[place]))
        return f"column {column_letters(place)}, which has {quoted(first)} under no heading"

    def _fault(self, place: int) -> str:
        """Why passing over this column might change what the file means, or ""."""
        heading, vocabulary = self.table.header[place], self.vocabulary
        if not heading:
            return ""
        match = vocabulary.match(heading)
        is_rival = match and (match.fit < Fit.WITH_ID_WORD or _is_marked_as_second(heading))
        rival = match.column if match and is_rival else vocabulary.second_value_of(heading)
        if rival and rival.name in self.places:
            return self._disagreement(place, rival)
        if not match and (whole := vocabulary.part_of(heading)) and whole.name in self.places:
            return self._disagreement(place, whole, is_part=True)
        meant = rival or vocabulary.misspelt(heading, self.absent)
        if meant is None:
            suiting = [column for column in self.absent if self._suits(place, column)]
            meant = vocabulary.mentioned(heading, suiting)
        return f"is not a known heading, but looks like {meant.name}." if meant else ""

    def _disagreement(self, place: int, column: Column, *, is_part: bool = False) -> str:
        """A part that is nothing, such as an Amount Drawn of 0, is no disagreement."""
        own = self.places[column.name]
        is_nothing_harmless = is_part and not LEFT_OVER.search(self.table.header[place])
        for line, text, other in zip(self.lines, self.texts[place], self.texts[own], strict=True):
            value = _comparable(text, column)
            if text and value != _comparable(other, column) and (value or not is_nothing_harmless):
                return (
                    f"looks like a second {self.table.written[own]}, and would not be read: "
                    f"line {line} has {quoted(text)} here and {quoted(other)} there."
                )
        return ""

    def _suits(self, place: int, column: Column) -> bool:
        """Whether the cells are of the column's sort. Any text would do for a name."""
        text = next(filter(None, self.texts[place]))
        with suppress(ValueError):
            if isinstance(column.parse, Number):
                NumberStyle().read(text.removesuffix("%"))
                return True
            column.parse(text)
            return not isinstance(column.parse, Text)
        return False


def _comparable(text: str, column: Column) -> object:
    """A cell as its column reads it, so that 5 equals 5.0, and Peak equals ON."""
    with suppress(ValueError):
        parse = NumberStyle().read if isinstance(column.parse, Number) else column.parse
        return parse(text.casefold())
    return text.casefold()


def _is_marked_as_second(heading: str) -> bool:
    return not OF_A_SECOND_VALUE.isdisjoint(parse_heading(heading).remark)


def _not_read(names: Sequence[str]) -> str:
    return f"{counted(len(names), 'column')} not read: {listed(names, most=50)}."
