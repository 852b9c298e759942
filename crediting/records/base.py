"""What the records of crediting share: a void takes the lock, and is a correction of the past."""

from collections.abc import Callable, Iterable, Sequence

from django.db.models import Model

from core.access.audit import Actor
from core.records.kinds import M, RecordKind
from crediting.services.corrections import Changes, lock_crediting


class CreditingKind(RecordKind[M]):
    void_help = "Its ID is free again. What was booked on it stays, and is adjusted."

    def undo(self, record: M, noted: Changes) -> None:
        """Tell `noted` what the void of this record does to the past."""
        raise NotImplementedError

    def lock(self, records: Sequence[M]) -> None:
        lock_crediting()

    def withdraw(self, records: Sequence[M], reason: str, by: Actor) -> None:
        self.undo_all(records, reason)
        super().withdraw(records, reason, by)

    def undo_all(self, records: Sequence[M], reason: str) -> None:
        with Changes(reason) as noted:
            for record in records:
                self.undo(record, noted)


def names_of(model: type[Model], field: str = "name") -> Callable[[], Iterable[str]]:
    """What a form suggests for a column that names such a record."""
    return lambda: model._default_manager.order_by(field).values_list(field, flat=True)
