"""Write and read the audit trail: who did what, to which record."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from django.db.models import Model, QuerySet

from core.models import ApiToken, AuditEntry, User
from core.records.observing import current
from core.storage.bulk import IN_ONE_QUERY, insert_all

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
        entry.name_subject(subject._meta.model, subject.pk, subject)
    if observed := current():
        entry.step = observed.step
    return entry


def save_entries(entries: Iterable[AuditEntry]) -> None:
    """Store any number of entries, a batch at a time."""
    remaining = iter(entries)
    while batch := list(islice(remaining, IN_ONE_QUERY)):
        insert_all(batch)


def trail(subject: Model) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(
        subject_type=subject._meta.label_lower, subject_id=str(subject.pk)
    )
