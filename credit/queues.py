"""The work queue's sections for the credit desk."""

from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.urls import reverse
from django.utils.timesince import timesince, timeuntil

from core.pages.work_queue import Queue, Task, queues
from core.values import clock
from core.values.money import dollars
from credit import upkeep
from credit.models import Notice, Requirement, Security, SecurityReturn, Transfer
from credit.services.recalculation import bring_notices_up_to_today
from credit.services.runs import latest_as_of
from credit.services.warnings import price_warning, settlement_warning
from market.rules.calendar import ONE_DAY


def alarms() -> Iterator[Task]:
    today = clock.today()
    if not Requirement.objects.exists():
        yield Task("Nothing is calculated yet", "See how to begin.", reverse("overview"))
        return
    if warning := price_warning(today):
        yield Task("The price history", warning, reverse("coverage"), "stale")
    for each in Requirement.objects.current():
        if each.unpriced:
            yield Task(each.customer.code, each.unpriced, each.get_absolute_url(), each.status)
    is_late_today = clock.now().hour > settings.TARIFFDESK_DAILY_JOBS["daily-credit"]
    if (as_of := latest_as_of()) is None or as_of < (today if is_late_today else today - ONE_DAY):
        since = f"was last calculated on {as_of}" if as_of else "has yet to be calculated"
        yield Task("The daily run", f"Every customer {since}.", reverse("jobs"), "stale")
    if warning := settlement_warning(today):
        yield Task("Settlement", warning, reverse("runs"), "stale")


def running_notices() -> Iterator[Task]:
    bring_notices_up_to_today()
    notices = Notice.objects.open().select_related("customer")
    for notice in notices.order_by("-awaits_delivery", "due"):
        assert notice.due
        title = f"{notice.customer} owes {dollars(notice.outstanding)}"
        if notice.awaits_delivery:
            detail = (
                "The mail server has not accepted this notice, so its clock has not started. "
                "Get the mail through, or deliver it by other means and record its receipt."
            )
            yield Task(title, detail, notice.get_absolute_url(), "undelivered")
            continue
        time = (
            f"{timeuntil(notice.due)} left"
            if notice.current_status == "issued"
            else f"{timesince(notice.due)} late"
        )
        detail = f"{time}. Due {clock.written(notice.due)}.{' Disputed.' * bool(notice.dispute)}"
        yield Task(title, detail, notice.get_absolute_url(), notice.current_status)


def drafts() -> Iterator[Task]:
    for notice in (
        Notice.objects.filter(status="draft").select_related("customer").order_by("-amount")
    ):
        detail = f"As of {notice.reviewed_as_of}. Its clock starts when it is issued."
        yield Task(
            f"{notice.customer}: {dollars(notice.amount)} to call",
            detail,
            notice.get_absolute_url(),
        )


def transfers() -> Iterator[Task]:
    confirmed = Transfer.objects.open().filter(status="confirmed").select_related("seller", "buyer")
    for each in confirmed.order_by("first_day"):
        yield Task(
            f"{each.seller} to {each.buyer}",
            f"It lapses when {each.first_day} begins.",
            each.get_absolute_url(),
        )


def returns() -> Iterator[Task]:
    waiting = SecurityReturn.objects.filter(status__in=["requested", "approved"]).select_related(
        "customer"
    )
    for each in waiting.order_by("id"):
        step = "To be paid." if each.status == "approved" else "To be decided."
        detail = f"{step} Asked for {clock.written(each.requested)}."
        yield Task(
            f"{each.customer} asks for {dollars(each.amount)}",
            detail,
            each.get_absolute_url(),
            each.status,
        )


def expiring() -> Iterator[Task]:
    today = clock.today()
    last_day = today + timedelta(days=settings.TARIFFDESK_EXPIRY_WARNING_DAYS)
    ending = Security.objects.filter(expires__range=(today, last_day), renews=False)
    for each, terms in ending.select_related("customer").order_by("expires").with_terms():
        if terms.expires == each.expires:  # If not, its replacement is in before then.
            detail = f"{each.get_kind_display()} {each} is last in force on {each.expires}."
            title = f"{each.customer} loses {dollars(each.amount)}"
            yield Task(title, detail, each.get_absolute_url())


queues.add(Queue("Alarms", 10, "credit.view_requirement", alarms, "overview"))
queues.add(Queue("Notices, by time left", 20, "credit.view_notice", running_notices, "notices"))
queues.add(Queue("Drafts to issue", 30, "credit.view_notice", drafts, "notices"))
queues.add(Queue("Transfers to decide", 50, "credit.view_transfer", transfers, "transfers"))
queues.add(Queue("Returns", 60, "credit.view_securityreturn", returns, "returns"))
queues.add(
    Queue(
        "Security about to expire",
        80,
        "credit.view_security",
        expiring,
        "admin:credit_security_changelist",
    )
)
queues.add(Queue("Letters", 29, "credit.view_notice", upkeep.particulars_lacking, "particulars"))
queues.add(Queue("Overdue invoices", 70, "credit.view_charge", upkeep.overdue_invoices, "overview"))
queues.add(
    Queue(
        "Issuers and renewals",
        81,
        "credit.view_issuer",
        upkeep.issuers_and_renewals,
        "admin:credit_security_changelist",
    )
)
