"""What staff and customers do with a notice."""

from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from core.access.audit import Actor, Anyone
from core.access.proposals import actions, drop_proposals, is_exempt, propose
from core.values import clock
from core.values.money import dollars
from core.values.policy import current_version
from core.values.problems import Refused
from credit import extension_points
from credit.models import Notice, Requirement, Topic
from credit.policy import policy_on
from credit.rules.notices import shared_out
from credit.services.accounts import lock_customers
from credit.services.contacts import recipients
from credit.services.notices.clocks import reschedule, start_clock
from credit.services.notices.notifications import record
from credit.services.notices.watch import Watch, oldest_first, unpaid_charges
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
        run, _ = refresh_customers([draft.customer_id], f"Before issuing {draft}")
        current = Notice.objects.filter(pk=draft.pk).first()
        if not (fault := _reason_not_to_issue(current, seen_amount)):
            draft.refresh_from_db()
            if not draft.customer.notices.watched().exists():
                Watch(draft.requirement, run, [draft]).save()
            as_if_issued(draft, at).status = Status.ISSUED
            draft.awaits_delivery = settings.TARIFFDESK_SENDS_MAIL
            draft.charges_unpaid = list(unpaid_charges(draft.customer_id))
            record(draft, "issued", by=by)
    if fault:
        raise Refused(f"{draft} to {draft.customer} was not issued: {fault}")


@transaction.atomic
def record_receipt(notice: Notice, received: datetime, reason: str, *, by: Actor) -> bool:
    """Record a later receipt, or one by other means of a notice whose mail has not left.

    False if it has only been proposed, because it moves the deadline.
    """
    _lock(notice, Status.ISSUED, Status.OVERDUE)
    if not (notice.issued and notice.issued <= received <= timezone.now()):
        raise Refused("A notice is received after it was sent, and not in the future.")
    due = notice.deadline_from(received)
    is_sooner = notice.awaits_delivery or (notice.due is not None and due < notice.due)
    if is_sooner and due < timezone.now():
        raise Refused(
            f"That would make it due {clock.written(due)}, and a deadline never moves into the "
            "past. Record a later receipt, or withdraw the notice."
        )
    if by and not is_exempt(by) and (notice.awaits_delivery or due != notice.due):
        title = (
            f"Record that {notice.customer} received notice {notice.pk} on "
            f"{clock.written(received)}, which makes it due {clock.written(due)}"
        )
        moment = received.isoformat()
        propose(
            actions["receipt"],
            title,
            reason,
            by=by,
            about=notice,
            notice=notice.pk,
            received=moment,
        )
        return False
    notice.received, notice.awaits_delivery = received, False
    record(notice, "receipt_recorded", by=by, reason=reason)
    reschedule(notice)
    return True


@transaction.atomic
def dispute(notice: Notice, grounds: str, *, by: Anyone) -> None:
    """The clock keeps running. A customer may also pay first, and dispute afterwards."""
    _lock(notice, Status.ISSUED, Status.OVERDUE, Status.CURED)
    notice.dispute = grounds
    record(notice, "disputed", by=by, reason=grounds)


@transaction.atomic
def withdraw(notice: Notice, reason: str, *, by: Actor) -> None:
    """A shortfall that remains is drafted afresh. A Default on this notice is lifted."""
    _lock(notice, Status.ISSUED, Status.OVERDUE, Status.DEFAULTED)
    was_default, notice.status = notice.status == Status.DEFAULTED, Status.WITHDRAWN
    record(notice, "withdrawn", by=by, reason=reason)
    drop_proposals(notice)
    if was_default and not notice.customer.notices.filter(status=Status.DEFAULTED).exists():
        for listener in extension_points.default_lifted:
            listener(notice.customer_id, by)
    request_recalculation(f"{notice} withdrawn", [notice.customer_id])


@transaction.atomic
def record_default(notice: Notice, reason: str, *, by: Actor) -> None:
    require_default_possible(notice)
    notice.status = Status.DEFAULTED
    record(notice, "defaulted", by=by, reason=reason)


@transaction.atomic
def require_default_possible(notice: Notice) -> None:
    """On the customer's position at this moment, whenever the last run was."""
    lock_customers([notice.customer_id])
    refresh_customers([notice.customer_id], f"Before a Default on {notice}")
    _lock(notice, Status.OVERDUE)
    now = Requirement.objects.filter(customer=notice.customer_id).current().get()
    notices = oldest_first(notice.customer.notices.open())
    certain = shared_out(now.certain_shortfall, [each.outstanding for each in notices])
    if now.unpriced and not certain[notices.index(notice)]:
        raise Refused(
            f"{notice.customer} is {now.status}, and with its portfolio requirement at zero no "
            f"shortfall is left for {notice}. A Default must wait for the prices.",
            *now.unpriced.splitlines(),
        )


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
    if notice.reviewed_as_of != clock.today():
        return "the day has just changed. Look at it again."
    if settings.TARIFFDESK_SENDS_MAIL and not recipients(notice.customer, Topic.NOTICES):
        return "the customer has no email address for notices. Add a contact."
    return ""
