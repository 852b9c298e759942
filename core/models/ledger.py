"""Tables that lose nothing. A mistake is reversed by a new row, or marked as voided."""

from collections.abc import Iterable
from typing import Any, ClassVar, Self, TypeVar

from django.apps import apps
from django.db import connections, models
from django.utils import timezone

M = TypeVar("M", bound=models.Model)
REFUSAL = "this table is append-only: add a reversing entry instead"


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
    """Before migrations, which may rewrite any row."""
    connection = connections[using]
    with connection.cursor() as cursor:
        for trigger, table, _verb in _guards(using):
            place = f" ON {table}" if connection.vendor == "postgresql" else ""
            cursor.execute(f"DROP TRIGGER IF EXISTS {trigger}{place}")


def set_guards(using: str, **_: Any) -> None:
    """After migrations, because SQLite drops a table's triggers whenever one alters it."""
    lift_guards(using)
    connection = connections[using]
    with connection.cursor() as cursor:
        action = f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        if connection.vendor == "postgresql":
            action = "EXECUTE FUNCTION refuse_change()"
            cursor.execute(
                "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
                f"$$ BEGIN RAISE restrict_violation USING MESSAGE = '{REFUSAL}'; END $$"
            )
        for trigger, table, verb in _guards(using):
            cursor.execute(
                f"CREATE TRIGGER {trigger} BEFORE {verb} ON {table} FOR EACH ROW {action}"
            )


def _guards(using: str) -> list[tuple[str, str, str]]:
    existing = set(connections[using].introspection.table_names())
    tables = {model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)}
    return [
        (f"{table}_no_{verb}", table, verb)
        for table in sorted(tables & existing)
        for verb in ("update", "delete")
    ]
