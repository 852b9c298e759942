"""Customers, as records."""

from collections.abc import Iterator, Sequence

from core.access.audit import Actor
from core.records.kinds import RecordKind, RecordStep, record_kinds
from core.reports.options import Known, Options
from credit.models import Customer
from credit.services import closing, merging
from credit.services.accounts import lock_customers


class MergeForm(Options):
    into = Known(Customer, "code", label="Merge into", help_text="The record that is kept.")


def _is_open(customer: Customer) -> bool:
    return not (customer.closed or customer.voided)


@record_kinds.register
class Customers(RecordKind[Customer]):
    name = "customers"
    model = Customer
    lookups = {"customer": "code"}
    lead = "A company that holds TCRs or bids for them. Its code cannot be changed afterwards."
    void_help = "A customer that was entered by mistake. One that has left is closed instead."
    steps = (
        RecordStep(
            "close",
            "Close",
            "For a customer with nothing held, owed or posted. It leaves the overview and the "
            "daily run, and keeps its history.",
            "credit.add_customer",
            lambda customer, asked, by: closing.close(customer, asked["reason"], by=by),
            applies_to=_is_open,
        ),
        RecordStep(
            "reopen",
            "Reopen",
            "It can then hold, post and bid again.",
            "credit.add_customer",
            lambda customer, asked, by: closing.reopen(customer, asked["reason"], by=by),
            applies_to=lambda customer: bool(customer.closed and not customer.voided),
        ),
        RecordStep(
            "merge",
            "Merge",
            "For two records of one company. This one's TCRs, ARRs, security, charges, contacts "
            "and users go to the other, and this one is closed.",
            "credit.add_customer",
            lambda old, asked, by: merging.merge(old, asked["into"], asked["reason"], by=by),
            MergeForm,
            _is_open,
        ),
    )

    def resting_on(self, record: Customer) -> Iterator[str]:
        return closing.any_business(record)

    def lock(self, records: Sequence[Customer]) -> None:
        lock_customers(record.pk for record in records)

    def withdraw(self, records: Sequence[Customer], reason: str, by: Actor) -> None:
        for customer in records:
            closing.shut_out(customer, by=by)
        super().withdraw(records, reason, by)
