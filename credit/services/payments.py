"""Payments of all or part of a charge. The caller holds the customer's lock, and recalculates."""

from datetime import date
from decimal import Decimal

from django.utils import timezone

from core.access.audit import Actor, audit
from core.records.cells import differences
from core.values.money import dollars
from core.values.problems import Problem, Refused
from credit.models import Charge, ChargePayment, SecurityEntry


def record_payment(
    payment_id: str,
    charge: Charge,
    amount: Decimal,
    paid_on: date,
    *,
    by: Actor,
    reason: str = "",
    draw: SecurityEntry | None = None,
) -> ChargePayment:
    """Take this much off the charge. The payment that leaves nothing of it makes it paid."""
    charge.refresh_from_db()
    if ChargePayment.objects.filter(payment_id=payment_id).exists():
        raise Refused(Problem(f"there is a payment {payment_id} already.", column="payment_id"))
    if charge.outstanding <= 0:
        why = (
            "is paid already" if charge.status == Charge.Status.PAID else "is not owed to the desk"
        )
        raise Refused(Problem(f"{charge} {why}.", column="charge_id"))
    if amount > charge.outstanding:
        message = f"is more than the {dollars(charge.outstanding)} that is unpaid of {charge}."
        raise Refused(Problem(message, column="amount"))
    payment = ChargePayment.objects.create(
        payment_id=payment_id,
        charge=charge,
        amount=amount,
        paid_on=paid_on,
        draw=draw,
        status_before=charge.status,
    )
    was = _state_of(charge)
    charge.paid += amount
    if charge.paid == charge.amount:
        charge.status = Charge.Status.PAID
    charge.save(update_fields=["paid", "status"])
    _audit("charge.paid", charge, was, payment, reason, by)
    return payment


def reverse_payment(payment: ChargePayment, reason: str, *, by: Actor) -> None:
    """Void a payment that never was, such as a cheque that has bounced.

    Its charge is owed again by that much, and by no more. So if a file has since said that the
    charge is paid, the rest of it is kept as a payment of its own.
    """
    payment.refresh_from_db()
    if payment.voided:
        raise Refused(f"{payment} is voided already.")
    charge = Charge.objects.get(pk=payment.charge_id)
    was = _state_of(charge)
    if charge.status == Charge.Status.PAID:
        last = charge.payments.latest("id")
        charge.status = last.status_before
        charge.save(update_fields=["status"])
        if rest := charge.outstanding:
            _keep_rest(charge, rest, payment)
    charge.paid -= payment.amount
    charge.save(update_fields=["paid"])
    payment.voided = timezone.now()
    payment.save(update_fields=["voided"])
    _audit("charge.owed_again", charge, was, payment, reason, by)


def _state_of(charge: Charge) -> dict[str, object]:
    return {"outstanding": charge.outstanding, "status": charge.status}


def _audit(
    action: str,
    charge: Charge,
    was: dict[str, object],
    payment: ChargePayment,
    reason: str,
    by: Actor,
) -> None:
    changes = differences(was, _state_of(charge))
    audit(action, charge, by=by, reason=reason, payment=payment.payment_id, changes=changes)


def _keep_rest(charge: Charge, rest: Decimal, voiding: ChargePayment) -> None:
    ChargePayment.objects.create(
        payment_id=f"rest {voiding.pk} of {charge}"[:100],
        charge=charge,
        amount=rest,
        paid_on=voiding.paid_on,
        status_before=charge.status,
    )
    charge.paid += rest
