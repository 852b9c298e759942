"""What each new database connection is given, and what its errors mean."""

import sqlite3
import time
from typing import Any

from django.db import InterfaceError, OperationalError, connections
from django.db.backends.base.base import BaseDatabaseWrapper

from core.storage.letter_case import FOLD, fold

SESSION_SETTINGS = """
    SELECT set_config(name, value, false)
    FROM (
        VALUES ('tcp_keepalives_idle', '15'), ('tcp_keepalives_interval', '5'),
            ('default_transaction_isolation', 'read committed'), ('DateStyle', 'ISO')
    ) AS wanted (name, value)
    JOIN pg_settings USING (name)
    WHERE NOT (source = 'client' AND starts_with(name, 'tcp_'))
"""
"""Set after connecting, because PgBouncer refuses them as start-up options.

The keep-alives free the locks of a machine that vanishes within a minute, not two hours, and
DATABASE_URL may change them. The other two are PostgreSQL's defaults, which a server may have
changed. Under a stricter isolation, whoever waited for a lock would not see what its holder wrote.
"""
PASSING_STATES = ("08", "40", "53300", "55P03", "57P")
"""PostgreSQL's codes for a lost connection, a deadlock, no free slot, a lock and a shutdown."""


def prepare_connection(connection: BaseDatabaseWrapper, **_: Any) -> None:
    if connection.vendor == "postgresql":
        connection.connection.execute(SESSION_SETTINGS)
    else:
        connection.connection.create_function(FOLD, 1, fold, deterministic=True)


def may_pass(error: Exception) -> bool:
    """Whether the database was lost or busy, so that the same work may succeed later.

    The drivers raise the same class for a statement that ran out of time, or a full disk.
    """
    if not isinstance(error, InterfaceError | OperationalError):
        return False
    if code := getattr(error.__cause__, "sqlite_errorcode", None):
        return code % 256 in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
    state = getattr(error.__cause__, "sqlstate", None)
    return state is None or state.startswith(PASSING_STATES)


def seconds_ahead_of_database() -> float:
    """How far this machine's clock is ahead of PostgreSQL's. SQLite has no clock of its own."""
    if (connection := connections["default"]).vendor != "postgresql":
        return 0
    with connection.cursor() as cursor:
        cursor.execute("SELECT extract(epoch FROM clock_timestamp())")
        return time.time() - float(cursor.fetchone()[0])
