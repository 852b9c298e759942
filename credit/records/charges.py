"""Charges, as records."""

from collections.abc import Iterator

from core.records.kinds import record_kinds
from core.values.money import dollars
from credit.models import Charge
from credit.records.base import AccountRecords


@record_kinds.register
class Charges(AccountRecords[Charge]):
    name = "charges"
    model = Charge
    lead = "What a customer owes for its TCRs, or is owed. It counts in the Total until it is paid."
    void_help = "A charge that should never have been entered. It leaves the customer's Total."

    def resting_on(self, record: Charge) -> Iterator[str]:
        if record.paid:
            yield f"payments of {dollars(record.paid)}"
