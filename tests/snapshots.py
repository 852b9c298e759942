"""Build a starting state through the product once, and give later tests a copy of its rows."""

from functools import cache, wraps

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction

MADE_BY_MIGRATE = ("auth_permission", "django_content_type")


def built_once(build):
    """For a function that only fills an empty database, and takes nothing but hashable values.

    Where the database has rows already, the function runs as it is.
    """
    snapshots = {}

    @wraps(build)
    def fill(*arguments):
        if _tables_in_use():
            build(*arguments)
        elif arguments in snapshots:
            _insert(snapshots[arguments])
        else:
            build(*arguments)
            snapshots[arguments] = {table: _read(table) for table in _tables_in_use()}

    return fill


@cache
def _tables():
    names = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    return sorted(names.difference(MADE_BY_MIGRATE))


def _tables_in_use():
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"EXISTS (SELECT 1 FROM {t})" for t in _tables()))
        return [table for table, has in zip(_tables(), cursor.fetchone(), strict=True) if has]


def _read(table):
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM {table}")
        return cursor.fetchall()


@transaction.atomic
def _insert(snapshot):
    with connection.cursor() as cursor:
        for table, rows in snapshot.items():
            places = ", ".join(["%s"] * len(rows[0]))
            cursor.executemany(f"INSERT INTO {table} VALUES ({places})", rows)
        # A test may have reset PostgreSQL's sequences since these rows were made.
        models = (each for each in apps.get_models() if each._meta.db_table in snapshot)
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models)):
            cursor.execute(statement)
