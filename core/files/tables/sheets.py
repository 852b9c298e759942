"""Decide which sheets of a workbook hold the table, and account for the others."""

from collections.abc import Sequence

from core.files.tables.account import Account, column_letters
from core.files.tables.headers import HEADER_WITHIN_LINES, HeaderScore, Top, top_of_sheet
from core.files.tables.margins import is_like_data, trimmed
from core.files.tables.sources import Source
from core.files.tables.workbooks import Sheet, open_sheets
from core.values.problems import counted, listed, quoted


def sheets_with_tables(
    source: Source, score: HeaderScore, least: int, account: Account
) -> list[tuple[Sheet, Top]]:
    """The visible sheets that have such a table. One with some other table is refused."""
    sheets = open_sheets(source)
    visible = [sheet for sheet in sheets if not sheet.looks.is_hidden]
    tops = [(sheet, top_of_sheet(sheet.rows, score, least)) for sheet in visible]
    best = max((top.score for _, top in tops if top), default=0)
    enough = min(best, max(least // 2 + 1, 2))
    found = [(sheet, top) for sheet, top in tops if top and top.score >= enough]
    if hidden := [quoted(sheet.name) for sheet in sheets if sheet.looks.is_hidden]:
        if not found:
            raise source.refusal(f"no visible sheet has the table. Hidden: {listed(hidden)}.")
        account.warn(f"{counted(len(hidden), 'hidden sheet')} not read: {listed(hidden)}.")
    for sheet, top in tops if found else ():
        if not top or top.score < enough:
            _pass_over(sheet, source, least, account)
    if len(found) > 1:
        account.note(f"read the sheets {listed(quoted(sheet.name) for sheet, _ in found)}.")
    return found


def _pass_over(sheet: Sheet, source: Source, least: int, account: Account) -> None:
    rows = [cells for row in sheet.rows if (cells := trimmed(row))]
    if any(is_like_data(cells, least) for cells in rows[:HEADER_WITHIN_LINES]):
        raise source.refusal(
            f"sheet {quoted(sheet.name)} holds rows under no header that is known. "
            "Give it the same header, or hide or remove it."
        )
    if rows:
        account.warn(
            f"sheet {quoted(sheet.name)} not read: none of its {counted(len(rows), 'row')} "
            "is this table's header."
        )


def note_looks(sheet: Sheet, top: Top, account: Account) -> None:
    """Say what was read although the user may not have seen it so."""
    looks = sheet.looks
    rows = [row + 1 for row in _within(looks.hidden_rows, len(sheet.rows)) if any(sheet.rows[row])]
    if rows:
        account.note(f"{counted(len(rows), 'hidden row')} read: line {listed(rows, most=5)}.")
    headed = [
        place for place in _within(looks.hidden_columns, len(top.header)) if top.header[place]
    ]
    if headed:
        letters = listed(map(column_letters, headed))
        account.note(f"{counted(len(headed), 'hidden column')} treated like the others: {letters}.")
    if any(len(down) > 1 and down.start >= top.last_line for down, _ in looks.merges):
        account.note("a cell that is merged down a column is read for each of its rows.")
    if looks.awaits_calculation and looks.formulas:
        account.note(
            f"{counted(len(looks.formulas), 'formula')} read as last calculated. The workbook "
            "does not promise that the results are up to date."
        )


def _within(runs: Sequence[range], end: int) -> list[int]:
    numbers: list[int] = []
    for run in sorted(runs, key=lambda run: run.start):
        numbers += range(max(run.start, numbers[-1] + 1 if numbers else 0), min(run.stop, end))
    return numbers
