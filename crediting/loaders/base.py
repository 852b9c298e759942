"""What the loaders of crediting share: the lock, a reason, and the effect of a correction."""

from collections.abc import Iterable
from typing import Any

from core.files.kinds import Load, ReadFile, TableLoader
from core.files.tables.rows import Row
from core.values.problems import listed
from crediting.models import Correction
from crediting.services import previews
from crediting.services.corrections import Changes, first_open_day, lock_crediting

MOST_PARTIES = 50


class CreditingLoader(TableLoader):
    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        """Store the rows, and tell `noted` of each change that could alter the past."""
        raise NotImplementedError

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock_crediting()
        files = listed(dict.fromkeys(row.file for row in rows), most=3)
        with Changes(getattr(load, "reason", "") or files) as noted:
            self.apply(rows, load, noted)

    def store(self, parsed: list[ReadFile], load: Load) -> None:
        """A trial also says who would pay or get how much."""
        lock_crediting()
        before = previews.effects() if load.dry_run else {}
        due = Correction.objects.count()
        super().store(parsed, load)
        load.problems.refuse_if_any()
        if load.dry_run:
            sentences = previews.in_words(before, previews.effects())
            load.notes += sentences[:MOST_PARTIES]
            if more := sentences[MOST_PARTIES:]:
                load.notes.append(f"So would {len(more):,} more parties.")
        elif Correction.objects.count() > due:
            load.notes.append(
                f"The next upgrade-credits job books any adjustments on {first_open_day()}. "
                "`report upgrade-adjustments --show pending` shows them first."
            )


def by_name(records: Iterable[Any]) -> dict[str, Any]:
    return {each.name: each for each in records}


def old_and_new(row: Row, was: dict[str, Any], changed: list[str]) -> dict[str, Any]:
    """The detail of a correction's audit entry."""
    return {name: row[name] for name in changed} | {"was": {name: was[name] for name in changed}}
