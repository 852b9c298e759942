from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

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
    names = ", ".join(connection.ops.quote_name(str(field.column)) for field in fields)
    statement = f"INSERT INTO {meta.db_table} ({names}) VALUES ({', '.join(['%s'] * len(fields))})"
    with connection.cursor() as cursor:
        cursor.executemany(statement, list(zip(*columns, strict=True)))


def matching(rows: QuerySet[M], field: str, values: Iterable[Any]) -> Iterator[M]:
    """The rows with any of the values, however many those are."""
    wanted = list(values)
    for start in range(0, len(wanted), IN_ONE_QUERY):
        yield from rows.filter(**{f"{field}__in": wanted[start : start + IN_ONE_QUERY]})
