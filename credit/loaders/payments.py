"""The `payments` file: money received against charges, in whole or in part."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from core.files.kinds import Load, TableLoader, changes, loaders
from core.files.tables.cells import MONEY_ABOVE_ZERO
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.jobs.locks import lock
from core.records.observing import needs_approval
from core.storage.bulk import matching
from core.values import clock
from core.values.problems import Problem, Refused, unknown
from credit.models import Charge, ChargePayment, Customer
from credit.services.accounts import lock_customers
from credit.services.large_amounts import why_payment_waits
from credit.services.payments import record_payment, reverse_payment
from credit.services.recalculation import request_recalculation

MOST_COMPARED = 2_000


@loaders.register
class PaymentLoader(TableLoader):
    name = "payments"
    title = "Payments"
    help = "Payments of all or part of a charge. The one that leaves nothing makes the charge paid."
    permission = "credit.add_chargepayment"
    identity = ("payment_id",)
    columns = (
        Column(
            "payment_id",
            "Your reference for it.",
            example="P-3001",
            also=("id", "reference", "receipt"),
            stored_in="credit.ChargePayment.payment_id",
        ),
        Column("charge_id", "The charge that it pays.", example="C-2001", also=("invoice",)),
        Column(
            "amount",
            "In dollars.",
            MONEY_ABOVE_ZERO,
            example="500.00",
            also=("amount paid", "payment amount", "value"),
            unit="$",
        ),
        Column(
            "paid_on",
            "The day that the money arrived.",
            parse_day,
            example="2026-05-08",
            also=("received", "value date", "date", "day"),
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock("load charges")  # No charge changes hands meanwhile.
        found = matching(
            Charge.objects.select_related("customer"),
            "charge_id",
            {row["charge_id"] for row in rows},
        )
        charges = {each.charge_id: each for each in found}
        stored = ChargePayment.objects.select_related("charge__customer")
        known = {
            each.payment_id: each
            for each in matching(stored, "payment_id", (row["payment_id"] for row in rows))
        }
        touched = [*charges.values(), *(each.charge for each in known.values())]
        lock_customers(customers := {each.customer_id for each in touched})
        received = defaultdict[Customer, Decimal](Decimal)
        for row in rows:
            charge, payment = charges.get(row["charge_id"]), known.get(row["payment_id"])
            if charge:
                received[charge.customer] += row["amount"]
            if payment:
                received[payment.charge.customer] -= payment.amount
            try:
                _store(row, charge, payment, load)
            except Refused as refusal:
                for problem in refusal.problems:
                    load.problems.add(row.problem(problem.column, problem.message))
        load.problems.refuse_if_any()
        for customer, amount in received.items():
            if why := why_payment_waits(customer, amount, by=load.by):
                needs_approval(why)
        if load.counts["added"] or load.counts["updated"]:
            request_recalculation("Payments loaded", customers)


def _store(row: Row, charge: Charge | None, payment: ChargePayment | None, load: Load) -> None:
    """A correction voids the payment, and records it afresh."""
    if charge is None:
        unpaid = Charge.objects.exclude(status=Charge.Status.PAID)
        ids = unpaid.values_list("charge_id", flat=True)[:MOST_COMPARED]
        message = unknown("charge", row["charge_id"], ids, otherwise="Load it first.")
        raise Refused(Problem(message, column="charge_id"))
    if row["paid_on"] > clock.today():
        message = f"{row['paid_on']} has not come yet. Record a payment once it has arrived."
        raise Refused(Problem(message, column="paid_on"))
    reason = load.reason_for(row)
    if payment is None:
        load.counts["added"] += 1
    else:
        was = {"charge_id": payment.charge.charge_id, "amount": payment.amount}
        if not changes(row, was | {"paid_on": payment.paid_on}, load):
            return
        if payment.charge.customer.closed:
            raise Refused(
                Problem(
                    f"{payment.charge.customer} is closed. Reopen it first.", column="payment_id"
                )
            )
        if payment.draw_id:
            message = f"{payment} was drawn from security. Void the draw, in its Default case."
            raise Refused(Problem(message, column="payment_id"))
        reverse_payment(payment, reason, by=load.by)
    for column, doubt in _doubts(row, charge):
        load.warn(row.problem(column, doubt))
    record_payment(
        row["payment_id"], charge, row["amount"], row["paid_on"], by=load.by, reason=reason
    )


def _doubts(row: Row, charge: Charge) -> Iterator[tuple[str, str]]:
    if row["paid_on"] < charge.operating_day:
        yield "paid_on", f"is before {charge.operating_day}, the operating day of {charge}."
    if twin := charge.payments.filter(amount=row["amount"], paid_on=row["paid_on"]).first():
        yield "amount", f"{twin} paid as much of {charge} on that day. Is this the same money?"
