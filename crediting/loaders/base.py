"""What the loaders of crediting share: the lock, a reason, and the effect of a correction."""

from collections.abc import Iterable
from typing import Any

from core.files.kinds import Load, ReadFile, TableLoader
from core.files.tables.rows import Row
from core.records.observing import point_out
from core.values.problems import Refused, listed
from crediting.models import Correction
from crediting.services import previews
from crediting.services.corrections import Changes, lock_crediting, next_step

MOST_PARTIES = 50


class CreditingLoader(TableLoader):
    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        """Store the rows, and tell `noted` of each change that could alter the past."""
        raise NotImplementedError

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock_crediting()
        files = listed(dict.fromkeys(row.file for row in rows), most=3)
        with Changes(load.reason if load.is_typed else load.reason or files) as noted:
            self.apply(rows, load, noted)
        for note in load.notes if load.is_typed else ():  # Such as a mistyped party, which is new.
            point_out(note)

    def store(self, parsed: list[ReadFile], load: Load) -> None:
        """A command's dry run says who would pay or get how much, as a user's preview does."""
        lock_crediting()
        before = _effects() if load.dry_run and not load.by else None
        due = Correction.objects.count()
        super().store(parsed, load)
        load.problems.refuse_if_any()
        if before is not None and (after := _effects()) is not None:
            sentences = previews.in_words(before, after)
            load.notes += sentences[:MOST_PARTIES]
            if more := sentences[MOST_PARTIES:]:
                load.notes.append(f"So would {len(more):,} more parties.")
        elif not load.dry_run and Correction.objects.count() > due:
            load.notes.append(
                f"{next_step()} `report upgrade-adjustments --show pending` shows them first."
            )


def by_name(records: Iterable[Any]) -> dict[str, Any]:
    return {each.name: each for each in records}


def _effects() -> previews.Effects | None:
    """None while a missing interest rate stops the job, which this very load may mend."""
    try:
        return previews.effects()
    except Refused:
        return None
