"""Keep the first release from writing to a database that has been upgraded.

Later releases look at the migrations that were applied. The first does not, so the database itself
must stop it. Each of its changes writes an audit entry or a job, and leaves a newer column empty.
"""

from typing import Any

from django.db import connections

from core.storage.triggers import Refusal, Trigger

NEWER_COLUMNS = {"core_auditentry": "step", "core_job": "storage_format"}
REFUSAL = "a later release of Tariff Desk has upgraded this database, so use that release"
FENCE = Refusal(REFUSAL, ("_fence",), "refuse_first_release", "object_not_in_prerequisite_state")


def lift_fence(using: str, **_: Any) -> None:
    FENCE.keep_only([], using)


def set_fence(using: str, **_: Any) -> None:
    """Fence each table that has its newer column."""
    triggers = [
        Trigger(f"{table}_fence", table, "insert", when=f"NEW.{column} IS NULL")
        for table, column in NEWER_COLUMNS.items()
        if column in _columns(table, using)
    ]
    FENCE.keep_only(triggers, using)


def is_set(using: str) -> bool:
    """The fence is the last thing that `migrate` makes, so without it an upgrade was cut short."""
    return set(FENCE.found(using).values()) >= NEWER_COLUMNS.keys()


def _columns(table: str, using: str) -> list[str]:
    connection = connections[using]
    if table not in connection.introspection.table_names():
        return []
    with connection.cursor() as cursor:
        return [each.name for each in connection.introspection.get_table_description(cursor, table)]
