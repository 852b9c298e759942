"""What the records of crediting share: a void takes the lock, and is a correction of the past."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.db.models import Model

from core.access.audit import Actor
from core.records.cells import Cells
from core.records.kinds import M, RecordKind
from crediting.models import Correction
from crediting.services.corrections import Changes, lock_crediting, next_step


class CreditingKind(RecordKind[M]):
    void_help = "Its ID is free again. What was booked on it stays, and is adjusted."

    def undo(self, record: M, noted: Changes) -> None:
        """Tell `noted` what the void of this record does to the past."""
        raise NotImplementedError

    def enter(
        self, rows: Sequence[Cells], *, reason: str, by: Actor, update: bool, **options: Any
    ) -> str:
        due = Correction.objects.count()
        said = super().enter(rows, reason=reason, by=by, update=update, **options)
        return " ".join([said, *_what_follows(due)])

    def void(self, ids: Sequence[str], reason: str, by: Actor) -> list[str]:
        due = Correction.objects.count()
        return [*super().void(ids, reason, by), *_what_follows(due)]

    def lock(self, records: Sequence[M]) -> None:
        lock_crediting()

    def withdraw(self, records: Sequence[M], reason: str, by: Actor) -> None:
        self.undo_all(records, reason)
        super().withdraw(records, reason, by)

    def undo_all(self, records: Sequence[M], reason: str) -> None:
        with Changes(reason) as noted:
            for record in records:
                self.undo(record, noted)


def _what_follows(due_before: int) -> list[str]:
    return [next_step()] if Correction.objects.count() > due_before else []


def names_of(model: type[Model], field: str = "name") -> Callable[[], Iterable[str]]:
    """What a form suggests for a column that names such a record."""
    return lambda: model._default_manager.order_by(field).values_list(field, flat=True)
