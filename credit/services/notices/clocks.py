"""Receipts, reminders and deadlines."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from core.models import Message
from credit.models import Notice
from credit.services.accounts import lock_customers
from credit.services.notices.notifications import record

REMINDER_BEFORE = timedelta(hours=8)
RUNNING = (Notice.Status.ISSUED, Notice.Status.OVERDUE)


def start_clock(notice: Notice) -> None:
    assert notice.received
    notice.due = notice.deadline_from(notice.received)


def reschedule(notice: Notice) -> None:
    """After a later receipt, or a change of closures. A Default that is recorded stands.

    A deadline never moves into the past, as voiding a closure could make it.
    """
    before = notice.due
    if notice.status in RUNNING and not notice.awaits_delivery:
        start_clock(notice)
        if before and notice.due and notice.due < min(before, timezone.now()):
            notice.due = before
    if notice.due and notice.due != before:
        if notice.due > timezone.now():
            notice.status, notice.is_reminded = Notice.Status.ISSUED, False
        record(notice, "rescheduled")


def on_message_sent(message: Message, **_: Any) -> None:
    """A notice is received at the moment that the mail server accepts its first copy."""
    waiting = Notice.objects.filter(
        Q(mail=message) | Q(copies=message), awaits_delivery=True
    ).distinct()
    if customers := list(waiting.values_list("customer", flat=True)):
        lock_customers(customers)
        for notice in waiting:
            notice.received, notice.awaits_delivery = timezone.now(), False
            if not notice.is_open:  # Should a void reopen it, this is its deadline.
                start_clock(notice)
            notice.save()
            reschedule(notice)


def needing_attention() -> QuerySet[Notice]:
    now = timezone.now()
    needs = Q(due__lt=now) | Q(due__lt=now + REMINDER_BEFORE, is_reminded=False)
    return Notice.objects.filter(needs, status=Notice.Status.ISSUED, awaits_delivery=False)


@transaction.atomic
def keep_time(customer: int) -> int:
    """Remind, or mark overdue. Returns how many notices that touched."""
    lock_customers([customer])
    notices = list(needing_attention().filter(customer=customer))
    for notice in notices:
        notice.status, notice.is_reminded = notice.current_status, True
        record(notice, "overdue" if notice.status == Notice.Status.OVERDUE else "reminded")
    return len(notices)
