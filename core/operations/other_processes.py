"""Tell whether anything else is using the desk's data, as nothing should during an upgrade."""

import sqlite3
from contextlib import closing

from django.conf import settings
from django.db import connection

SECONDS_TO_LET_GO = 2


def embedded_desk_runs() -> bool:
    """Whether any release's `start` is running: it alone holds the broker's file open.

    In WAL mode, SQLite gives an exclusive lock only while the file has no other connection.
    """
    file = settings.TARIFFDESK_BROKER_FILE
    if file is None or not file.exists():
        return False
    with closing(sqlite3.connect(file, timeout=SECONDS_TO_LET_GO)) as broker:
        try:
            broker.executescript("PRAGMA locking_mode=EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
        except sqlite3.Error as error:
            return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def other_connections() -> int:
    """How many more connections PostgreSQL has to this database, under the desk's own role."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
            "AND usename = session_user AND backend_type = 'client backend' "
            "AND pid <> pg_backend_pid()"
        )
        return int(cursor.fetchone()[0])
