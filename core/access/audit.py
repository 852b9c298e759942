"""Write and read the audit trail: who did what, to which record."""

from typing import Any

from django.db.models import Model, QuerySet

from core.access.confidential import is_confidential
from core.models import ApiToken, AuditEntry, User

Actor = User | None
"""None is the desk itself: a scheduled job, or a command run on the server."""
Anyone = Actor | ApiToken


def audit(
    action: str, subject: Model | None = None, *, by: Anyone, reason: str = "", **detail: Any
) -> None:
    entry_for(action, subject, by=by, reason=reason, **detail).save()


def entry_for(
    action: str, subject: Model | None = None, *, by: Anyone, reason: str = "", **detail: Any
) -> AuditEntry:
    """An unsaved entry, for work that writes many at once."""
    entry = AuditEntry(actor=str(by or "system"), action=action, reason=reason, detail=detail)
    if subject is not None:
        entry.subject_type, entry.subject_id = subject._meta.label_lower, str(subject.pk)
        entry.subject = str(subject)[:300]
        entry.is_confidential = is_confidential(entry.subject_type)
    return entry


def trail(subject: Model) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(
        subject_type=subject._meta.label_lower, subject_id=str(subject.pk)
    )
