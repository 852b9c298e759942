"""What a reader of files reports as it goes. It needs no database."""

from collections import Counter

from core.jobs.progress import Progress, silent
from core.values.problems import Problems

WARNING = "Warning: "
"""How a warning begins, among a load's notes."""


class Reading:
    """The progress, problems, notes and counts of reading some files.

    A `Load` is a reading whose rows are then stored.
    """

    def __init__(self, notes: list[str] | None = None) -> None:
        self.progress: Progress = silent
        self.problems = Problems()
        self.notes = [] if notes is None else notes
        self.counts: Counter[str] = Counter()
