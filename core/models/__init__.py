from core.models.access import ApiToken, Organisation, StoredAnswer, User
from core.models.jobs import Job
from core.models.ledger import AppendOnly, one_of
from core.models.records import AuditEntry, LoadedFile, SettingChange

__all__ = [
    "ApiToken",
    "AppendOnly",
    "AuditEntry",
    "Job",
    "LoadedFile",
    "Organisation",
    "SettingChange",
    "StoredAnswer",
    "User",
    "one_of",
]
