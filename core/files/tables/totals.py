"""Check a totals row against the rows that it sums."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

from core.files.tables.margins import TOTAL_OF_SOME
from core.files.tables.numbers import NumberStyle
from core.files.tables.reader import Table

MOST_CHECKED = 200
UNIT_LETTERS = "MWh% "
NO_SUM = re.compile(r"^(average|mean)|\bcount\b|l (rows|records)", re.IGNORECASE)


def check_totals(
    table: Table,
    numeric: Sequence[int],
    texts: Sequence[Sequence[str]],
    lines: Sequence[int],
    style: NumberStyle,
) -> None:
    """Warn of each total that is not the sum of all rows, of those above it, or of its own group.

    `texts` has each column's cells, and `numeric` the places of the columns of numbers.
    """
    figures = {place: [_figure(text, style) for text in texts[place]] for place in numeric}
    previous = 0
    for line, cells in sorted(table.totals)[-MOST_CHECKED:]:
        label = next(filter(None, cells))
        named = {TOTAL_OF_SOME.sub("", label).strip(), *(it for it in cells if it[:1].isalpha())}
        groups = [
            range(len(lines)),
            [row for row, own in enumerate(lines) if own < line],
            [row for row, own in enumerate(lines) if previous < own < line],
            {row for column in texts for row, text in enumerate(column) if text and text in named},
        ]
        previous = line
        for place, values in figures.items():
            if place >= len(cells) or NO_SUM.search(label):
                continue
            with suppress(ValueError):
                stated = style.read(cells[place].rstrip(UNIT_LETTERS))
                sums = [sum((values[row] for row in rows), Decimal(0)) for rows in groups if rows]
                if sums and not any(_rounds_to(each, stated) for each in sums):
                    table.account.warn(
                        f"the total of {table.written[place]} on line {line} is {cells[place]}, "
                        f"but its rows add up to {sums[-1]:,f}. A row may be missing."
                    )


def is_sum_of_those_above(
    texts: Sequence[Sequence[str]], numeric: Sequence[int], style: NumberStyle, least: int
) -> bool:
    """Whether the last row is a total with no label: it holds only the sums of its columns."""
    filled = [place for place, column in enumerate(texts) if column[-1]]
    return (
        len(filled) < least
        and len(texts[0]) > 1
        and all(
            place in numeric
            and sum(_figure(text, style) for text in texts[place][:-1])
            == _figure(texts[place][-1], style)
            != 0
            for place in filled
        )
    )


def _figure(text: str, style: NumberStyle) -> Decimal:
    """A cell's number. What is none adds nothing, and its own row is refused for it."""
    with suppress(ValueError):
        return style.read(text.rstrip(UNIT_LETTERS))
    return Decimal(0)


def _rounds_to(exact: Decimal, stated: Decimal) -> bool:
    """A total may be shown with fewer decimals than its rows."""
    return abs(exact - stated) * 2 <= Decimal(1).scaleb(int(stated.as_tuple().exponent))
