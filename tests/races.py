"""Run requests at the same moment, each on its own thread and database connection."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from django.db import connection, transaction

from core.jobs import locks
from credit.rules import transfers
from credit.services import positions


def together(*calls):
    def on_own_connection(call):
        try:
            return call()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(on_own_connection, calls))


def widen_the_gap(monkeypatch, racers):
    """Hold each racer after it reads its position, until all have or a lock stops them."""
    barrier, position_of = threading.Barrier(racers), positions.position_of

    def waiting(*arguments):
        with suppress(threading.BrokenBarrierError):
            barrier.wait(1.5)
        return position_of(*arguments)

    for module in (positions, transfers):
        monkeypatch.setattr(module, "position_of", waiting)


@contextmanager
def no_locks(monkeypatch):
    """The control. On SQLite the lock is the transaction itself, so that must go too."""
    with monkeypatch.context() as patch:
        patch.setattr(locks, "_take", lambda *arguments: None)
        if connection.vendor == "sqlite":
            patch.setattr(transaction.Atomic, "__enter__", lambda self: None)
            patch.setattr(transaction.Atomic, "__exit__", lambda self, *error: None)
        yield
