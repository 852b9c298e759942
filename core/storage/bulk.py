from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar, cast

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model, QuerySet

M = TypeVar("M", bound=Model)

IN_ONE_QUERY = 10_000


def insert_all(rows: Sequence[Model]) -> None:
    """Insert rows of one model with one statement. Their keys are not set.

    On SQLite, bulk_create sends a statement for every 999 values, and compiles each afresh.
    """
    if not rows:
        return
    connection, meta = connections[DEFAULT_DB_ALIAS], rows[0]._meta
    fields = [field for field in meta.concrete_fields if not field.primary_key]
    columns = []
    for field in fields:
        values = [getattr(row, field.attname) for row in rows]
        prepared = {value: field.get_db_prep_save(value, connection) for value in set(values)}
        columns.append([prepared[value] for value in values])
    insert_rows(DEFAULT_DB_ALIAS, type(rows[0]), fields, zip(*columns, strict=True))


def insert_rows(
    alias: str, model: type[Model], fields: Sequence[Any], rows: Iterable[Sequence[Any]]
) -> None:
    """The values are ready for that database, and `rows` must not read from it."""
    connection = connections[alias]
    names = ", ".join(connection.ops.quote_name(field.column) for field in fields)
    into = f"{model._meta.db_table} ({names})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {into} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            places = ", ".join(["%s"] * len(fields))
            cursor.executemany(f"INSERT INTO {into} VALUES ({places})", cast(Any, rows))


def plain_rows(rows: QuerySet[Any, Any]) -> Iterator[tuple[Any, ...]]:
    """A `values_list` as the driver gives it, with no field's conversion.

    PostgreSQL sends it in binary. Django's cursors ask for text, which doubles a block's size.
    """
    connection = connections[DEFAULT_DB_ALIAS]
    try:
        query = rows.query.sql_with_params()
    except EmptyResultSet:
        return
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            import psycopg

            cursor.cursor = psycopg.Cursor(connection.connection)
            cursor.cursor.format = psycopg.pq.Format.BINARY
        cursor.execute(*query)
        while some := cursor.fetchmany(IN_ONE_QUERY):
            yield from some


def matching(rows: QuerySet[M], field: str, values: Iterable[Any]) -> Iterator[M]:
    """The rows with any of the values, however many those are."""
    wanted = list(values)
    for start in range(0, len(wanted), IN_ONE_QUERY):
        yield from rows.filter(**{f"{field}__in": wanted[start : start + IN_ONE_QUERY]})
