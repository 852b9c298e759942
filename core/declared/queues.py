"""The work queue's sections for approvals and for failures."""

from collections.abc import Iterator
from itertools import islice

from django.db.models import Exists, OuterRef, Q, QuerySet

from core.jobs.queue import job_kinds, jobs_shown_to
from core.models import Job, Message, Proposal
from core.pages.work_queue import Queue, Task, queues
from core.values import clock


def approvals() -> Iterator[Task]:
    pending = Proposal.objects.filter(status=Proposal.Status.PENDING).select_related("proposed_by")
    for each in pending.order_by("id"):
        yield Task(each.title, f"From {each.proposed_by}: {each.reason}", each.get_absolute_url())


def failed_jobs(among: QuerySet[Job]) -> Iterator[Task]:
    """A failed job stays until its own work has been done, and not just any of its name."""
    jobs = among.filter(status__in=[Job.Status.FAILED, Job.Status.REFUSED]).exclude(name="upload")
    already_told = Q(status=Job.Status.REFUSED, by__isnull=False)
    own_tests = {kind.name: kind.is_made_good for kind in job_kinds if kind.is_made_good}
    since = Job.objects.filter(name=OuterRef("name"), id__gt=OuterRef("id"), status=Job.Status.DONE)
    left = jobs.exclude(already_told).filter(Q(name__in=own_tests) | ~Exists(since))
    failed = (job for job in left if not (job.name in own_tests and own_tests[job.name](job)))
    for job in islice(failed, 20):
        detail = f"{clock.spoken(job.created)}: {' '.join(job.notes[:1]) or job.summary}"
        yield Task(job.name, detail, job.get_absolute_url(), job.status)


def failures() -> Iterator[Task]:
    yield from failed_jobs(jobs_shown_to(None))
    for message in Message.objects.filter(status=Message.Status.FAILED).defer("attachment")[:20]:
        detail = f"To {message.recipient}: {message.error}"
        yield Task(message.subject, detail, message.get_absolute_url(), message.status)


queues.add(Queue("Failed jobs and messages", 15, "core.view_job", failures, "jobs"))
queues.add(Queue("Waiting for a second person", 40, "core.view_proposal", approvals, "proposals"))
