"""Keep the first release from writing to a database that has been upgraded.

Later releases look at the migrations that were applied. The first does not, so the database itself
must stop it. Each of its changes writes an audit entry or a job, and leaves a newer column empty.
"""

from typing import Any

from django.db import connections

NEWER_COLUMNS = {"core_auditentry": "step", "core_job": "storage_format"}
REFUSAL = "a later release of Tariff Desk has upgraded this database, so use that release"


def lift_fence(using: str, **_: Any) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        for table in NEWER_COLUMNS.keys() & set(connection.introspection.table_names()):
            place = f" ON {table}" if connection.vendor == "postgresql" else ""
            cursor.execute(f"DROP TRIGGER IF EXISTS {table}_fence{place}")


def set_fence(using: str, **_: Any) -> None:
    """After migrations, because SQLite drops a table's triggers whenever one alters it."""
    lift_fence(using)
    connection = connections[using]
    with connection.cursor() as cursor:
        action = f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        if connection.vendor == "postgresql":
            action = "EXECUTE FUNCTION refuse_first_release()"
            cursor.execute(
                "CREATE OR REPLACE FUNCTION refuse_first_release() RETURNS trigger LANGUAGE "
                "plpgsql AS $$ BEGIN RAISE object_not_in_prerequisite_state "
                f"USING MESSAGE = '{REFUSAL}'; END $$"
            )
        for table in NEWER_COLUMNS.keys() & set(connection.introspection.table_names()):
            columns = connection.introspection.get_table_description(cursor, table)
            if (newer := NEWER_COLUMNS[table]) in (column.name for column in columns):
                cursor.execute(
                    f"CREATE TRIGGER {table}_fence BEFORE INSERT ON {table} FOR EACH ROW "
                    f"WHEN (NEW.{newer} IS NULL) {action}"
                )


def is_set(using: str) -> bool:
    """The fence is the last thing that `migrate` makes, so without it an upgrade was cut short."""
    connection = connections[using]
    names = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    if connection.vendor == "postgresql":
        names = "SELECT tgname FROM pg_trigger"
    with connection.cursor() as cursor:
        cursor.execute(names)
        return {f"{table}_fence" for table in NEWER_COLUMNS} <= {name for (name,) in cursor}
