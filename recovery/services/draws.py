"""Draw a defaulted customer's security against its unpaid charges, or void such a draw."""

from decimal import Decimal

from django.db import transaction

from core.access.audit import Actor, audit
from core.storage.bulk import matching
from core.values import clock
from core.values.money import dollars
from core.values.problems import Problem, Refused, listed
from credit.models import Charge, Security, Topic
from credit.rules.position import Account
from credit.services import security as ledger
from credit.services.accounts import accounts_of, basis_on
from credit.services.mail import write_to
from credit.services.payments import record_payment, reverse_payment
from credit.services.recalculation import request_recalculation
from recovery.models import DefaultCase, Draw
from recovery.rules import Debt, Taking, most_to_draw, plan_draw
from recovery.services.cases import lock_for_a_step, lock_open


def account_now(customer: int) -> Account:
    return accounts_of([customer], basis_on(clock.today()), with_holdings=False)[customer]


def planned(case: DefaultCase, amount: Decimal) -> list[Taking]:
    """What a draw of this amount would take and pay today."""
    account, today = account_now(case.customer_id), clock.today()
    if not 0 < amount <= (most := most_to_draw(account, today)):
        why = (
            "its unpaid charges"
            if most == account.charges
            else "its security that is not set aside"
        )
        message = f"at most {dollars(most)} can be drawn, which is all of {why}."
        raise Refused(Problem(message, column="amount"))
    unpaid = case.customer.charges.exclude(status=Charge.Status.PAID).order_by("id")
    debts = (
        Debt(each.charge_id, each.outstanding, each.status == "invoiced", each.operating_day)
        for each in unpaid
    )
    return plan_draw(account, debts, amount, today)


def sources_in_words(plan: list[Taking]) -> str:
    return listed(f"{dollars(each.amount)} from {each.security_id}" for each in plan)


@transaction.atomic
def draw(case: DefaultCase, amount: Decimal, reason: str, *, by: Actor) -> list[Draw]:
    """Each instrument's part is a draw of its own, since each can be honoured or not."""
    lock_for_a_step(case)
    plan = planned(case, amount)
    draws = [_take(case, taking, reason, by) for taking in plan]
    paid = listed(dict.fromkeys(charge_id for taking in plan for charge_id in taking.pays))
    text = (
        f"Following your Default, the desk has drawn {sources_in_words(plan)}. "
        f"That has gone to your unpaid charges: {paid}."
    )
    subject = f"{dollars(amount)} is drawn from the security of {case.customer}"
    write_to(case.customer, Topic.NOTICES, subject, text)
    request_recalculation(f"Security drawn in {case}", [case.customer_id])
    return draws


@transaction.atomic
def void_draw(made: Draw, reason: str, *, by: Actor) -> None:
    """For one that was a mistake, or was not honoured. The charges that it paid are owed again."""
    case = made.case
    lock_open(case)
    made.refresh_from_db()
    if made.reversal:
        raise Refused(f"{made} is voided already.")
    for payment in made.entry.payments.order_by("-id"):
        reverse_payment(payment, reason, by=by)
    security = Security.objects.get(pk=made.entry.security_id)
    made.reversal = ledger.restore(security, made.amount, by=by, reason=f"{made} voided: {reason}")
    made.save()
    audit("draw.voided", case, by=by, reason=reason, instrument=str(security), amount=made.amount)
    text = (
        f"The draw of {dollars(made.amount)} from {security} is voided. That amount is back in "
        "your security, and the charges that it paid are unpaid again."
    )
    write_to(case.customer, Topic.NOTICES, f"A draw on {security} is voided", text)
    request_recalculation(f"{made} voided", [case.customer_id])


def _take(case: DefaultCase, taking: Taking, reason: str, by: Actor) -> Draw:
    security = Security.objects.get(security_id=taking.security_id)
    entry = ledger.draw(security, taking.amount, by=by, reason=f"{case}: {reason}")
    made = Draw.objects.create(case=case, entry=entry)
    charges = matching(case.customer.charges.all(), "charge_id", taking.pays)
    for number, charge in enumerate(charges, 1):
        amount, name = taking.pays[charge.charge_id], f"{made} part {number}"
        record_payment(name, charge, amount, clock.today(), by=by, reason=str(case), draw=entry)
    audit("draw.made", case, by=by, reason=reason, instrument=str(security), amount=taking.amount)
    return made
