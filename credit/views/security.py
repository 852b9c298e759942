"""A customer's security ledger, and each instrument's page."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from django import forms
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.access.proposals import pending_about
from core.files.tables.cells import MONEY_FROM_ZERO, OneOf, Text
from core.files.tables.dates import parse_last_day
from core.jobs.locks import lock
from core.pages.base import Page
from core.pages.listing import Listing
from core.pages.views.proposals import SENT_FOR_APPROVAL
from core.records.previews import previewed, warn
from core.reports.columns import DAY, MONEY, TEXT, table_of
from core.reports.options import Choice, Day, Options, Parsed, Suggesting
from core.templatetags.desk import figure
from core.values import clock
from core.values.problems import Problem, Refused, unknown
from credit.models import Customer, Issuer, Security, SecurityEntry
from credit.services import collateral, instruments, issuers
from credit.services.accounts import lock_customers
from credit.services.security import with_terms
from credit.views.tabs import CustomerTab

LEDGER_SCHEMA = dict.fromkeys(("recorded", "instrument", "action"), TEXT)
LEDGER_SCHEMA |= {"change": MONEY, "effective": DAY, "expires": DAY, "by": TEXT, "reason": TEXT}


class Terms(Options):
    amount = Parsed(MONEY_FROM_ZERO, label="Amount ($)")
    effective = Day(initial=clock.today)
    expires = Day(parse_last_day, required=False, help_text="Its last day in force, if any.")
    replaces = Parsed(required=False, help_text="A letter of credit or bond that then stops.")
    renews = forms.BooleanField(required=False, label="Renews by itself")
    notice_days = forms.IntegerField(
        required=False,
        min_value=1,
        max_value=730,
        label="Days of notice",
        help_text="Before its expiry, if it is not to renew.",
    )
    issuer = Parsed(
        Text(200),
        required=False,
        widget=Suggesting(lambda: Issuer.objects.values_list("name", flat=True)),
        help_text="Of a letter of credit or a bond.",
    )
    reference = Parsed(required=False, label="Issuer's reference")


def with_replaced(asked: Mapping[str, Any], customer: Customer) -> dict[str, Any]:
    """A form's values, with the instrument that it replaces in place of that one's id."""
    own = {each.security_id: each for each in customer.securities.all()}
    if (name := asked["replaces"]) and name not in own:
        raise Refused(Problem(unknown("instrument", name, own), column="Replaces"))
    return {**asked, "replaces": own.get(name)}


def with_issuer(asked: Mapping[str, Any], page: Page) -> dict[str, Any]:
    """A form's values, with the issuer in place of its name. A new one is added."""
    issuer = None
    if asked["issuer"]:
        issuer, doubt = issuers.find_or_add(asked["issuer"], by=page.user)
        warn_of(page.request, [Problem(doubt)] if doubt else [])
    return {**asked, "issuer": issuer, "reference": asked["reference"] or ""}


def warn_of(request: HttpRequest, doubts: Iterable[Problem]) -> None:
    for doubt in doubts:
        warn(request, doubt)


class PostingForm(Terms):
    security_id = Parsed(label="Instrument ID")
    kind = Choice(OneOf(Security.Kind.values))
    field_order = ["security_id", "kind"]


class Reasoned(Options):
    reason = Parsed(Text(2_000), widget=forms.TextInput({"size": 30}))


class AmendmentForm(Reasoned, Terms):
    is_correction = forms.BooleanField(
        required=False, label="Corrects a mistake", help_text="It then takes no credit test."
    )


class SetAsideForm(Reasoned):
    set_aside = Parsed(
        MONEY_FROM_ZERO, label="Set aside ($)", help_text="For other market services."
    )
    field_order = ["set_aside"]


def ledger_listing(request: HttpRequest, entries: QuerySet[SecurityEntry]) -> Listing:
    rows = (
        vars(each)
        | {
            "recorded": figure(each.recorded),
            "instrument": str(each.security),
            "by": str(each.by or "system"),
        }
        for each in entries.select_related("security", "by").order_by("-id")
    )
    return Listing(
        request, "ledger", table_of(LEDGER_SCHEMA, rows), empty="No security has been posted."
    )


class CustomerSecurity(CustomerTab):
    template_name = "credit/security.html"
    permission_required = "credit.view_security"
    for_participants = False
    actions = dict.fromkeys(("post", "put_aside"), "credit.add_security")

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        customer = self.customer
        return self.tab(
            instruments=Security.with_voided.filter(customer=customer).select_related("replaces"),
            in_force=list(customer.securities.in_force()),
            posting=PostingForm(),
            aside=SetAsideForm(initial={"set_aside": customer.set_aside}),
            listing=ledger_listing(request, customer.security_entries.all()),
            waiting=pending_about(customer),
        )

    @previewed("Post security")
    def do_post(self) -> str:
        terms = with_replaced(self.given(PostingForm), self.customer)
        with transaction.atomic():
            lock("load security")
            lock_customers([self.customer.pk])
            return self._post(Security(customer=self.customer, **with_issuer(terms, self)))

    def _post(self, new: Security) -> str:
        doubts = list(instruments.doubts(new))
        is_done = collateral.post_security(new, by=self.user)
        warn_of(self.request, doubts)
        return "Posted. The customer is being recalculated." if is_done else SENT_FOR_APPROVAL

    @previewed("Change the set-aside")
    def do_put_aside(self) -> str:
        asked = self.given(SetAsideForm)
        is_done = collateral.set_security_aside(
            self.customer, asked["set_aside"], asked["reason"], by=self.user
        )
        return "Set aside." if is_done else SENT_FOR_APPROVAL


class InstrumentPage(Page):
    template_name = "credit/instrument.html"
    permission_required = "credit.view_security"
    actions = dict.fromkeys(("amend", "expire", "void"), "credit.add_security")

    @cached_property
    def security(self) -> Security:
        return get_object_or_404(Security.with_voided, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        security, customer = self.security, self.security.customer
        return self.page(
            f"{security.get_kind_display()} {security}",
            trail=[
                (customer.code, customer.get_absolute_url()),
                ("Security", reverse("security", args=[customer.pk])),
            ],
            security=security,
            form=AmendmentForm(
                initial=vars(security) | {"replaces": security.replaces, "issuer": security.issuer}
            ),
            listing=ledger_listing(request, security.entries.all()),
            waiting=pending_about(security),
            history=trail(security),
        )

    @previewed("Amend the instrument")
    def do_amend(self) -> str:
        asked = with_replaced(self.given(AmendmentForm), self.security.customer)
        with transaction.atomic():
            lock_customers([self.security.customer_id])
            terms = with_issuer(asked, self)
            return self._amend(terms, asked["reason"], is_correction=asked["is_correction"])

    @previewed("Expire the instrument")
    def do_expire(self) -> str:
        last_day = min(clock.today(), self.security.last_day)
        return self._amend({"expires": last_day, "renews": False}, self.reason())

    @previewed("Void the instrument")
    def do_void(self) -> str:
        outcome = collateral.void_security(self.security, self.reason(), by=self.user)
        return outcome or SENT_FOR_APPROVAL

    def _amend(self, terms: Mapping[str, Any], reason: str, *, is_correction: bool = False) -> str:
        doubts = list(instruments.doubts(with_terms(self.security, terms), self.security))
        is_done = collateral.amend_security(
            self.security, terms, reason, by=self.user, is_correction=is_correction
        )
        warn_of(self.request, doubts)
        return "Amended. The customer is being recalculated." if is_done else SENT_FOR_APPROVAL
