"""The one way to make others wait. A lock lasts until its transaction ends."""

from hashlib import blake2b

from django.db import connection
from django.db.transaction import TransactionManagementError


def lock(*names: str, shared: bool = False) -> None:
    """Take these locks, always in one order, so that two callers cannot deadlock."""
    _take(sorted(map(_key, names)), shared)


def _take(keys: list[int], shared: bool) -> None:
    if not connection.in_atomic_block:
        raise TransactionManagementError("A lock needs a transaction.")
    if connection.vendor != "postgresql":
        return  # SQLite's IMMEDIATE transaction already holds the only write lock.
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(key) FROM unnest(%s::bigint[]) AS key", [keys])


def _key(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest(), "big", signed=True)
