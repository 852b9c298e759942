"""Instruments of Financial Security, as records."""

from collections.abc import Sequence

from core.access.audit import Actor
from core.jobs.locks import lock
from core.records.kinds import record_kinds
from core.records.observing import needs_approval
from credit.models import Issuer, Security
from credit.records.base import AccountRecords
from credit.services import instruments


@record_kinds.register
class Instruments(AccountRecords[Security]):
    name = "security"
    model = Security
    lookups = {
        **AccountRecords.lookups,
        "replaces": "replaces__security_id",
        "issuer": "issuer__name",
        "issuer_reference": "reference",
    }
    suggestions = {
        **AccountRecords.suggestions,
        "issuer": lambda: Issuer.objects.values_list("name", flat=True),
    }
    lead = "Cash, a letter of credit or a surety bond that a customer has posted."
    void_help = (
        "Security that never was, such as a deposit that bounced. Notices call for it again."
    )

    def void(self, ids: Sequence[str], reason: str, by: Actor) -> list[str]:
        lock(f"load {self.name}")
        self.lock(found := self.find(ids))
        needs_approval("Voiding security always needs a second person.")
        return [instruments.void(each, reason, by=by) for each in found]
