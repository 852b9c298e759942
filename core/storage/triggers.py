"""Triggers by which the database itself refuses a write, on SQLite and on PostgreSQL."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db import connections, transaction

IN_THE_DATABASE = {
    "sqlite": "SELECT name, tbl_name FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": "SELECT tgname, relname FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid "
    "WHERE pg_table_is_visible(tgrelid)",
}


@dataclass(frozen=True)
class Trigger:
    name: str
    table: str
    verb: str
    """The statement that it refuses: insert, update or delete."""
    when: str = ""
    """A condition on the row, in SQL. Without one, every row is refused."""


@dataclass(frozen=True)
class Refusal:
    """The triggers that refuse for one reason."""

    message: str
    endings: tuple[str, ...]
    """Of their names. By these it finds its own, whichever release made them."""
    function: str
    """The name of the function that they call on PostgreSQL."""
    error: str
    """The name of the error that it raises."""

    def found(self, using: str) -> dict[str, str]:
        """The table of each one that the database has, by its name."""
        connection = connections[using]
        with connection.cursor() as cursor:
            cursor.execute(IN_THE_DATABASE[connection.vendor])
            return {name: table for name, table in cursor if name.endswith(self.endings)}

    def keep_only(self, triggers: Iterable[Trigger], using: str) -> None:
        """Make these, and drop its others. One that is there is left, and locks no table."""
        connection, found = connections[using], self.found(using)
        wanted = {trigger.name: trigger for trigger in triggers}
        if wanted.keys() == found.keys():
            return
        with transaction.atomic(using), connection.cursor() as cursor:
            for name in sorted(found.keys() - wanted.keys()):
                place = f" ON {found[name]}" if connection.vendor == "postgresql" else ""
                cursor.execute(f"DROP TRIGGER {name}{place}")
            action = f"BEGIN SELECT RAISE(ABORT, '{self.message}'); END"
            if connection.vendor == "postgresql":
                action = f"EXECUTE FUNCTION {self.function}()"
                cursor.execute(
                    f"CREATE OR REPLACE FUNCTION {self.function}() RETURNS trigger LANGUAGE "
                    f"plpgsql AS $$ BEGIN RAISE {self.error} "
                    f"USING MESSAGE = '{self.message}'; END $$"
                )
            for trigger in (wanted[name] for name in wanted if name not in found):
                when = f"WHEN ({trigger.when}) " if trigger.when else ""
                cursor.execute(
                    f"CREATE TRIGGER {trigger.name} BEFORE {trigger.verb} ON {trigger.table} "
                    f"FOR EACH ROW {when}{action}"
                )
