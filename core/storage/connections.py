"""What each new database connection is given."""

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper

from core.storage.letter_case import FOLD, fold

KEEP_ALIVES = """
    SELECT set_config(name, seconds, false)
    FROM (VALUES ('tcp_keepalives_idle', '15'), ('tcp_keepalives_interval', '5'))
        AS wanted (name, seconds)
    JOIN pg_settings USING (name)
    WHERE source != 'client'
"""
"""Frees the locks of a machine that vanishes within a minute, not two hours.

These are set after connecting, because PgBouncer refuses them as start-up options. Any that
DATABASE_URL has given are left alone.
"""


def prepare_connection(connection: BaseDatabaseWrapper, **_: Any) -> None:
    if connection.vendor == "postgresql":
        connection.connection.execute(KEEP_ALIVES)
    else:
        connection.connection.create_function(FOLD, 1, fold, deterministic=True)
