"""Tell what stands around a table, such as a totals row or a footnote, from its rows of data."""

import re
from collections.abc import Sequence
from functools import lru_cache

from core.files.tables.workbooks import MARKS, MERGED

PADDING = " \t\n\xa0\u2007\u202f\u200b\ufeff"
NOT_PART_OF_A_KEY = re.compile(r"[\s_\-\u200b\ufeff]+")
TOTAL = r"(?:grand |sub[ -]?)?totals?"
TOTAL_LABEL = re.compile(rf"(?:{TOTAL}|sum|average|mean) ?:?", re.IGNORECASE)
TOTAL_OF_SOME = re.compile(rf"^{TOTAL}\b:?(?: for)?|\b{TOTAL}:?$", re.IGNORECASE)
FIGURE = re.compile(r"[-+($ ]{0,4}\d[\d.,' ]{0,30}\)? ?[a-z%$/]{0,10}|\$? ?-", re.IGNORECASE)
NOTE_MARKER = re.compile(
    r"[*†‡¹²³]|(#+|//|--|[(\[]\d[)\]]|\d[.)]) |[a-z][a-z ]{1,30}:( |$)|\(?\d+ (row|record)",
    re.IGNORECASE,
)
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
        or TOTAL_LABEL.fullmatch(text)
        or TOTAL_OF_SOME.search(text[:100])
    )


def is_total(filled: Sequence[str], least: int) -> bool:
    """Whether a row's filled cells sum up other rows. A row of data has at least `least`."""
    label, *rest = filled
    only_figures = all(FIGURE.fullmatch(cell) or cell in MARKS for cell in rest)
    if TOTAL_LABEL.fullmatch(label):
        return only_figures or len(filled) < least
    return bool(rest and only_figures and len(filled) < least and TOTAL_OF_SOME.search(label[:100]))


def is_remark(filled: Sequence[str], least: int) -> bool:
    """Whether a row's filled cells are prose. The fewer cells a record needs, the more it takes."""
    first, *rest = filled
    if NOTE_MARKER.match(first):
        is_prose = " " in first or first.endswith(":") or len(filled) < least
        return is_prose and (len(filled) < least or not any(cell[0].isdigit() for cell in rest))
    if rest:
        return False
    return len(first.split()) >= {1: 5, 2: 3}.get(least, 2) and not first[0].isdigit()


def is_like_data(cells: Sequence[str], least: int) -> bool:
    """Whether a line outside any table has the breadth and the figures of a record."""
    filled = [cell for cell in cells if cell]
    is_broad = len(filled) >= max(least, 3) and not any(cell.endswith(":") for cell in filled)
    return is_broad and any(cell[0].isdigit() or FIGURE.fullmatch(cell) for cell in filled)
