"""A table's rows of data, as columns of text, and the account of all else that its file holds."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.files.tables import margins, workbooks
from core.files.tables.account import Account
from core.files.tables.chunks import Chunk as Chunk
from core.files.tables.chunks import line_count, parse_irregular, parse_regular
from core.files.tables.decoding import text_blocks
from core.files.tables.headers import HeaderScore, Top, signature, top_of_text
from core.files.tables.margins import key as key
from core.files.tables.margins import trimmed
from core.files.tables.sheets import note_looks, sheets_with_tables
from core.files.tables.sources import Source
from core.files.tables.workbooks import Sheet
from core.values.problems import Problem, Problems, Refused, counted, listed, quoted

CUT_OFF = "the file stops in the middle of this row. The download was probably cut off."
Line = tuple[int, list[str]]
"""A row's cells, with the number of its line."""


class NoHeader(Refused):
    """The file is readable, but is not the kind of table that was asked for."""

    @classmethod
    def in_file(cls, source: Source) -> "NoHeader":
        return cls(Problem("no header row with known column names.", source.name))


class Table:
    """A table in a text file or on a sheet. Its rows can be read once.

    `least` is how many cells a record needs, which tells it from a title, a total or a footnote.
    """

    def __init__(
        self,
        source: Source,
        score: HeaderScore,
        problems: Problems,
        *,
        least: int = 3,
        sheet: tuple[Sheet, Top] | None = None,
    ) -> None:
        self.source, self.problems, self.least = source, problems, least
        self.account = Account()
        self.repeated_headers: list[int] = []
        self.totals: list[Line] = []
        self.unfinished_tail = b""
        """The last lines of a file that does not end in a line break."""
        self._plain_score, self._score = score, _with_choices(score, source)
        self._remarks: list[Line] = []
        self._blocks: Iterator[bytes] = iter(())
        if sheet is None and workbooks.is_workbook(source):
            sheet = self._only_sheet()
        self.sheet = sheet[0] if sheet else None
        self._top = sheet[1] if sheet else self._open_text()
        if self.sheet:
            note_looks(self.sheet, self._top, self.account)
        self.delimiter = self._top.delimiter
        self.header_line = len(self._top.above) + 1
        self.written = [" ".join(cell.split()) for cell in trimmed(self._top.header)]
        """The headings as the file has them. `header` has them as staff have explained them."""
        self._written_keys = [key(name) for name in self.written]
        self.rename(_as_chosen(self.written, source))
        self.titles = [title for row in self._top.above if (title := trimmed(row))]
        self._account_for_top()

    def reopened(self) -> "Table":
        """The same table for a second reading, whose problems and account are its own."""
        sheet = (self.sheet, self._top) if self.sheet else None
        return Table(self.source, self._plain_score, Problems(), least=self.least, sheet=sheet)

    def rename(self, header: list[str]) -> None:
        self.header = header
        self.keys = [key(name) for name in header]

    def problem(self, message: str, line: int | None = None, column: int | None = None) -> None:
        heading = "" if column is None else self.written[column]
        self.problems.add(Problem(message, self.source.name, line, heading))

    def find(self, *names: str) -> int | None:
        """The column with one of these names. Two such columns are ambiguous."""
        wanted = {key(name) for name in names}
        found = [index for index, name in enumerate(self.keys) if name in wanted]
        if len(found) > 1:
            raise self.same_column(found)
        return found[0] if found else None

    def same_column(self, places: Sequence[int]) -> Refused:
        twice = listed(quoted(self.written[place]) for place in places)
        return self.source.refusal(f"{twice} are the same column. Keep one.", self.header_line)

    def chunks(self, *, whole_rows: bool = False, needed: Sequence[int] = ()) -> Iterator[Chunk]:
        """The data rows. With `whole_rows`, a row may not leave out its last cells.

        A caller that names the `needed` columns may find None in place of the others. The first
        of those holds stamps or numbers.
        """
        last_line = 0
        for chunk in self._all_chunks(whole_rows, needed):
            if len(chunk.lines):
                last_line = int(chunk.lines[-1])
                yield chunk
        self._account_for_margins(last_line)

    def prose(self) -> list[tuple[int, str]]:
        """Each title and footnote with its line, once the rows are read."""
        lines = [*enumerate(self._top.above, 1), *self._remarks]
        return [(line, text) for line, cells in lines if (text := " ".join(cells).strip())]

    def notes(self) -> list[str]:
        """The account, once the rows are read."""
        return [entry.note_on(self.source.name) for entry in self.account.entries()]

    def _open_text(self) -> Top:
        blocks = text_blocks(self.source)
        first = next(blocks, b"")
        if not first or first.isspace():
            raise self.source.refusal("the file is empty.")
        if (top := top_of_text(first, self._score, self.least)) is None:
            raise NoHeader.in_file(self.source)
        start = sum(map(len, islice(io.BytesIO(first), top.last_line)))
        self._blocks = chain([first[start:]], blocks)
        return top

    def _only_sheet(self) -> tuple[Sheet, Top]:
        found = sheets_with_tables(self.source, self._score, self.least, self.account)
        if not found:
            raise NoHeader.in_file(self.source)
        if len(found) > 1:
            names = listed(sheet.name for sheet, _ in found)
            raise self.source.refusal(f"sheets {names} hold such a table. Put it on one sheet.")
        return found[0]

    def _account_for_top(self) -> None:
        """Pass over the titles, but refuse rows of data that stand above the header."""
        is_under_a_header = False
        for line, cells in enumerate(map(trimmed, self._top.above), 1):
            filled = sum(map(bool, cells))
            is_broad = filled >= self.least
            is_like_data = filled <= len(self.header) and margins.is_like_data(cells, self.least)
            if is_like_data or (is_under_a_header and is_broad):
                raise self.source.refusal(
                    f"this row stands above the header on line {self.header_line}, so it would be "
                    "lost. Give the file one header, above all of its rows.",
                    line,
                )
            is_under_a_header |= is_broad and self._score(cells) == filled
            if filled:
                in_doubt = is_broad and filled > 1
                self.account.pass_over("line", "above the header", line, cells, in_doubt=in_doubt)
        for written, chosen in zip(self.written, self.header, strict=True):
            if written != chosen:
                meaning = f"read as {chosen}" if chosen else "not read"
                self.account.note(f"{quoted(written)} is {meaning}, as chosen for these headings.")

    def _account_for_margins(self, last_line: int) -> None:
        if lines := listed(self.repeated_headers, most=5):
            self.account.note(f"the header is repeated on line {lines}; counted once.")
        for line, cells in self.totals:
            self.account.pass_over("totals row", "", line, cells, in_doubt=self.least == 1)
        for line, cells in self._remarks:
            filled = [cell for cell in cells if cell]
            first = filled[0]
            if first.startswith(margins.COMMENT_MARKERS):
                in_doubt = len(filled) >= max(self.least, 2)
                self.account.pass_over("comment", "", line, cells, in_doubt=in_doubt)
            elif line > last_line:
                in_doubt = not margins.is_surely_a_note(filled, self.least)
                self.account.pass_over("footnote", "", line, cells, in_doubt=in_doubt)
            else:  # Such as "Cancelled:", which changes what the rows below it mean.
                message = "is no whole row, and rows follow it. Complete it, or move it to the end."
                self.problem(f"{quoted(first)} {message}", line)

    def _all_chunks(self, whole_rows: bool, needed: Sequence[int]) -> Iterator[Chunk]:
        line, width = self._top.last_line + 1, len(self.header)
        if self.sheet:
            rows = enumerate(self.sheet.rows[line - 1 :], line)
            yield self._tidied(self._from_rows(rows, whole_rows))
        for block in filter(None, self._blocks):
            if not block.endswith(b"\n"):
                self.unfinished_tail = block[-20_000:]
            lean = parse_regular(block, line, self.delimiter, width, needed) if needed else None
            if lean and all(text[:1].isdigit() for text in lean.distinct(needed[0])[0]):
                yield lean
                line += len(lean.lines)
            elif regular := parse_regular(block, line, self.delimiter, width, range(width)):
                yield self._tidied(regular)
                line += len(regular.lines)
            else:
                irregular = parse_irregular(block, line, self.delimiter, self.source)
                yield self._tidied(self._from_rows(irregular, whole_rows))
                line += line_count(block)

    def _from_rows(self, rows: Iterable[Line], whole_rows: bool) -> Chunk:
        width = len(self.header)
        kept, lines, short = [], [], []
        for line, row in rows:
            if len(row) != width:
                row = self._without_remarks_beside(row, line)
                if self._is_filler(row, line):
                    continue
                if len(trimmed(row)) > width or (whole_rows and len(row) < width):
                    self._wrong_width(row, line)
                    continue
                if len(row) < width:
                    short.append(line)
                row = (row + [""] * width)[:width]
            kept.append(row)
            lines.append(line)
        if self.unfinished_tail and len(lines) > 1 and short == lines[-1:]:
            self.problem(CUT_OFF, short[0])
            del kept[-1], lines[-1]
        columns = [pa.array([row[index] for row in kept], pa.string()) for index in range(width)]
        return Chunk(columns, np.array(lines, dtype=np.int32))

    def _without_remarks_beside(self, row: list[str], line: int) -> list[str]:
        """In text, a cell right beside the table may be the end of a value that was split."""
        width = len(self.header)
        beside = trimmed(row[width:])
        if not beside or self._score(row) > max(self._top.score // 2, 1):
            return row
        was_a_sheet = len(row) <= len(self._top.header) and not beside[0][:1].isdigit()
        if beside[0] and not (self.sheet or was_a_sheet):
            return row
        in_doubt = bool(beside[0]) or margins.is_like_data(beside, self.least)
        self.account.pass_over("remark", "beside the table", line, beside, in_doubt=in_doubt)
        return row[:width]

    def _wrong_width(self, row: list[str], line: int) -> None:
        cause = (
            "The download was probably cut off."
            if len(row) < len(self.header)
            else "Put quotation marks around a value that holds the separator."
        )
        cells = counted(len(row), "cell")
        self.problem(f"has {cells} where the header has {len(self.header)}. {cause}", line)

    def _tidied(self, chunk: Chunk) -> Chunk:
        """The chunk without the rows that are no data. Two columns show which rows to look at."""
        first, *others = (place for place, name in enumerate(self.written) if name)
        signs = {*self._written_keys, *(key(cell) for title in self.titles for cell in title)}
        texts, which = chunk.distinct(first)
        is_sign = [key(text) in signs or margins.may_be_marginal(text) for text in texts]
        suspect = np.array(is_sign, dtype=bool)[which]
        if others:
            is_blank = pc.is_in(chunk.text(others[0]), pa.array(["", workbooks.MERGED]))
            suspect |= is_blank.to_numpy(zero_copy_only=False)
        else:
            suspect[:] = True
        if not suspect.any():
            return chunk
        suspects, keep = np.flatnonzero(suspect), ~suspect
        rows = zip(*(column.take(suspects).to_pylist() for column in chunk.columns), strict=True)
        for index, row in zip(suspects, rows, strict=True):
            keep[index] = not self._is_filler(row, int(chunk.lines[index]))
        return Chunk([column.filter(keep) for column in chunk.columns], chunk.lines[keep])

    def _is_filler(self, row: Sequence[str], line: int) -> bool:
        """Whether a row is no data. If it holds anything, it is accounted for."""
        cells = trimmed(row)
        if not (filled := [cell for cell in cells if cell]):
            return True
        if [key(cell) for cell in cells] == self._written_keys:
            self.repeated_headers.append(line)
        elif cells in self.titles:
            self.account.pass_over("title", "said again", line, cells, in_doubt=self.least == 1)
        elif all(cell == "-" or margins.RULE.fullmatch(cell) for cell in filled):
            self.account.pass_over("ruled line", "", line, filled[:1])
        elif self._is_another_header(filled):
            self.problem(
                f"is a header, but not the same as that on line {self.header_line}. "
                "Give the file one header, or load its parts as separate files.",
                line,
            )
        elif margins.is_total(filled, self.least):
            self.totals.append((line, cells))
        elif margins.is_remark(filled, self.least):
            self._remarks.append((line, cells))
        else:
            return False
        return True

    def _is_another_header(self, filled: Sequence[str]) -> bool:
        has_figures = any(cell[0].isdigit() for cell in filled)
        return not has_figures and self._score(filled) > max(self._top.score // 2, 1)


def tables_in(source: Source, score: HeaderScore, problems: Problems, least: int) -> list[Table]:
    """The table of a text file, or that of each visible sheet of a workbook."""
    if not workbooks.is_workbook(source):
        return [Table(source, score, problems, least=least)]
    of_workbook = Account()
    found = sheets_with_tables(source, _with_choices(score, source), least, of_workbook)
    if not found:
        raise NoHeader.in_file(source)
    tables = []
    for sheet, top in found:
        name = f"{source.name} sheet {quoted(sheet.name)}"
        own = replace(source, name=name, workbook=source.name) if len(found) > 1 else source
        tables.append(Table(own, score, problems, least=least, sheet=(sheet, top)))
    tables[0].account.include(of_workbook)
    return tables


def _with_choices(score: HeaderScore, source: Source) -> HeaderScore:
    return (lambda cells: score(_as_chosen(cells, source))) if source.column_choices else score


def _as_chosen(cells: Sequence[str], source: Source) -> list[str]:
    """The headings, with each that staff have explained replaced by its column's name, or by ""."""
    choices = source.column_choices.get(signature(cells), {}) if source.column_choices else {}
    by_key = {key(heading): column for heading, column in choices.items()}
    return [by_key.get(key(cell), cell) for cell in cells]
