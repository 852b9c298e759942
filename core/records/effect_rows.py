"""A step's effect as plain rows, for a command's or a program's dry run."""

from typing import Any

from core.records.effects import Effect
from core.reports.columns import MONEY, TEXT

FIGURE_COLUMNS = {"party": TEXT, "figure": TEXT, "before": MONEY, "after": MONEY}


def moved_figures(effect: Effect) -> list[dict[str, Any]]:
    """A row for each figure that would move, or that cannot be worked out. That is None."""
    return [
        {"party": party, "figure": label, "before": pair.before, "after": pair.after}
        for reading in effect.readings
        for party, pairs in reading.rows.items()
        for label, pair in zip(reading.labels, pairs, strict=True)
        if pair.has_moved or pair.after is None
    ]
