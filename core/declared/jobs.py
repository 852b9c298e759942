"""The background jobs of `core`."""

from core.access.proposals import approve
from core.access.sign_on import lapses
from core.files.uploads import load_upload
from core.jobs.queue import JobKind, Work, job_kinds
from core.messages import outbox
from core.models import Job, Proposal
from core.reports.kept import build_and_keep


def _approve(work: Work) -> str:
    assert work.by
    proposal = Proposal.objects.get(pk=work.arguments["proposal"])
    approve(proposal, by=work.by)
    work.address = proposal.get_absolute_url()
    return "Approved, and done."


job_kinds.add(
    JobKind(
        "approve", "Load large files that a manager has approved.", _approve, queue=Job.Queue.LONG
    )
)
job_kinds.add(
    JobKind("report", "Work out a report for the staff API.", build_and_keep, queue=Job.Queue.LONG)
)
job_kinds.add(
    JobKind(
        "absent-staff",
        "End the access of staff who no longer use single sign-on.",
        lambda work: lapses.announce_and_lapse(),
        is_due=lapses.is_any_due,
    )
)
job_kinds.add(JobKind("upload", "Check or load uploaded files.", load_upload))
job_kinds.add(
    JobKind(
        "outbox",
        "Send the mail and webhooks that wait.",
        outbox.deliver_due,
        "core.change_message",
        outbox.has_due,
        takes_turns=True,  # So a mail server that hangs can hold up only one worker.
    )
)
