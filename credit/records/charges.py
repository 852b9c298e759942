"""Charges, as records."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from core.access.audit import Actor
from core.records.kinds import record_kinds
from core.records.observing import needs_approval
from core.values.money import ZERO, dollars
from credit.models import Charge, Customer
from credit.records.base import AccountRecords
from credit.services.large_amounts import why_payment_waits


@record_kinds.register
class Charges(AccountRecords[Charge]):
    name = "charges"
    model = Charge
    lead = "What a customer owes for its TCRs, or is owed. It counts in the Total until it is paid."
    void_help = "A charge that should never have been entered. It leaves the customer's Total."

    def resting_on(self, record: Charge) -> Iterator[str]:
        if record.paid:
            yield f"payments of {dollars(record.paid)}"

    def withdraw(self, records: Sequence[Charge], reason: str, by: Actor) -> None:
        """A credit in hand can hide a void from the Total, so it counts as a credit of its own."""
        forgiven = defaultdict[int, Decimal](Decimal)
        for charge in records:
            forgiven[charge.customer_id] += max(ZERO, charge.outstanding)
        for key, customer in Customer.with_voided.in_bulk(forgiven).items():
            if why := why_payment_waits(customer, forgiven[key], by=by):
                needs_approval(why)
        super().withdraw(records, reason, by)
