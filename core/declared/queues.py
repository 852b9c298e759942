"""The work queue's sections for approvals, failures and changes of access."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import islice

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from core.access.changes import changes_in
from core.jobs.queue import job_kinds, jobs_shown_to
from core.models import AuditEntry, Job, Message, Proposal
from core.pages.work_queue import Queue, Task, queues
from core.values import clock
from core.values.problems import counted

ACCESS_WATCHED = timedelta(days=14)
ACCESS_RECORDS = ("core.user", "core.apitoken")
ACCESS_ACTIONS = (
    "user.added",
    "user.changed",
    "user.email_changed",
    "user.second_step_reset",
    "user.password_link_shown",
    "user.emergency_sign_in",
    "user.lapse_announced",
    "token.handed_on",
)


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
        detail = f"{clock.written(job.created)}: {' '.join(job.notes[:1]) or job.summary}"
        yield Task(job.name, detail, job.get_absolute_url(), job.status)


def failures() -> Iterator[Task]:
    yield from failed_jobs(jobs_shown_to(None))
    for message in Message.objects.filter(status=Message.Status.FAILED).defer("attachment")[:20]:
        detail = f"To {message.recipient}: {message.error}"
        yield Task(message.subject, detail, message.get_absolute_url(), message.status)
    held_up = Message.objects.filter(status=Message.Status.QUEUED, webhook=None, attempts__gte=3)
    if oldest := held_up.defer("attachment").last():
        detail = f"{counted(held_up.count(), 'message')} tried three times or more: {oldest.error}"
        yield Task("Mail is not leaving", detail, oldest.get_absolute_url(), oldest.status)


def access_changes() -> Iterator[Task]:
    """What administrators have lately done to who can sign in, for a manager to look over."""
    return _audited_lately(Q(subject_type__in=ACCESS_RECORDS, action__in=ACCESS_ACTIONS))


def flagged_approvals() -> Iterator[Task]:
    """Approvals whose two users could be one person."""
    return _audited_lately(Q(subject_type="core.proposal", action="approval.flagged"))


def _audited_lately(kinds: Q) -> Iterator[Task]:
    for entry in AuditEntry.objects.filter(kinds, recorded__gte=clock.now() - ACCESS_WATCHED):
        detail = f"By {entry.actor}, {clock.written(entry.recorded)}. "
        detail += "; ".join(f"{each.label}: {each.new}" for each in changes_in(entry))
        address = reverse("admin:core_auditentry_change", args=[entry.pk])
        yield Task(f"{entry.deed.capitalize()}: {entry.subject}", detail, address)


queues.add(
    Queue(
        "Changes of access in the last 14 days",
        95,
        "core.change_proposal",
        access_changes,
        "admin:core_auditentry_changelist",
    )
)
queues.add(
    Queue(
        "Flagged approvals in the last 14 days",
        94,
        "core.change_proposal",
        flagged_approvals,
        "proposals",
    )
)
queues.add(Queue("Failed jobs and messages", 15, "core.view_job", failures, "jobs"))
queues.add(Queue("Waiting for a second person", 40, "core.view_proposal", approvals, "proposals"))
