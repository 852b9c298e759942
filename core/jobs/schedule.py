"""What keeps the day going: due jobs are queued, and those of dead workers taken back."""

import logging
from datetime import date, timedelta

from django.conf import settings
from django.utils import timezone

from core.jobs.locks import claim
from core.jobs.queue import JobKind, dispatch, enqueue, job_kinds
from core.models import Job, Part
from core.storage.connections import may_pass
from core.values import clock

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
MOST_DAYS_CAUGHT_UP = 31
PAUSE_AFTER_FAILURE = timedelta(minutes=15)


def catch_up() -> None:
    for job in Job.objects.filter(status=Job.Status.RUNNING):
        with claim(f"job {job.pk}") as is_abandoned:
            if is_abandoned:
                _take_back(job)
    for job in Job.objects.filter(status=Job.Status.QUEUED).order_by("id"):
        dispatch(job)
    for name in settings.TARIFFDESK_DAILY_JOBS:
        enqueue_daily(name)
    for kind in job_kinds:
        if _is_due(kind) and not _is_busy_or_failing(kind.name):
            enqueue(kind.name)


def enqueue_daily(name: str) -> None:
    """Queue each day's run that is due and has not been made, the oldest first."""
    now = clock.now()
    due = now.date() - timedelta(days=now.hour < settings.TARIFFDESK_DAILY_JOBS[name])
    # A run for a day still to come was made under a wrong clock, and must not stop those before it.
    made = Job.objects.filter(name=name, key__lte=due.isoformat()).exclude(key="")
    last = made.order_by("-key").first()
    missed = (due - date.fromisoformat(last.key)).days if last else 1
    for back in reversed(range(min(missed, MOST_DAYS_CAUGHT_UP))):
        day = (due - timedelta(days=back)).isoformat()
        enqueue(name, key=day, as_of=day)


def _is_due(kind: JobKind) -> bool:
    """A fault in one kind's question must not keep the later kinds, such as mail, from running."""
    try:
        return bool(kind.is_due and kind.is_due())
    except Exception as error:
        if may_pass(error):
            raise
        logger.exception("Could not tell whether %s is due", kind.name)
        return False


def _is_busy_or_failing(name: str) -> bool:
    last = Job.objects.filter(name=name).first()
    if last is None or last.status == Job.Status.DONE:
        return False
    return last.is_open or timezone.now() - last.created < PAUSE_AFTER_FAILURE


def _take_back(job: Job) -> None:
    Part.objects.filter(job=job).delete()
    unchanged = Job.objects.filter(pk=job.pk, status=job.status, attempts=job.attempts)
    if job.attempts < MOST_ATTEMPTS:
        unchanged.update(status=Job.Status.QUEUED)
    else:
        summary = f"It lost its worker or its database {job.attempts} times."
        unchanged.update(status=Job.Status.FAILED, finished=timezone.now(), summary=summary)
