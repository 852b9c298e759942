"""Keep the stored figures, and the notices, in step with whatever changes."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from core.jobs.queue import enqueue, runs_jobs_here
from core.models import Job
from core.plugins.events import about_to_change
from core.records.observing import affects
from core.values import clock
from credit.models import Notice, Run
from credit.models.notices import NoticeQuerySet
from credit.services.runs import refresh_customers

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
    """Bring the stored figures up to date once this transaction commits. By default, everyone's.

    A customer with an open notice is done at once, so that what the notice calls for never depends
    on when a worker gets to it.
    """
    ids = None if customers is None else sorted(set(customers))
    affects("customers", ids)
    if ids == [] or _suspended.get() or not Run.objects.exists():
        return
    review_open_notices(cause, ids)
    # A job that still waits will see this change too, because it needs the caller's locks.
    waiting = Job.objects.filter(name="recalculate", status=Job.Status.QUEUED)
    if runs_jobs_here() or not (ids and waiting.filter(arguments__customers=ids).exists()):
        enqueue("recalculate", cause=cause, customers=ids)


def review_open_notices(cause: str, customers: Collection[int] | None = None) -> None:
    """Recalculate, here and now, those of these customers that have a notice under watch."""
    _refresh_owners(Notice.objects.watched(), customers, cause)


def bring_notices_up_to_today(customers: Collection[int] | None = None) -> None:
    """Before open notices are shown. With no change since yesterday, nothing has reviewed them."""
    about_to_change.announce()
    unreviewed = Notice.objects.open().filter(reviewed_as_of__lt=clock.today())
    _refresh_owners(unreviewed, customers, "A new day")


def _refresh_owners(notices: NoticeQuerySet, among: Collection[int] | None, cause: str) -> None:
    owners = set(notices.values_list("customer", flat=True))
    if owners := (owners if among is None else owners.intersection(among)):
        refresh_customers(owners, cause)


def on_inputs_changed(cause: str, **_: Any) -> None:
    request_recalculation(cause)
