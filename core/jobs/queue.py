"""Background work that survives a lost message, a dead worker and a second delivery."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from django.core.cache import cache
from django.db import Error, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from core.access.audit import Actor
from core.access.confidential import is_hidden
from core.files.kinds import kinds_hidden_from
from core.jobs.broker import wake
from core.jobs.locks import claim
from core.jobs.progress import Progress, silent
from core.models import Job
from core.operations.logs import logging_as
from core.plugins.registry import Registry
from core.reports.kinds import reports
from core.storage.connections import may_pass
from core.values import clock
from core.values.problems import Refused

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_REPORTS = 0.5
_watcher: ContextVar[Callable[[Job], object] | None] = ContextVar("job_watcher", default=None)
_at_worker: ContextVar[Job | None] = ContextVar("job_at_worker", default=None)


class Unfinished(Refused):
    """A job did what it could, and keeps that, but someone must see to the rest."""

    def __init__(self, summary: str, *causes: str) -> None:
        super().__init__(*causes, summary)
        self.summary = summary
        self.causes = causes


@dataclass
class Work:
    """What a job is given."""

    arguments: dict[str, Any]
    by: Actor = None
    progress: Progress = silent
    notes: list[str] = field(default_factory=list)
    address: str = ""
    """The job sets this to the page that shows its result."""
    effect: dict[str, Any] | None = None
    """A job that only checks something sets this to what that would do."""
    result: dict[str, Any] | None = None
    """What came of it, for a program that follows the job."""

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
    queue: str = Job.Queue.CREDIT
    """Solves and studies wait in the long queue, so that they never delay a credit job."""
    takes_turns: bool = False
    """If so, the workers run one at a time, the oldest first."""
    shown_to: str = "core.view_job"
    """A confidential permission here hides the job from all who lack it."""
    is_made_good: Callable[[Job], bool] | None = None
    """Whether a failed job's work has been done since. By default, by a later job of its name."""


job_kinds: Registry[JobKind] = Registry("job", module="jobs")


def jobs_shown_to(user: Actor) -> QuerySet[Job]:
    hidden = [kind.name for kind in job_kinds if is_hidden(kind.shown_to, user)]
    uploads = Job.objects.filter(name="upload", arguments__kind__in=kinds_hidden_from(user))
    closed = [report.name for report in reports if is_hidden(report.permission, user)]
    about_hidden = uploads | Job.objects.filter(name="report", arguments__report__in=closed)
    return Job.objects.exclude(name__in=hidden).exclude(pk__in=about_hidden.values("pk"))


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
        transaction.on_commit(partial(dispatch, job))
    return job


def run_in_request(name: str, *, by: Actor, **arguments: Any) -> Job:
    """Do a short job in the caller's transaction. A refusal is raised, and leaves no job."""
    work, started = Work(arguments, by), timezone.now()
    summary = job_kinds[name].run(work)
    return Job.objects.create(
        name=name,
        arguments=arguments,
        by=by,
        status=Job.Status.DONE,
        attempts=1,
        created=started,
        started=started,
        finished=timezone.now(),
        summary=summary,
        notes=work.notes,
        address=work.address,
        effect=work.effect,
        result=work.result,
    )


def dispatch(job: Job) -> None:
    if watcher := _watcher.get():
        watcher(perform(job.pk))
    else:
        wake("core.tasks.perform", job.pk, queue=job_kinds[job.name].queue)


def perform_in_turn(job_id: int) -> None:
    """What a worker does with a message, however often that is delivered."""
    if (job := Job.objects.filter(pk=job_id, status=Job.Status.QUEUED).first()) is None:
        return
    in_line = Job.objects.filter(name=job.name, status__in=[Job.Status.QUEUED, Job.Status.RUNNING])
    takes_turns = job_kinds[job.name].takes_turns
    if takes_turns and in_line.filter(pk__lt=job_id).exists():
        return
    token = _at_worker.set(job)
    try:
        perform(job_id)
    finally:
        _at_worker.reset(token)
    if takes_turns and (following := in_line.filter(pk__gt=job_id).last()):
        dispatch(following)


def job_at_worker() -> Job | None:
    """The job in hand, unless a command or a web process is running it."""
    return _at_worker.get()


def perform(job_id: int, progress: Progress = silent) -> Job:
    """Run a queued job. Of several callers, only one gets it."""
    queued = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED)
    with claim(f"job {job_id}") as is_mine:
        is_started = is_mine and queued.update(
            status=Job.Status.RUNNING, started=timezone.now(), attempts=F("attempts") + 1
        )
        job = Job.objects.get(pk=job_id)
        if is_started:
            with logging_as(job=job.pk, job_name=job.name):
                _run(job, Work(job.arguments, job.by, _also_to_cache(job, progress)))
    return job


def _run(job: Job, work: Work) -> None:
    began = time.monotonic()
    this_attempt = Job.objects.filter(pk=job.pk, attempts=job.attempts)
    try:
        job.summary, job.status = job_kinds[job.name].run(work), Job.Status.DONE
    except Unfinished as unfinished:
        job.summary, job.status = unfinished.summary, Job.Status.FAILED
        work.notes[:0] = unfinished.causes
    except Refused as refusal:
        job.summary, job.status = "Refused; nothing was changed.", Job.Status.REFUSED
        work.notes = [str(problem) for problem in refusal.problems]
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        if may_pass(error):
            with suppress(Error):  # Should it never pass, this tells staff why.
                this_attempt.update(notes=[cause])
            raise  # Catch-up will take the job back.
        logger.exception("Job failed")
        job.summary, job.status = cause, Job.Status.FAILED
    job.notes, job.address, job.finished = work.notes, work.address, timezone.now()
    job.effect, job.result = work.effect, work.result
    ended = ("summary", "status", "notes", "address", "effect", "result", "finished")
    this_attempt.update(**{name: getattr(job, name) for name in ended})
    seconds = round(time.monotonic() - began, 3)
    logger.info("Job ended", extra={"status": str(job.status), "seconds": seconds})


def _also_to_cache(job: Job, progress: Progress) -> Progress:
    """Its page reads the cache, because a job's own transaction hides what it writes."""
    reported = 0.0

    def report(stage: str, done: int, total: int) -> None:
        nonlocal reported
        if time.monotonic() - reported > SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            cache.set(f"job-{job.pk}", {"stage": stage, "done": done, "total": total}, 3600)
        progress(stage, done, total)

    return report


def progress_of(job: Job) -> dict[str, Any] | None:
    latest: dict[str, Any] | None = cache.get(f"job-{job.pk}")
    return latest
