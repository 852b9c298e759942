"""The one way to make others wait, and to tell whether another process still lives."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from hashlib import blake2b

from django.conf import settings
from django.db import Error, connection
from django.db.transaction import TransactionManagementError


def lock(*names: str, shared: bool = False) -> None:
    """Take these until the transaction ends, always in one order, so that none can deadlock."""
    _take(sorted(map(_key, names)), shared)


def claim(name: str) -> AbstractContextManager[bool]:
    """Hold the name for the block, if nobody else does. A process that dies lets go at once."""
    return (_on_connection if connection.vendor == "postgresql" else _on_file)(_key(name))


def _take(keys: list[int], shared: bool) -> None:
    if not connection.in_atomic_block:
        raise TransactionManagementError("A lock needs a transaction.")
    if connection.vendor != "postgresql":
        return  # SQLite's IMMEDIATE transaction already holds the only write lock.
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(key) FROM unnest(%s::bigint[]) AS key", [keys])


@contextmanager
def _on_connection(key: int) -> Iterator[bool]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [key])
        (is_mine,) = cursor.fetchone()
    try:
        yield is_mine
    finally:
        if is_mine:
            with suppress(Error), connection.cursor() as cursor:  # A lost connection has let go.
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


@contextmanager
def _on_file(key: int) -> Iterator[bool]:
    path = settings.TARIFFDESK_HOME / f"claim{key:+x}"
    with path.open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_mine = os.path.samestat(os.fstat(file.fileno()), path.stat())
        except (BlockingIOError, FileNotFoundError):  # Its holder has it, or has just removed it.
            is_mine = False
        try:
            yield is_mine
        finally:
            if is_mine:
                path.unlink()


def _key(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest(), "big", signed=True)
