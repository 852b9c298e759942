"""Read a table with declared columns into checked, typed rows."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import Any

from core.files.reading import Reading
from core.files.tables.cells import Number, Parser
from core.files.tables.columns import Column as Column
from core.files.tables.dates import either_way_round
from core.files.tables.headings import Vocabulary
from core.files.tables.numbers import NumberStyle
from core.files.tables.reader import NoHeader, Table
from core.files.tables.sources import Source, is_litter, require_size
from core.files.tables.twins import twin_faults
from core.values.problems import Problem, Problems, Refused, counted, listed, quoted


@dataclass(frozen=True, slots=True)
class Row:
    """`values` has every column that the file has, with None for an empty cell."""

    file: str
    line: int
    values: dict[str, Any]

    def __getitem__(self, column: str) -> Any:
        return self.values.get(column)

    def problem(self, column: str, message: str) -> Problem:
        return Problem(message, self.file, self.line, column)


def open_table(source: Source, columns: Sequence[Column], problems: Problems) -> Table:
    require_size(source.name, source.size, "TARIFFDESK_MAX_TABLE_BYTES")
    try:
        return Table(source, Vocabulary(columns).score, problems)
    except NoHeader:
        needed = listed(column.name for column in columns if not column.optional)
        raise source.refusal(f"no header row found. Expected the columns {needed}.") from None


def read_rows(
    source: Source, columns: Sequence[Column], problems: Problems, notes: list[str]
) -> list[Row]:
    """The rows that are sound. What is wrong with the others is added to `problems`."""
    return list(table_rows(open_table(source, columns, problems), columns, notes))


def read_files(
    files: Sequence[Source], columns: Sequence[Column], reading: Reading
) -> Iterator[tuple[Source, list[Row]]]:
    """Each file that holds a table, with its sound rows."""
    if litter := [source.name for source in files if is_litter(source)]:
        reading.notes.append(f"{counted(len(litter), 'file')} not read: {listed(litter)}.")
    for done, source in enumerate(files, 1):
        with reading.problems.collecting():
            if not is_litter(source):
                yield source, read_rows(source, columns, reading.problems, reading.notes)
        reading.progress("Reading", done, len(files))


def table_rows(table: Table, columns: Sequence[Column], notes: list[str]) -> Iterator[Row]:
    places = _locate(table, columns, notes)
    chunks = list(table.chunks())
    lines = [line for chunk in chunks for line in chunk.lines.tolist()]
    texts = {
        name: [text for chunk in chunks for text in chunk.text(place).to_pylist()]
        for name, place in places.items()
    }
    style = NumberStyle(table.delimiter)
    numeric = (column for column in columns if isinstance(column.parse, Number))
    style.learn(chain.from_iterable(texts.get(column.name, ()) for column in numeric))
    readers = [
        _ColumnReader(column, texts.get(column.name), style)
        for column in columns
        if column.name in texts or column.only_if
    ]
    notes += table.notes() + [f"{table.source.name} has a header but no rows."] * (not lines)
    for index, line in enumerate(lines):
        row = Row(table.source.name, line, {})
        for reader in readers:
            try:
                row.values[reader.column.name] = reader.read(index, row.values)
            except ValueError as error:
                table.problems.add(row.problem(reader.column.name, str(error)))
        if len(row.values) == len(readers):
            yield row
    dates = (text for each in readers for text, it in each.parsed.items() if isinstance(it, date))
    if doubtful := either_way_round(dates):
        notes.append(
            f"{table.source.name}: dates such as {quoted(doubtful)} are read month first. "
            "If the file has the day first, write its dates like 2024-07-01."
        )


def _locate(table: Table, columns: Sequence[Column], notes: list[str]) -> dict[str, int]:
    vocabulary = Vocabulary(columns)
    found = {column.name: table.find(column.name) for column in columns}
    matches = [
        (it, place) for place, name in enumerate(table.header) if (it := vocabulary.match(name))
    ]
    for match, place in sorted(matches, key=lambda each: each[0].fit):
        if found[match.column.name] is None:
            found[match.column.name] = place
    if missing := [each.name for each in columns if found[each.name] is None and not each.optional]:
        raise table.source.refusal(
            f"no column {listed(missing, 'or')}. "
            f"The header has {listed(map(quoted, table.header), most=20)}.",
            table.header_line,
        )
    places = {name: place for name, place in found.items() if place is not None}
    taken = set(places.values())
    if others := [quoted(name) for i, name in enumerate(table.header) if name and i not in taken]:
        notes.append(
            f"{table.source.name}: {counted(len(others), 'column')} not read: {listed(others)}."
        )
    return places


class _ColumnReader:
    def __init__(self, column: Column, texts: list[str] | None, style: NumberStyle) -> None:
        self.column = column
        self.texts = texts
        self.style = style
        self.parsed: dict[str, Any] = {}

    def read(self, index: int, earlier: dict[str, Any]) -> Any:
        column = self.column
        if column.only_if and not column.only_if(earlier):
            return None
        text = self.texts[index] if self.texts else ""
        if not text:
            if column.optional and not column.only_if:
                return None
            raise ValueError(f"is empty. Expected: {column.help or 'a value.'}")
        if text not in self.parsed:
            self.parsed[text] = parse_cell(column.parse, text, self.style)
        return self.parsed[text]


def parse_cell(parse: Parser | Number, text: str, style: NumberStyle | None = None) -> Any:
    try:
        if isinstance(parse, Number):
            return parse.check((style or NumberStyle()).read(text))
        return parse(text)
    except ValueError as error:
        raise ValueError(f"found {quoted(text)}; {error}.") from None


def parse_option(flag: str, parse: Parser | Number, text: str) -> Any:
    """Read an option, such as `--as-of`, as a cell is read. A refusal names the option."""
    try:
        return parse_cell(parse, text)
    except ValueError as error:
        raise Refused(Problem(str(error), column=flag)) from None


def without_repeats(
    rows: Sequence[Row], identity: Sequence[str], problems: Problems, notes: list[str]
) -> list[Row]:
    """One row for each identity. An exact repeat is mentioned; a differing one is a problem."""
    firsts: dict[tuple[Any, ...], Row] = {}
    repeats = []
    for row in rows:
        name = tuple(row[column] for column in identity)
        first = firsts.setdefault(name, row)
        if first is row:
            continue
        if first.values == row.values:
            repeats.append(f"{row.file} line {row.line}")
        else:
            elsewhere = "on" if first.file == row.file else f"in {first.file}"
            said = quoted(" ".join(map(str, name)))
            message = f"{said} is also {elsewhere} line {first.line}, with other values. Keep one."
            problems.add(row.problem(identity[0], message))
    if repeats:
        notes.append(
            f"{counted(len(repeats), 'row')} repeated exactly, counted once: "
            f"{listed(repeats, most=5)}."
        )
    return list(firsts.values())


def without_twins(
    rows: Sequence[Row], column: str, known: Collection[str], problems: Problems
) -> list[Row]:
    """The rows whose name in this column is no damaged copy of another. The rest are problems."""
    faults = dict(twin_faults((row[column] for row in rows if row[column]), known))
    untold = dict(faults)
    for row in rows if faults else ():
        if message := untold.pop(row[column], None):
            problems.add(row.problem(column, message))
    return [row for row in rows if row[column] not in faults]
