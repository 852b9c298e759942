from core.models.access import Organisation, User
from core.models.jobs import Job
from core.models.ledger import AppendOnly, one_of
from core.models.records import AuditEntry, LoadedFile, SettingChange

__all__ = [
    "AppendOnly",
    "AuditEntry",
    "Job",
    "LoadedFile",
    "Organisation",
    "SettingChange",
    "User",
    "one_of",
]
