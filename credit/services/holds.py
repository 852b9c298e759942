"""Set and lift a credit hold, which stops a customer's bids, purchases and returns."""

from django.db import transaction
from django.utils import timezone

from core.access.audit import Actor, audit
from core.messages.outbox import publish
from core.plugins.events import about_to_change
from core.values.problems import Problem, Refused
from credit import extension_points
from credit.models import CreditHold, Customer, Topic
from credit.services.accounts import lock_customers
from credit.services.mail import write_to
from credit.services.standing import hold_on

PLACED = (
    "Your account is on credit hold. Until the desk lifts it you cannot bid, buy TCRs or take "
    "security back, and bids that are pending when an auction closes are held out. You can still "
    "offer and sell the TCRs that you hold."
)
LIFTED = "The credit hold on your account is lifted."


@transaction.atomic
def place_hold(customer: Customer, reason: str, *, by: Actor) -> CreditHold:
    """The customer is told of the hold, but not of its reason."""
    _begin(customer, reason, by)
    if not Customer.open.filter(pk=customer.pk).exists():
        raise Refused(f"{customer} is closed.")
    if hold_on(customer.pk):
        raise Refused(f"{customer} is on hold already.")
    hold = CreditHold.objects.create(customer=customer, reason=reason, placed_by=by)
    _tell(customer, "placed", f"{customer} is on credit hold", PLACED, reason, by)
    return hold


@transaction.atomic
def lift_hold(hold: CreditHold, reason: str, *, by: Actor) -> None:
    """It takes the hold and not its customer, so that an old page cannot lift a later one."""
    customer = hold.customer
    _begin(customer, reason, by)
    hold.refresh_from_db()
    if hold.lifted:
        raise Refused(f"That hold on {customer} is lifted already.")
    if grounds := [
        each for source in extension_points.keeps_on_hold for each in source(customer.pk)
    ]:
        raise Refused(*grounds)
    hold.lifted, hold.lifted_by, hold.reason_lifted = timezone.now(), by, reason
    hold.save()
    _tell(customer, "lifted", f"The credit hold on {customer} is lifted", LIFTED, reason, by)


def _begin(customer: Customer, reason: str, by: Actor) -> None:
    if by and not by.has_perm("credit.add_credithold"):
        raise Refused("Only a manager sets or lifts a hold.")
    if not reason.strip():
        raise Refused(Problem("is needed, for the audit trail.", column="reason"))
    about_to_change.announce()
    lock_customers([customer.pk])


def _tell(customer: Customer, event: str, subject: str, text: str, reason: str, by: Actor) -> None:
    audit(f"hold.{event}", customer, by=by, reason=reason)
    publish(customer.pk, f"hold.{event}", {"on_hold": event == "placed"})
    write_to(customer, Topic.NOTICES, subject, text)
