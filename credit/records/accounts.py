"""Contacts, issuers, payments and extra requirements, as records."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from core.access.audit import Actor
from core.jobs.locks import lock
from core.records.cells import parts_of
from core.records.kinds import RecordKind, record_kinds
from core.records.tracking import Stored
from credit.models import Charge, ChargePayment, Contact, ExtraRequirement, Issuer
from credit.records.base import AccountRecords
from credit.services import contacts, extras, issuers, payments
from credit.services.recalculation import request_recalculation

MOST_SUGGESTED = 2_000


def _unpaid_charges() -> Iterable[str]:
    unpaid = Charge.objects.filter(amount__gt=0).exclude(status=Charge.Status.PAID)
    return unpaid.order_by("operating_day").values_list("charge_id", flat=True)[:MOST_SUGGESTED]


@record_kinds.register
class Contacts(AccountRecords[Contact]):
    name = "contacts"
    model = Contact
    readers = {"receives": lambda topics: topics or "none"}
    lead = "Someone at a customer who gets the desk's mail."
    void_help = "It gets no more mail. The last contact for a customer's notices must stay."

    def stored(self, keys: Collection[str]) -> dict[str, Stored]:
        """An address is the same in any case of letters."""
        own = self.standing().filter(customer__code__in={parts_of(key, 2)[0] for key in keys})
        found = {self.key_of(each.cells).casefold(): each for each in self.cells_of(own)}
        return {key: found[key.casefold()] for key in keys if key.casefold() in found}

    def withdraw(self, records: Sequence[Contact], reason: str, by: Actor) -> None:
        for contact in records:
            contacts.remove_contact(contact, reason, by=by)


@record_kinds.register
class Issuers(RecordKind[Issuer]):
    name = "issuers"
    model = Issuer
    lookups = {"issuer": "name"}
    lead = "A bank or a surety. Its limit holds across all customers."
    void_help = "An issuer that was mistyped. Give its instruments the right one first."

    def resting_on(self, record: Issuer) -> Iterator[str]:
        return map(str, record.securities.all())

    def lock(self, records: Sequence[Issuer]) -> None:
        lock(issuers.LOCK)


@record_kinds.register
class Payments(AccountRecords[ChargePayment]):
    name = "payments"
    model = ChargePayment
    lookups = {"charge_id": "charge__charge_id"}
    suggestions = {"charge_id": _unpaid_charges}
    lead = "Money received against one charge. The charge then counts for what is left of it."
    void_help = "A payment that never was, or that has bounced. Its charge is owed again."

    def owners(self, records: Sequence[ChargePayment]) -> set[int]:
        return {record.charge.customer_id for record in records}

    def resting_on(self, record: ChargePayment) -> Iterator[str]:
        if (customer := record.charge.customer).closed:
            yield f"the closing of {customer}"
        if record.draw:
            yield f"the draw on {record.draw.security}, which is voided in its Default case"

    def withdraw(self, records: Sequence[ChargePayment], reason: str, by: Actor) -> None:
        for payment in records:
            payments.reverse_payment(payment, reason, by=by)
        request_recalculation("Payments voided", self.owners(records))


@record_kinds.register
class ExtraRequirements(AccountRecords[ExtraRequirement]):
    name = "extra-requirements"
    model = ExtraRequirement
    lead = "It is added to the customer's Total from the day that a second person approves it."
    void_help = "It leaves the customer's Total at once."

    def withdraw(self, records: Sequence[ExtraRequirement], reason: str, by: Actor) -> None:
        for extra in records:
            extras.void_extra(extra, reason, by=by)
        request_recalculation("Extra requirements voided", self.owners(records))
