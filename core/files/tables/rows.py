"""Read a table with declared columns into checked, typed rows."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import Any

from core.files.reading import WARNING, Reading
from core.files.tables.assumptions import check_prose
from core.files.tables.cells import Number, Parser
from core.files.tables.columns import Column as Column
from core.files.tables.dates import doubts_about
from core.files.tables.headings import Vocabulary
from core.files.tables.placing import Unread, locate
from core.files.tables.reader import NoHeader, Table, tables_in
from core.files.tables.sources import (
    TABLE_SUFFIXES,
    TEXT_SUFFIXES,
    Source,
    is_litter,
    require_size,
    unpacked,
)
from core.files.tables.totals import check_totals, is_sum_of_those_above
from core.files.tables.twins import likeness, twin_faults
from core.files.tables.values import ColumnReader, number_style
from core.files.tables.values import parse_cell as parse_cell
from core.values.problems import Problem, Problems, Refused, counted, listed, quoted

SIZE_LIMIT = "TARIFFDESK_MAX_TABLE_BYTES"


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
    """The one table of a file."""
    with _expecting(source, columns):
        return Table(source, Vocabulary(columns).score, problems, least=_least(columns))


def open_tables(
    source: Source, columns: Sequence[Column], problems: Problems, limit: str = SIZE_LIMIT
) -> list[Table]:
    """The table of a file, or that of each visible sheet. `limit` names the setting of its size."""
    with _expecting(source, columns, limit):
        return tables_in(source, Vocabulary(columns).score, problems, _least(columns))


def read_rows(
    source: Source, columns: Sequence[Column], problems: Problems, notes: list[str]
) -> list[Row]:
    """The sound rows of a file, folder or zip. What is wrong with others is added to `problems`."""
    reading = Reading(notes)
    reading.problems = problems
    with unpacked([source]) as files:
        if not files[0].bundled:
            return _rows_of_file(files[0], columns, reading)
        return [row for _, rows in read_files(files, columns, reading) for row in rows]


def read_files(
    files: Sequence[Source], columns: Sequence[Column], reading: Reading
) -> list[tuple[Source, list[Row]]]:
    """Each file that holds a table, with its sound rows. A folder or zip may hold other files."""
    found = []
    candidates = may_hold_tables(files, reading.notes)
    for done, source in enumerate(candidates, 1):
        with reading.problems.collecting():
            try:
                found.append((source, _rows_of_file(source, columns, reading)))
            except NoHeader:
                if not source.bundled or source.suffix in TABLE_SUFFIXES:
                    raise
                reading.notes.append(f"{WARNING}{source.name}: not read; it has no such header.")
        reading.progress("Reading", done, len(candidates))
    if files and not found and not reading.problems.found:
        raise Refused(f"Found no table among {listed(source.name for source in files)}.")
    return found


def may_hold_tables(files: Sequence[Source], notes: list[str]) -> list[Source]:
    """The files without a system's litter, and without a bundle's documents. Those are named."""
    litter = [source for source in files if is_litter(source)]
    if litter:
        notes.append(f"{counted(len(litter), 'file')} not read: {listed(s.name for s in litter)}.")
    kept = []
    for source in (source for source in files if not is_litter(source)):
        if source.bundled and source.suffix not in TABLE_SUFFIXES | TEXT_SUFFIXES:
            notes.append(f"{WARNING}{source.name}: not read; by its name it is no table.")
        else:
            kept.append(source)
    return kept


def _rows_of_file(source: Source, columns: Sequence[Column], reading: Reading) -> list[Row]:
    tables = open_tables(source, columns, reading.problems)
    return [row for table in tables for row in table_rows(table, columns, reading.notes)]


@contextmanager
def _expecting(
    source: Source, columns: Sequence[Column], limit: str = SIZE_LIMIT
) -> Iterator[None]:
    """Check a file's size, and if it has no header say which columns it should have."""
    require_size(source.name, source.size, limit)
    try:
        yield
    except NoHeader:
        needed = listed(column.name for column in columns if not column.optional)
        message = f"no header row found. Expected the columns {needed}."
        raise NoHeader(Problem(message, source.name)) from None


def _least(columns: Sequence[Column]) -> int:
    return max(sum(not column.optional for column in columns), 1)


def table_rows(table: Table, columns: Sequence[Column], notes: list[str]) -> Iterator[Row]:
    """A table's sound rows. After the last, its account is added to the notes."""
    vocabulary = Vocabulary(columns)
    places = locate(table, vocabulary)
    chunks = list(table.chunks())
    lines = [line for chunk in chunks for line in chunk.lines.tolist()]
    texts = [
        [text for chunk in chunks for text in chunk.text(place).to_pylist()]
        for place in range(len(table.header))
    ]
    Unread(table, vocabulary, places, texts, lines).account_for_all()
    style = number_style(table)
    numeric = [places[c.name] for c in columns if c.name in places and isinstance(c.parse, Number)]
    style.learn(chain.from_iterable(texts[place] for place in numeric))
    readers = [
        ColumnReader(column, table, places.get(column.name), texts, style)
        for column in columns
        if column.name in places or column.only_if
    ]
    for index, line in enumerate(lines):
        if not any(texts[place][index] for place in places.values()):
            cells = [column[index] for column in texts]
            table.account.pass_over("row", "with only unread cells", line, cells, in_doubt=True)
        elif line == lines[-1] and is_sum_of_those_above(texts, numeric, style, table.least):
            table.account.pass_over("totals row", "", line, [column[index] for column in texts])
        elif row := _row(table, line, index, readers):
            yield row
    if table.totals:
        check_totals(table, numeric, texts, lines, style)
    check_prose(table, columns, has_local_times=any(each.has_local_times for each in readers))
    for reader in readers:
        reader.account_for_ignored()
    dates = [text for each in readers for text, it in each.parsed.items() if isinstance(it, date)]
    for doubt in doubts_about(dates):
        table.account.note(doubt)
    notes += table.notes() + [f"{table.source.name} has a header but no rows."] * (not lines)


def _row(table: Table, line: int, index: int, readers: Sequence[ColumnReader]) -> Row | None:
    row = Row(table.source.name, line, {})
    for reader in readers:
        try:
            row.values[reader.column.name] = reader.read(index, row.values)
        except ValueError as error:
            table.problems.add(row.problem(reader.column.name, str(error)))
    return row if len(row.values) == len(readers) else None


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
    firsts: dict[object, Row] = {}
    for row in rows if len({row.file for row in rows}) > 1 else ():
        if (name := row[column]) and name not in known and name not in faults:
            first = firsts.setdefault(likeness(name), row)
            if first.file != row.file and first[column] != name:
                faults.update(twin_faults([name], [first[column]]))
    untold = dict(faults)
    for row in rows if faults else ():
        if message := untold.pop(row[column], None):
            problems.add(row.problem(column, message))
    return [row for row in rows if row[column] not in faults]
