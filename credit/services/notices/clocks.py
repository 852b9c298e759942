"""Reminders and deadlines."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from credit.models import Notice
from credit.rules.notices import due_at
from credit.services.accounts import lock_customers
from credit.services.notices.telling import record
from market.models import Closure

REMINDER_BEFORE = timedelta(hours=8)


def start_clock(notice: Notice) -> None:
    assert notice.received and notice.cure_days
    closures = set(Closure.objects.values_list("day", flat=True))
    notice.due = due_at(notice.received, notice.cure_days, closures)


def reschedule(notice: Notice) -> None:
    """After a later receipt or a new closure. A Default that is recorded stands."""
    before = notice.due
    if notice.status != Notice.Status.DEFAULTED:
        start_clock(notice)
    if notice.due and notice.due != before:
        if notice.due > timezone.now():
            notice.status, notice.is_reminded = Notice.Status.ISSUED, False
        record(notice, "rescheduled")


def needing_attention() -> QuerySet[Notice]:
    now = timezone.now()
    needs = Q(due__lt=now) | Q(due__lt=now + REMINDER_BEFORE, is_reminded=False)
    return Notice.objects.filter(needs, status=Notice.Status.ISSUED)


@transaction.atomic
def keep_time(customer: int) -> int:
    """Remind, or mark overdue. Returns how many notices that touched."""
    lock_customers([customer])
    notices = list(needing_attention().filter(customer=customer))
    for notice in notices:
        notice.status, notice.is_reminded = notice.current_status, True
        record(notice, "overdue" if notice.status == Notice.Status.OVERDUE else "reminded")
    return len(notices)
