"""Tell what stands around a table, such as a totals row or a footnote, from its rows of data."""

import re
from collections.abc import Sequence
from functools import lru_cache

from core.files.tables.workbooks import MARKS, MERGED

PADDING = " \t\n\xa0\u2007\u202f\u200b\ufeff"
NOT_PART_OF_A_KEY = re.compile(r"[\s_\-\u200b\ufeff]+")
TOTAL = r"(?:grand |sub[ -]?)?totals?"
SUMMED = r"(?: (?:mwh?|amount|cost|value|quantity|rows|records))?(?: ?\([^()]{1,30}\))?"
TOTAL_LABEL = re.compile(
    rf"(?:(?P<total>{TOTAL})|sum|average|mean|(?:row |record )?count){SUMMED} ?:?", re.IGNORECASE
)
TOTAL_OF_SOME = re.compile(rf"^{TOTAL}\b:?(?: for)?|\b{TOTAL}:?$", re.IGNORECASE)
FIGURE = re.compile(r"[-+($ ]{0,4}\d[\d.,' ]{0,30}\)? ?[a-z%$/]{0,10}|\$? ?-", re.IGNORECASE)
NOTE_MARKER = re.compile(
    r"[*†‡¹²³]|(#+|//|--|[(\[]\d[)\]]|\d[.)]) |[a-z][a-z ]{1,30}:( |$)|\(?\d+ (row|record)",
    re.IGNORECASE,
)
FOOTER = re.compile(
    r"(prepared|generated|printed|exported|downloaded) (by|on|at|for|from) |page \d+( of \d+)?$"
    r"|end of (report|file|data|list|table)|copyright |©|(confidential|preliminary|notes)$",
    re.IGNORECASE,
)
"""What reports print at their foot."""
NOTE_NUMBER = re.compile(r"^\d\d? (?=[A-Z])")
RULE = re.compile(r"[-=_*`~+ ]{3,}")
"""A line drawn with characters."""
COMMENT_MARKERS = ("# ", "## ", "// ")


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """A header or keyword, without the differences of case and spacing that do not matter."""
    return NOT_PART_OF_A_KEY.sub("", text).casefold()


def trimmed(row: Sequence[str]) -> list[str]:
    """A line's cells as they are seen, up to the last that holds something."""
    cells = ["" if cell == MERGED else cell.strip(PADDING) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def may_be_marginal(text: str) -> bool:
    """A quick test of a row's first cell, which nearly every row of data fails."""
    return not text or bool(
        RULE.match(text)
        or NOTE_MARKER.match(text)
        or FOOTER.match(text)
        or _is_sentence(text)
        or TOTAL_LABEL.fullmatch(text)
        or TOTAL_OF_SOME.search(text[:100])
    )


def is_total(filled: Sequence[str], least: int) -> bool:
    """Whether a row's filled cells sum up other rows. A row of data has at least `least`."""
    label, *rest = filled
    only_figures = all(FIGURE.fullmatch(cell) or cell in MARKS for cell in rest)
    if found := TOTAL_LABEL.fullmatch(label):
        if not (rest or found["total"]):  # MEAN, by itself, is a name.
            return False
        return only_figures or len(filled) < least
    return bool(rest and only_figures and len(filled) < least and TOTAL_OF_SOME.search(label[:100]))


def is_remark(filled: Sequence[str], least: int) -> bool:
    """Whether a row's filled cells are prose. The fewer cells a record needs, the more it takes."""
    first, *rest = filled
    is_short = len(filled) < least
    if (FOOTER.match(first) or first.endswith(":")) and (is_short or len(filled) <= 2):
        return True
    if NOTE_MARKER.match(first):
        is_prose = " " in first or first.endswith(":") or is_short
        return is_prose and (is_short or not any(cell[0].isdigit() for cell in rest))
    if least == 1:
        return not rest and _is_sentence(first) and (first[-1] == "." or len(first.split()) >= 5)
    if _is_sentence(first):
        return is_short
    return not rest and least > 2 and " " in first and not first[0].isdigit()


def _is_sentence(text: str) -> bool:
    """Three words or more, and not each with a capital as in a name."""
    words = NOTE_NUMBER.sub("", text[:200]).split()
    return len(words) > 2 and not words[0][0].isdigit() and any(map(str.islower, words[1:]))


def is_surely_a_note(filled: Sequence[str], least: int) -> bool:
    """Whether a remark below the table could not also be a record, or the start of one."""
    first = filled[0]
    if len(filled) > 2 or len(filled) >= max(least, 2):
        return False
    return bool(NOTE_MARKER.match(first) or FOOTER.match(first)) or (
        least > 1 and _is_sentence(first)
    )


def is_like_data(cells: Sequence[str], least: int) -> bool:
    """Whether a line outside any table has the breadth and the figures of a record."""
    filled = [cell for cell in cells if cell]
    if len(filled) == 2 >= least:
        return bool(re.match(r"\d+[-/]\d+[-/]\d", filled[0]))
    is_broad = len(filled) >= max(least, 3) and not any(cell.endswith(":") for cell in filled)
    return is_broad and any(cell[0].isdigit() or FIGURE.fullmatch(cell) for cell in filled)
