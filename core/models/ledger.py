"""Tables that lose nothing. A mistake is reversed by a new row, or marked as voided."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self, TypeVar

from django.apps import apps
from django.db import connections, models
from django.utils import timezone

from core.storage.triggers import Refusal, Trigger

M = TypeVar("M", bound=models.Model)
REFUSAL = "this table is append-only: add a reversing entry instead"
GUARDS = Refusal(REFUSAL, ("_no_update", "_no_delete"), "refuse_change", "restrict_violation")


class AppendOnly(models.Model):
    """The database itself refuses to change or delete such a row."""

    recorded = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True


class Standing(models.Manager[M]):
    """Leaves out what has been voided."""

    def get_queryset(self) -> models.QuerySet[M]:
        return super().get_queryset().filter(voided=None)


class VoidableRecord(models.Model):
    """A record that leaves `objects` when it is voided, and keeps its row and its history."""

    voided = models.DateTimeField(null=True, blank=True)

    objects: ClassVar[Standing[Self]] = Standing()
    with_voided: ClassVar[models.Manager[Self]] = models.Manager()

    class Meta:
        abstract = True


def one_of(field: str, values: Iterable[str]) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=models.Q(**{f"{field}__in": list(values)}),
        name=f"%(app_label)s_%(class)s_known_{field}",
    )


def lift_guards(using: str, **_: Any) -> None:
    """Let any row be changed, as a migration may need."""
    GUARDS.keep_only([], using)


def set_guards(using: str, **_: Any) -> None:
    """Guard the append-only tables, and no others."""
    GUARDS.keep_only(_guards(using), using)


def has_stray_guards(using: str) -> bool:
    """Whether a table is guarded that should not be, as after an earlier release's `migrate`."""
    return bool(GUARDS.found(using).keys() - {guard.name for guard in _guards(using)})


def _guards(using: str) -> list[Trigger]:
    existing = set(connections[using].introspection.table_names())
    tables = {model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)}
    return [
        Trigger(f"{table}_no_{verb}", table, verb)
        for table in sorted(tables & existing)
        for verb in ("update", "delete")
    ]
