from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from core.models import Job
from core.services.jobs import enqueue, runs_jobs_here
from credit.models import Run

_suspended = ContextVar("recalculation_suspended", default=False)


@contextmanager
def recalculation_suspended() -> Iterator[None]:
    """For a caller that sees to one recalculation itself, after all its changes."""
    token = _suspended.set(True)
    try:
        yield
    finally:
        _suspended.reset(token)


def request_recalculation(cause: str, customers: Iterable[int] | None = None) -> None:
    """Bring the stored figures up to date once this transaction commits. By default, everyone's."""
    ids = None if customers is None else sorted(set(customers))
    if ids == [] or _suspended.get() or not Run.objects.exists():
        return
    # A job that still waits will see this change too, because it needs the caller's locks.
    waiting = Job.objects.filter(name="recalculate", status=Job.Status.QUEUED)
    if runs_jobs_here() or not (ids and waiting.filter(arguments__customers=ids).exists()):
        enqueue("recalculate", cause=cause, customers=ids)


def on_inputs_changed(cause: str, **_: Any) -> None:
    request_recalculation(cause)
