"""Let the search box find customers, TCRs and notices."""

import re

from django.db.models import Q, QuerySet
from django.urls import reverse

from core.pages.search import Finder, finders
from core.pages.work_queue import Task
from core.values.money import dollars
from credit.models import Customer, HoldingEntry, Notice, Tcr


def customers(text: str) -> QuerySet[Customer]:
    return Customer.objects.filter(Q(code__icontains=text) | Q(name__icontains=text))


def holdings(text: str) -> QuerySet[HoldingEntry]:
    """By the start of the ID, which an index can find among any number."""
    starts = Q(tcr_id__startswith=text) | Q(tcr_id__startswith=text.upper())
    entries = HoldingEntry.objects.filter(tcr__in=Tcr.objects.filter(starts), mw__gt=0)
    return entries.select_related("customer", "tcr__source", "tcr__sink").order_by("tcr__tcr_id")


def notices(text: str) -> QuerySet[Notice]:
    number = re.fullmatch(r"(?:notice )?([0-9]{1,15})", text.lower())
    matching = Q(customer__in=customers(text)) | Q(pk=int(number[1]) if number else 0)
    return Notice.objects.filter(matching).exclude(status="draft").select_related("customer")


def _customer(customer: Customer) -> Task:
    return Task(customer.code, customer.name, customer.get_absolute_url())


def _holding(entry: HoldingEntry) -> Task:
    path, only_it = entry.tcr.path, {"tcrs-search": entry.tcr.tcr_id}
    detail = f"{entry.customer}: {path.source} to {path.sink}, {path.product}"
    address = reverse("customer-tcrs", args=[entry.customer_id], query=only_it, fragment="tcrs")
    return Task(entry.tcr.tcr_id, detail, address)


def _notice(notice: Notice) -> Task:
    detail = f"{notice.customer}: {dollars(notice.amount)}"
    return Task(str(notice), detail, notice.get_absolute_url(), notice.current_status)


finders.add(Finder("Customers", 10, "credit.view_requirement", customers, _customer, "pk"))
finders.add(Finder("TCRs", 20, "credit.view_requirement", holdings, _holding, "customer"))
finders.add(Finder("Notices", 30, "credit.view_notice", notices, _notice, "customer"))
