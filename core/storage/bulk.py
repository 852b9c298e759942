"""Read and write many rows at once, in ways that Django's own are too slow for."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar, cast

import pyarrow as pa
import pyarrow.compute as pc
from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import BinaryField, JSONField, Model, QuerySet

M = TypeVar("M")

IN_ONE_QUERY = 10_000


def insert_all(rows: Sequence[Model]) -> None:
    """Insert rows of one model with one statement. Their keys are not set.

    On SQLite, bulk_create sends a statement for every 999 values, and compiles each afresh.
    """
    if rows:
        insert_as(type(rows[0]), rows)


def insert_as(model: type[Model], rows: Sequence[object]) -> None:
    """Insert anything that has the model's fields, such as named tuples: they are quick to make."""
    connection, meta = connections[DEFAULT_DB_ALIAS], model._meta
    fields = [field for field in meta.concrete_fields if not field.primary_key]
    columns = []
    for field in fields:
        values = [getattr(row, field.attname) for row in rows]
        if isinstance(field, JSONField):  # Its values cannot be told apart by hashing.
            values = [field.get_db_prep_save(value, connection) for value in values]
        elif not _are_ready(field, values):
            prepared = {value: field.get_db_prep_save(value, connection) for value in set(values)}
            values = [prepared[value] for value in values]
        columns.append(values)
    has_blocks = any(isinstance(field, BinaryField) for field in fields)
    by_row = zip(*columns, strict=True)
    insert_rows(DEFAULT_DB_ALIAS, model, fields, by_row, in_binary=has_blocks)


def _are_ready(field: Any, values: Sequence[Any]) -> bool:
    """Both drivers take bytes, and the numbers of other rows, as they are."""
    return isinstance(field, BinaryField) or (field.is_relation and {*map(type, values)} == {int})


def insert_rows(
    alias: str,
    model: type[Model],
    fields: Sequence[Any],
    rows: Iterable[Sequence[Any]],
    *,
    in_binary: bool = False,
) -> None:
    """The values are ready for that database, and `rows` must not read from it.

    `in_binary` spares PostgreSQL a block in hexadecimal, but each value needs its column's type.
    """
    connection = connections[alias]
    names = ", ".join(connection.ops.quote_name(field.column) for field in fields)
    into = f"{model._meta.db_table} ({names})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            types = []
            if in_binary:
                cursor.execute(f"SELECT {names} FROM {model._meta.db_table} LIMIT 0")
                types = [column.type_code for column in cursor.description]
            with cursor.copy(f"COPY {into} FROM STDIN{' BINARY' * in_binary}") as copy:
                if types:
                    copy.set_types(types)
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


def matching(rows: QuerySet[Any, M], field: str, values: Iterable[Any]) -> Iterator[M]:
    """The rows with any of the values, however many those are."""
    wanted = list(values)
    for start in range(0, len(wanted), IN_ONE_QUERY):
        yield from rows.filter(**{f"{field}__in": wanted[start : start + IN_ONE_QUERY]})


def read_columns(rows: QuerySet[Any, Any], columns: Mapping[str, pa.DataType]) -> pa.Table:
    """These fields of the rows, in no set order, with no Python object made for any row.

    The database joins each column into one text. So no text may hold a line break, and an empty
    one is read as null.
    """
    connection, places = connections[DEFAULT_DB_ALIAS], range(len(columns))
    try:
        query, parameters = rows.order_by().values_list(*columns).query.sql_with_params()
    except EmptyResultSet:
        return pa.schema(columns).empty_table()
    join = (
        "string_agg({}, E'\\n')" if connection.vendor == "postgresql" else "group_concat({}, x'0a')"
    )
    names = ", ".join(f"c{place}" for place in places)
    joined = ", ".join(join.format(f"coalesce(cast(c{place} AS text), '')") for place in places)
    with connection.cursor() as cursor:
        found = f"WITH found({names}) AS ({query})"
        cursor.execute(f"{found} SELECT count(*), {joined} FROM found", parameters)
        count, *texts = cursor.fetchone()
    if not count:
        return pa.schema(columns).empty_table()
    table = {}
    for (name, kind), text in zip(columns.items(), texts, strict=True):
        # Older SQLite joins one empty text into null.
        cells = pc.split_pattern(pa.array([text or ""], pa.large_string()), "\n").flatten()
        if pc.min(pc.binary_length(cells)).as_py() == 0:
            cells = pc.if_else(pc.equal(cells, ""), None, cells)
        table[name] = cells.cast(kind)
    return pa.table(table)
