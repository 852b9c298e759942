"""The work queue's sections on what staff must keep up: issuers, renewals, invoices and letters."""

from collections.abc import Iterator

from django.db.models import Count, F, Min, Sum
from django.urls import reverse

from core.pages.work_queue import Task
from core.values import clock
from core.values.fields import MoneyField
from core.values.money import dollars
from core.values.problems import counted, listed
from credit.models import Charge, Notice, Security
from credit.services.issuers import excess_in_words, reliances
from credit.services.particulars import lacking


def issuers_and_renewals() -> Iterator[Task]:
    for issuer, most in reliances():
        if excess := excess_in_words(issuer, most):
            yield Task(issuer.name, excess, reverse("report", args=["issuers"]), "over")
    renewed = Security.objects.filter(renews=True, expires__lt=clock.today()).in_force()
    for each in renewed.select_related("customer").order_by("expires"):
        detail = f"It has renewed by itself since {each.expires}. Record its new expiry."
        yield Task(f"{each} of {each.customer}", detail, each.get_absolute_url())


def overdue_invoices() -> Iterator[Task]:
    unpaid = Charge.objects.exclude(status=Charge.Status.PAID)
    late = unpaid.filter(due__lt=clock.today(), amount__gt=F("paid"))
    outstanding = Sum(F("amount") - F("paid"), output_field=MoneyField())
    sums = late.values_list("customer", "customer__code").annotate(
        owed=outstanding, count=Count("pk"), since=Min("due")
    )
    for customer, code, owed, count, since in sums.order_by("since"):
        detail = f"On {counted(count, 'invoice')}. The oldest was due on {since}."
        address = reverse("customer", args=[customer])
        yield Task(f"{code} owes {dollars(owed)}", detail, address, "overdue")


def particulars_lacking() -> Iterator[Task]:
    """It matters only once there is a notice to send."""
    if Notice.objects.filter(status=Notice.Status.DRAFT).exists() and (missing := lacking()):
        detail = f"Notices would go out without {listed(missing)}. An administrator adds them."
        yield Task("The desk's particulars", detail, reverse("particulars"), "missing")
