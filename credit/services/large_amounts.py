"""Amounts that are pointed out, or that one person may not enter alone."""

from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from core.access.audit import Actor, audit, trail
from core.access.proposals import is_exempt
from core.values import clock
from core.values.money import dollars
from core.values.policy import current_version, settings_on
from credit.models import Customer
from credit.rules.slips import is_unusual, usual_amount

MOST_COMPARED = 200


def usual_among(records: QuerySet[Any]) -> Decimal | None:
    """The usual amount of the newest of these."""
    return usual_amount(records.order_by("-pk").values_list("amount", flat=True)[:MOST_COMPARED])


def doubt_about(amount: Decimal, usual: Decimal | None, customer: Customer) -> str:
    """A sentence, if the amount is over ten times the usual one."""
    if usual is None or not is_unusual(amount, usual):
        return ""
    return f"{dollars(amount)} is over ten times {customer}'s usual {dollars(usual)}."


def why_security_waits(customer: Customer, amount: Decimal, *, by: Actor) -> str:
    """A sentence, if so much new security needs a second person. The caller holds the lock."""
    return _why_it_waits(customer, amount, "security", by)


def why_payment_waits(customer: Customer, amount: Decimal, *, by: Actor) -> str:
    """The same for payments and credits, by which the unpaid charges fall."""
    return _why_it_waits(customer, amount, "payment", by)


def _why_it_waits(customer: Customer, amount: Decimal, what: str, by: Actor) -> str:
    """The day's amounts are added up, so that a large one cannot be entered in parts."""
    if is_exempt(by) or amount <= 0:
        return ""
    threshold = settings_on(clock.today(), current_version())[f"{what}_threshold"]
    action = f"{what}.entered_alone"
    today = trail(customer).filter(action=action, recorded__date=clock.today())
    earlier = sum((Decimal(entry.detail["amount"]) for entry in today), Decimal(0))
    if earlier + amount <= threshold:
        audit(action, customer, by=by, amount=amount)
        return ""
    noun = {"security": "new security", "payment": "payments and credits"}[what]
    with_earlier = f", with {dollars(earlier)} earlier today," if earlier else ""
    return (
        f"{dollars(amount)} of {noun} for {customer}{with_earlier} is above the threshold of "
        f"{dollars(threshold)}."
    )
