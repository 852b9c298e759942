"""What `verify` checks. Each app declares its own in its `integrity` module."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

import msgspec
from django.db import connection

from core.plugins.registry import Registry
from core.values.problems import Refused

Outcome = tuple[object, str]
"""A thing that was checked, and what is wrong with it, if anything."""

DAMAGE = (Refused, msgspec.MsgspecError, OSError, ValueError, LookupError, MemoryError)
"""What reading a damaged block can raise."""


@dataclass(frozen=True)
class IntegrityCheck:
    name: str
    outcomes: Callable[[date], Iterable[Outcome]]
    """Given the first day to replay. A ledger is always checked whole."""


integrity_checks: Registry[IntegrityCheck] = Registry("integrity check", module="integrity")


def tried(subject: object, fault_of: Callable[[], str]) -> Outcome:
    try:
        return subject, fault_of()
    except DAMAGE as error:
        return subject, f"it cannot be worked out again: {error}"


@contextmanager
def one_moment() -> Iterator[None]:
    """Read the database as it stands now, whatever is written meanwhile, and hold nobody up."""
    if connection.in_atomic_block:
        yield
        return
    level = "ISOLATION LEVEL REPEATABLE READ" if connection.vendor == "postgresql" else "DEFERRED"
    with connection.cursor() as cursor:
        cursor.execute(f"BEGIN {level}")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
