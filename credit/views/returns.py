"""The pages to request, review and pay a return of security."""

from contextlib import suppress
from functools import cached_property
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.access.proposals import pending_about, propose
from core.files.tables.cells import MONEY_ABOVE_ZERO
from core.pages.base import TREASURY
from core.pages.query_listing import QueryListing, first_where
from core.pages.views.proposals import SENT_FOR_APPROVAL
from core.records.effects import rehearse, require_as_seen
from core.records.observing import point_out
from core.reports.columns import INTEGER, MONEY, TEXT, TIME
from core.reports.options import Options, Parsed
from core.values.money import dollars
from core.values.problems import Refused
from credit.actions import APPROVE_RETURN
from credit.models import SecurityReturn
from credit.rules.reference import Unpriced
from credit.services import returns
from credit.services.accounts import lock_customers
from credit.services.large_amounts import doubt_about, usual_among
from credit.services.positions import live_figures
from credit.services.releases import Headroom, headroom
from credit.views.base import SharedPage

SCHEMA = {"id": INTEGER, "customer": TEXT, "status": TEXT, "amount": MONEY, "requested": TIME}
UNDECIDED = (SecurityReturn.Status.REQUESTED, SecurityReturn.Status.APPROVED)


class ReturnForm(Options):
    amount = Parsed(MONEY_ABOVE_ZERO, label="Amount ($)", help_text="Up to what is available.")
    security_id = Parsed(required=False, label="From instrument", help_text="By default cash.")


def returns_listing(request: HttpRequest, asked: QuerySet[SecurityReturn]) -> QueryListing:
    """Those still to be decided or paid come first."""
    return QueryListing(
        request,
        "returns",
        asked.order_by(first_where(Q(status__in=("requested", "approved"))), "-id"),
        SCHEMA,
        sources={"customer": "customer__code"},
        links=dict.fromkeys(("id", "amount"), lambda row: reverse("return", args=[row["id"]])),
        headings={"id": "Return"},
        filters=["status", "customer"],
        totals=["amount"],
        between="requested",
        empty="There are no returns. A customer asks for one through the API or its portal.",
    )


class ReturnsPage(SharedPage):
    permission_required = "credit.view_securityreturn"

    @property
    def returns(self) -> QuerySet[SecurityReturn]:
        return self.visible(SecurityReturn.objects.select_related("customer"), "customer")


class ReturnList(ReturnsPage):
    template_name = "credit/requests.html"
    actions = {"ask": TREASURY}

    def get(self, request: HttpRequest) -> HttpResponse:
        listing = returns_listing(request, self.returns)
        return self.page(
            "Returns",
            listing=listing,
            form=ReturnForm() if self.may(TREASURY) else None,
            button="Ask for it back",
        )

    def do_ask(self) -> str:
        asked = self.given(ReturnForm)
        amount, first = asked["amount"], asked["security_id"]
        made = returns.request_return(self.customer, amount, first, by=self.user)
        return f"{made} is requested. Staff decide it next."


class ReturnPage(ReturnsPage):
    template_name = "credit/return.html"
    actions = dict.fromkeys(
        ("recommend", "reject", "pay", "call_off"), "credit.change_securityreturn"
    )
    actions |= {"cancel": TREASURY}

    @cached_property
    def asked(self) -> SecurityReturn:
        return get_object_or_404(self.returns, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        asked = self.asked
        return self.page(
            f"{asked} to {asked.customer}",
            asked=asked,
            available=live_figures(asked.customer_id)["available"],
            ahead=self._once_paid(),
            **self._effect(),
            instruments=asked.customer.securities.in_force().order_by("kind"),
            waiting=pending_about(asked),
            history=trail(asked),
        )

    @transaction.atomic
    def _once_paid(self) -> Headroom | None:
        """None once it is decided for good, or if prices are missing."""
        if self.asked.status in UNDECIDED:
            lock_customers([self.asked.customer_id])
            with suppress(Unpriced):
                return headroom(self.asked.customer_id, [self.asked])
        return None

    def _effect(self) -> dict[str, Any]:
        """For staff: the customer's figures now and once it is paid, or why it cannot be."""
        if self.user.is_staff and self.asked.status in UNDECIDED:
            try:
                effect = rehearse(self._approve_and_pay, by=self.user)
            except Refused as refusal:
                return {"problems": refusal.problems}
            return {"effect": effect, "seen": effect.digest}
        return {}

    def _approve_and_pay(self) -> None:
        asked = SecurityReturn.objects.get(pk=self.asked.pk)
        if asked.status == SecurityReturn.Status.REQUESTED:
            returns.approve_return(asked, "", by=None)
        returns.pay_return(asked, by=None)
        earlier = asked.customer.returns.filter(status=SecurityReturn.Status.PAID).exclude(
            pk=asked.pk
        )
        if doubt := doubt_about(asked.amount, usual_among(earlier), asked.customer):
            point_out(doubt)

    def _require_as_seen(self) -> None:
        if seen := self.request.POST.get("seen"):
            require_as_seen(self._approve_and_pay, seen, by=self.user)

    def do_recommend(self) -> str:
        self._require_as_seen()
        returns.require_approvable(asked := self.asked)
        title = f"Return {dollars(asked.amount)} to {asked.customer} (return {asked.pk})"
        propose(APPROVE_RETURN, title, self.reason(), by=self.user, about=asked, request=asked.pk)
        return SENT_FOR_APPROVAL

    def do_reject(self) -> str:
        returns.reject_return(self.asked, self.reason(), by=self.user)
        return "Rejected."

    def do_pay(self) -> str:
        self._require_as_seen()
        returns.pay_return(self.asked, self.request.POST.get("instrument"), by=self.user)
        return "The payment is in the ledger."

    def do_cancel(self) -> str:
        returns.cancel_return(self.asked, by=self.user)
        return "Cancelled."

    def do_call_off(self) -> str:
        returns.cancel_return(self.asked, self.reason(), by=self.user)
        return "Cancelled."
