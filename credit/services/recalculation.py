from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from core.services.jobs import enqueue
from credit.models import Run

_suspended = ContextVar("recalculation_suspended", default=False)


@contextmanager
def recalculation_suspended() -> Iterator[None]:
    """For a caller that makes a whole run itself after its changes."""
    token = _suspended.set(True)
    try:
        yield
    finally:
        _suspended.reset(token)


def request_recalculation(cause: str, customers: Iterable[int] | None = None) -> None:
    """Bring the stored figures up to date once this transaction commits. By default, everyone's."""
    ids = None if customers is None else sorted(set(customers))
    if ids != [] and not _suspended.get() and Run.objects.exists():
        enqueue("recalculate", cause=cause, customers=ids)


def on_inputs_changed(cause: str, **_: Any) -> None:
    request_recalculation(cause)
