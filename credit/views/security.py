from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core import clock
from core.options import Choice, Day, Options, Parsed
from core.services.audit import trail
from core.services.proposals import pending_about
from core.tables.cells import MONEY_FROM_ZERO, OneOf, Text
from core.tables.schema import DAY, MONEY, TEXT, table_of
from core.templatetags.desk import figure
from core.views.base import Page
from core.views.listing import Listing
from core.views.proposals import SENT_FOR_APPROVAL
from credit.models import Customer, Security, SecurityEntry
from credit.services import collateral

LEDGER_SCHEMA = dict.fromkeys(("recorded", "instrument", "action"), TEXT)
LEDGER_SCHEMA |= {"change": MONEY, "effective": DAY, "expires": DAY, "by": TEXT, "reason": TEXT}


class Terms(Options):
    amount = Parsed(MONEY_FROM_ZERO, label="Amount ($)")
    effective = Day(initial=clock.today)
    expires = Day(required=False, help_text="Its last day in force, if any.")


class PostingForm(Terms):
    security_id = Parsed(label="Instrument ID")
    kind = Choice(OneOf(Security.Kind.values))
    field_order = ["security_id", "kind"]


class Reasoned(Options):
    reason = Parsed(Text(2_000), widget=forms.TextInput({"size": 30}))


class AmendmentForm(Reasoned, Terms):
    pass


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


class CustomerSecurity(Page):
    template_name = "credit/security.html"
    permission_required = "credit.view_security"
    actions = dict.fromkeys(("post", "put_aside"), "credit.add_security")

    @cached_property
    def customer(self) -> Customer:
        return get_object_or_404(Customer, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        customer = self.customer
        return self.page(
            f"Security of {customer}",
            trail=[(customer.code, customer.get_absolute_url())],
            customer=customer,
            instruments=customer.securities.all(),
            in_force=list(customer.securities.in_force()),
            posting=PostingForm(),
            aside=SetAsideForm(initial={"set_aside": customer.set_aside}),
            listing=ledger_listing(request, customer.security_entries.all()),
            waiting=pending_about(customer),
        )

    def do_post(self) -> str:
        collateral.post_security(
            Security(customer=self.customer, **self.given(PostingForm)), by=self.user
        )
        return "Posted. The customer is being recalculated."

    def do_put_aside(self) -> str:
        asked = self.given(SetAsideForm)
        is_done = collateral.set_security_aside(
            self.customer, asked["set_aside"], asked["reason"], by=self.user
        )
        return "Set aside." if is_done else SENT_FOR_APPROVAL


class InstrumentPage(Page):
    template_name = "credit/instrument.html"
    permission_required = "credit.view_security"
    actions = dict.fromkeys(("amend", "expire"), "credit.add_security")

    @cached_property
    def security(self) -> Security:
        return get_object_or_404(Security, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        security, customer = self.security, self.security.customer
        return self.page(
            f"{security.get_kind_display()} {security}",
            trail=[
                (customer.code, customer.get_absolute_url()),
                ("Security", reverse("security", args=[customer.pk])),
            ],
            security=security,
            form=AmendmentForm(initial=vars(security)),
            listing=ledger_listing(request, security.entries.all()),
            waiting=pending_about(security),
            history=trail(security),
        )

    def do_amend(self) -> str:
        asked = self.given(AmendmentForm)
        return self._amend(asked, asked["reason"])

    def do_expire(self) -> str:
        return self._amend(
            {"expires": min(clock.today(), self.security.expires or date.max)}, self.reason()
        )

    def _amend(self, terms: Mapping[str, Any], reason: str) -> str:
        is_done = collateral.amend_security(self.security, terms, reason, by=self.user)
        return "Amended. The customer is being recalculated." if is_done else SENT_FOR_APPROVAL
