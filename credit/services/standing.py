"""Whether a customer is past due or on hold, and what that bars it from."""

from datetime import datetime

from core.values.problems import Refused
from credit.models import CreditHold, Customer, Notice
from credit.services.accounts import Basis
from credit.services.runs import refresh_customers


def past_due_notice(customer: int, moment: datetime | None = None) -> Notice | None:
    """Its first notice that was past due, by default now, and is still open. It is reviewed first.

    The caller holds the customer's lock.
    """
    late = Notice.objects.filter(customer=customer).past_due(moment).order_by("due", "id")
    if (notice := late.first()) and notice.status != Notice.Status.DEFAULTED:
        refresh_customers([customer], f"A test of {notice}")
        return late.first()
    return notice


def hold_on(customer: int, moment: datetime | None = None) -> CreditHold | None:
    """The credit hold that it is under now, or was under at that moment."""
    return CreditHold.objects.filter(customer=customer).in_force(moment).first()


def require_open(customer: int, wish: str) -> None:
    """The caller holds the customer's lock."""
    if gone := Customer.with_voided.filter(pk=customer).exclude(closed=None, voided=None).first():
        raise Refused(
            f"{gone} cannot {wish}, because it is {'voided' if gone.voided else 'closed'}."
        )


def require_good_standing(customer: int, basis: Basis, wish: str) -> None:
    """Past due or on hold, a customer may not bid, buy or take security back.

    The caller holds its lock.
    """
    require_open(customer, wish)
    if notice := past_due_notice(customer):
        raise Refused(f"{notice.customer} cannot {wish} while {notice} is {notice.current_status}.")
    if hold := hold_on(customer):
        raise Refused(f"{hold.customer} cannot {wish} while it is on credit hold.")
