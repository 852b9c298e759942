"""What staff and customers do with a notice."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from core import clock
from core.money import dollars
from core.policy import current_version
from core.problems import Refused
from core.services.audit import Actor, Anyone
from core.services.proposals import drop_proposals
from credit.models import Notice
from credit.policy import policy_on
from credit.services.accounts import lock_customers
from credit.services.notices.clocks import reschedule, start_clock
from credit.services.notices.telling import record
from credit.services.recalculation import request_recalculation
from credit.services.runs import refresh_customers

Status = Notice.Status


def as_if_issued(draft: Notice, at: datetime | None = None) -> Notice:
    """Start the clock, by default from now, without saving. It is received when it is sent."""
    draft.issued = draft.received = at or timezone.now()
    draft.cure_days = policy_on(clock.today(), current_version()).cure_business_days
    start_clock(draft)
    return draft


def issue(draft: Notice, *, seen_amount: Decimal, by: Actor, at: datetime | None = None) -> None:
    """Only the amount that staff looked at goes out. If it moved, the draft keeps the new."""
    with transaction.atomic():
        lock_customers([draft.customer_id])
        refresh_customers([draft.customer_id], f"Before issuing {draft}")
        current = Notice.objects.filter(pk=draft.pk).first()
        if not (fault := _reason_not_to_issue(current, seen_amount)):
            draft.refresh_from_db()
            as_if_issued(draft, at).status = Status.ISSUED
            record(draft, "issued", by=by)
    if fault:
        raise Refused(f"{draft} to {draft.customer} was not issued: {fault}")


@transaction.atomic
def record_receipt(notice: Notice, received: datetime, reason: str, *, by: Actor) -> None:
    _lock(notice, Status.ISSUED, Status.OVERDUE)
    if not (notice.issued and notice.issued <= received <= timezone.now()):
        raise Refused("A notice is received after it was sent, and not in the future.")
    notice.received = received
    record(notice, "receipt_recorded", by=by, reason=reason)
    reschedule(notice)


@transaction.atomic
def dispute(notice: Notice, grounds: str, *, by: Anyone) -> None:
    """The clock keeps running."""
    _lock(notice, Status.ISSUED, Status.OVERDUE)
    notice.dispute = grounds
    record(notice, "disputed", by=by, reason=grounds)


@transaction.atomic
def withdraw(notice: Notice, reason: str, *, by: Actor) -> None:
    """A shortfall that remains is drafted afresh. A Default on this notice is lifted."""
    _lock(notice, Status.ISSUED, Status.OVERDUE, Status.DEFAULTED)
    notice.status = Status.WITHDRAWN
    record(notice, "withdrawn", by=by, reason=reason)
    drop_proposals(notice)
    request_recalculation(f"{notice} withdrawn", [notice.customer_id])


@transaction.atomic
def record_default(notice: Notice, reason: str, *, by: Actor) -> None:
    lock_customers([notice.customer_id])
    refresh_customers([notice.customer_id], f"Before a Default on {notice}")
    _lock(notice, Status.OVERDUE)
    notice.status = Status.DEFAULTED
    record(notice, "defaulted", by=by, reason=reason)


def _lock(notice: Notice, *allowed: str) -> None:
    lock_customers([notice.customer_id])
    notice.refresh_from_db()
    if notice.current_status not in allowed:
        raise Refused(f"{notice} is {notice.current_status}, so that cannot be done.")


def _reason_not_to_issue(notice: Notice | None, seen_amount: Decimal) -> str:
    if notice is None:
        return "the shortfall is gone."
    if notice.status != Status.DRAFT:
        return f"it is {notice.current_status} already."
    if notice.amount != seen_amount:
        return f"its amount has moved to {dollars(notice.amount)}. Look at it again."
    if notice.reviewed_as_of > clock.today():
        return f"it comes from a run for {notice.reviewed_as_of}. Run daily-credit for today."
    return "" if notice.customer.email else "the customer has no email address. Load one."
