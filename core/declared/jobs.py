"""The background jobs of `core`."""

from core.files.uploads import load_upload
from core.jobs.queue import JobKind, job_kinds
from core.messages import outbox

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
