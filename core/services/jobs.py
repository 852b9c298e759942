"""Background work that survives a lost message, a dead worker and a second delivery."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from typing import Any

from celery import current_app
from django.conf import settings
from django.core.cache import cache
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from core import clock
from core.confidential import is_hidden
from core.loading import kinds_hidden_from
from core.models import Job
from core.problems import Refused
from core.progress import Progress, silent
from core.registry import Registry
from core.services.audit import Actor

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
MOST_DAYS_CAUGHT_UP = 31
PULSE_SECONDS = 0.5
DEAD_AFTER = timedelta(seconds=90)
PAUSE_AFTER_FAILURE = timedelta(minutes=15)
_watcher: ContextVar[Callable[[Job], object] | None] = ContextVar("job_watcher", default=None)


@dataclass
class Work:
    """What a job is given."""

    arguments: dict[str, Any]
    by: Actor = None
    progress: Progress = silent
    notes: list[str] = field(default_factory=list)
    address: str = ""
    """The job sets this to the page that shows its result."""

    @property
    def as_of(self) -> date:
        given = self.arguments.get("as_of")
        return date.fromisoformat(str(given)) if given else clock.today()


@dataclass(frozen=True)
class JobKind:
    name: str
    help: str
    run: Callable[[Work], str]
    """Returns a sentence on what it did. Running it twice must do no harm."""
    permission: str = ""
    """Who may start it by hand. Without one, only the desk starts it."""
    is_due: Callable[[], bool] | None = None
    """Asked each minute. The job runs when there is something for it to do."""
    is_long: bool = False
    """If so, it waits in a queue of its own, and never delays a credit job."""
    shown_to: str = "core.view_job"
    """A confidential permission here hides the job from all who lack it."""


job_kinds: Registry[JobKind] = Registry("job", module="jobs")


def jobs_shown_to(user: Actor) -> QuerySet[Job]:
    hidden = [kind.name for kind in job_kinds if is_hidden(kind.shown_to, user)]
    uploads = Job.objects.filter(name="upload", arguments__kind__in=kinds_hidden_from(user))
    return Job.objects.exclude(name__in=hidden).exclude(pk__in=uploads.values("pk"))


@contextmanager
def running_jobs_here(watcher: Callable[[Job], object] = id) -> Iterator[None]:
    """Run queued work in this process, so that a command needs no worker."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def runs_jobs_here() -> bool:
    return _watcher.get() is not None


def enqueue(name: str, *, key: str = "", by: Actor = None, **arguments: Any) -> Job:
    """Record a job, and start it when the transaction commits. A key is queued only once."""
    fields = {"arguments": arguments, "by": by}
    if key:
        job, created = Job.objects.get_or_create(name=name, key=key, defaults=fields)
    else:
        job, created = Job.objects.create(name=name, **fields), True
    if created:
        transaction.on_commit(partial(_dispatch, job.pk))
    return job


def _dispatch(job_id: int) -> None:
    if watcher := _watcher.get():
        watcher(perform(job_id))
        return
    try:
        current_app.send_task("core.tasks.perform", [job_id], retry=False)
    except Exception as error:  # Whatever is wrong with the broker, the job itself is safe.
        logger.warning("Job %s waits for catch-up; the broker said: %s", job_id, error)


def perform(job_id: int, progress: Progress = silent) -> Job:
    """Run a queued job. Of several callers, only one gets it."""
    claimed = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED).update(
        status=Job.Status.RUNNING, started=timezone.now(), attempts=F("attempts") + 1
    )
    job = Job.objects.get(pk=job_id)
    if claimed:
        with _pulse(job, progress) as watched:
            _run(job, Work(job.arguments, job.by, watched))
    return job


def _run(job: Job, work: Work) -> None:
    try:
        job.summary, job.status = job_kinds[job.name].run(work), Job.Status.DONE
    except Refused as refusal:
        job.summary, job.status = "Refused; nothing was changed.", Job.Status.REFUSED
        work.notes = [str(problem) for problem in refusal.problems]
    except Exception as error:
        logger.exception("Job %s failed", job)
        job.summary, job.status = f"{type(error).__name__}: {error}", Job.Status.FAILED
    job.notes, job.address, job.finished = work.notes, work.address, timezone.now()
    job.save()


@contextmanager
def _pulse(job: Job, progress: Progress) -> Iterator[Progress]:
    """Show that the job lives, through the cache: its own transaction hides what it writes."""
    latest = {"stage": "Starting", "done": 0, "total": 0}
    stopped = threading.Event()

    def beat() -> None:
        while not stopped.wait(PULSE_SECONDS):
            try:
                cache.set(f"job-{job.pk}", dict(latest), DEAD_AFTER.total_seconds())
            except Exception:  # A cache that is down must not stop the work.
                time.sleep(5)

    def watched(stage: str, done: int, total: int) -> None:
        latest.update(stage=stage, done=done, total=total)
        progress(stage, done, total)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield watched
    finally:
        stopped.set()


def progress_of(job: Job) -> dict[str, Any] | None:
    latest: dict[str, Any] | None = cache.get(f"job-{job.pk}")
    return latest


def enqueue_daily(name: str) -> None:
    """Queue each day's run that is due and has not been made, the oldest first."""
    now = clock.now()
    due = now.date() - timedelta(days=now.hour < settings.TARIFFDESK_DAILY_JOBS[name])
    last = Job.objects.filter(name=name).exclude(key="").order_by("-key").first()
    missed = (due - date.fromisoformat(last.key)).days if last else 1
    for back in reversed(range(min(missed, MOST_DAYS_CAUGHT_UP))):
        day = (due - timedelta(days=back)).isoformat()
        enqueue(name, key=day, as_of=day)


def catch_up() -> None:
    """Take back the jobs of dead workers, and start whatever still waits."""
    long_ago = timezone.now() - DEAD_AFTER
    for job in Job.objects.filter(status=Job.Status.RUNNING, started__lt=long_ago):
        if progress_of(job) is None:
            _take_back(job)
    waiting = Job.objects.filter(status=Job.Status.QUEUED).order_by("id")
    for job_id in waiting.values_list("pk", flat=True):
        _dispatch(job_id)
    for name in settings.TARIFFDESK_DAILY_JOBS:
        enqueue_daily(name)
    for kind in job_kinds:
        if kind.is_due and kind.is_due() and not _is_busy_or_failing(kind.name):
            enqueue(kind.name)


def _is_busy_or_failing(name: str) -> bool:
    last = Job.objects.filter(name=name).first()
    if last is None or last.status == Job.Status.DONE:
        return False
    return last.is_open or timezone.now() - last.created < PAUSE_AFTER_FAILURE


def _take_back(job: Job) -> None:
    unchanged = Job.objects.filter(pk=job.pk, status=job.status, attempts=job.attempts)
    if job.attempts < MOST_ATTEMPTS:
        unchanged.update(status=Job.Status.QUEUED)
    else:
        summary = f"Its worker stopped {job.attempts} times while running it."
        unchanged.update(status=Job.Status.FAILED, finished=timezone.now(), summary=summary)
