"""Housekeeping for the embedded broker, which is an SQLite file of its own."""

import sqlite3
from contextlib import closing

from django.conf import settings


def tidy_broker() -> None:
    """Let readers and a writer work together, and drop the messages already delivered."""
    if settings.TARIFFDESK_BROKER_FILE is None:
        return
    with closing(sqlite3.connect(settings.TARIFFDESK_BROKER_FILE, timeout=30)) as broker, broker:
        broker.execute("PRAGMA journal_mode=WAL")
        if broker.execute("SELECT 1 FROM sqlite_master WHERE name = 'kombu_message'").fetchone():
            broker.execute("DELETE FROM kombu_message WHERE NOT visible")
