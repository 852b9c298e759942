from core.models.access import (
    ApiToken,
    Duty,
    FormReceipt,
    Organisation,
    ProviderIdentity,
    Role,
    StoredAnswer,
    User,
)
from core.models.jobs import Job, Part
from core.models.ledger import AppendOnly, VoidableRecord, one_of
from core.models.outbox import Message, Webhook
from core.models.proposals import Proposal
from core.models.records import AuditEntry, FileOutcome, LoadedFile, SettingChange
from core.models.uploads import ColumnChoice

__all__ = [
    "ApiToken",
    "AppendOnly",
    "AuditEntry",
    "ColumnChoice",
    "Duty",
    "FileOutcome",
    "FormReceipt",
    "Job",
    "LoadedFile",
    "Message",
    "Organisation",
    "Part",
    "Proposal",
    "ProviderIdentity",
    "Role",
    "SettingChange",
    "StoredAnswer",
    "User",
    "VoidableRecord",
    "Webhook",
    "one_of",
]
