"""The list of Defaults, and the page that guides a manager through one."""

from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Case, Value, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from auctions.models import Auction
from core.access.audit import trail
from core.access.proposals import pending_about
from core.files.tables.cells import MONEY_ABOVE_ZERO, Number, Text
from core.pages.base import Page
from core.pages.downloads import attachment
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing
from core.pages.views.proposals import SENT_FOR_APPROVAL
from core.records.previews import previewed
from core.reports.columns import INTEGER, TEXT, TIME
from core.reports.options import Known, Options, Parsed
from core.values.problems import counted, listed
from credit.models import Customer
from credit.services.standing import hold_on
from recovery.actions import propose_draw, propose_void
from recovery.models import DefaultCase
from recovery.services import cases, draws, statements
from recovery.services.guide import Progress, next_step, progress_of

MANAGE, DRAW = "recovery.change_defaultcase", "recovery.add_draw"
CASES = {"id": INTEGER, "customer": TEXT, "status": TEXT, "opened": TIME, "closed": TIME}
CASES |= {"outcome": TEXT}


class OpeningForm(Options):
    customer = Known(Customer, "code")


class DrawForm(Options):
    amount = Parsed(MONEY_ABOVE_ZERO, label="Amount ($)")
    reason = Parsed(Text(2_000), label="Reason to draw", widget=forms.TextInput({"size": 30}))


class VoidForm(Options):
    draw = forms.IntegerField(min_value=1, max_value=2**62, widget=forms.Select)
    reason = Parsed(Text(2_000), label="Reason to void it", widget=forms.TextInput({"size": 30}))


class OfferForm(Options):
    auction = Known(Auction, "name")
    discount = Parsed(
        Number(2, Decimal(0), Decimal(1_000)),
        initial="0.00",
        label="Discount ($/MWh)",
        help_text="How far below its reference price a TCR may go.",
    )


class CaseList(Page):
    template_name = "recovery/cases.html"
    permission_required = "recovery.view_defaultcase"
    actions = {"open": MANAGE}

    def get(self, request: HttpRequest) -> HttpResponse:
        status = Case(When(closed=None, then=Value("open")), default=Value("closed"))
        listing = QueryListing(
            request,
            "cases",
            DefaultCase.objects.alias(standing=status).order_by("-standing", "-id"),
            CASES,
            sources={"customer": "customer__code", "status": status},
            links=dict.fromkeys(
                ("id", "customer"), lambda row: reverse("default-case", args=[row["id"]])
            ),
            headings={"id": "Case"},
            empty="No case has been opened. One follows a Default on an overdue notice.",
        )
        return self.page("Defaults", defaults=cases.defaults_without_a_case(), listing=listing)

    def do_open(self) -> DefaultCase:
        return cases.open_case(self.given(OpeningForm)["customer"], by=self.user)


class CasePage(Page):
    template_name = "recovery/case.html"
    permission_required = "recovery.view_defaultcase"
    actions = dict.fromkeys(("revoke", "offer", "close", "reopen"), MANAGE)
    actions |= dict.fromkeys(("take", "void"), DRAW)

    @cached_property
    def case(self) -> DefaultCase:
        return get_object_or_404(
            DefaultCase.objects.select_related("customer"), pk=self.kwargs["pk"]
        )

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        case, customer = self.case, self.case.customer
        if "pdf" in request.GET:
            return attachment(
                statements.statement_pdf(case), f"recovery-{pk}.pdf", "application/pdf"
            )
        found, progress = statements.recovery_of(case), progress_of(case)
        is_at_work = progress.default_stands and not case.closed
        return self.page(
            f"{case}: {customer.name}",
            trail=[("Defaults", reverse("defaults")), (customer.code, customer.get_absolute_url())],
            case=case,
            progress=progress,
            next_step=next_step(case, progress),
            is_at_work=is_at_work,
            hold=hold_on(customer.pk),
            plan=draws.planned(case, progress.to_draw) if is_at_work and progress.to_draw else [],
            draws=case.draws.select_related("entry__security", "entry__by"),
            sales=case.sales.select_related("auction").order_by("id"),
            recovery=found,
            lines=statements.lines_of(found),
            sold=Listing(request, "sold", statements.sold_table(found), totals=["mw", "proceeds"]),
            on_sales=statements.ON_SALES,
            waiting=pending_about(case),
            history=trail(case),
            **self._forms(progress),
        )

    @previewed("Revoke the bids")
    def do_revoke(self) -> str:
        return f"Revoked {listed(cases.revoke_bids(self.case, by=self.user))}."

    @previewed("Propose the draw")
    def do_take(self) -> str:
        asked = self.given(DrawForm)
        propose_draw(self.case, asked["amount"], asked["reason"], by=self.user)
        return SENT_FOR_APPROVAL

    @previewed("Propose to void the draw")
    def do_void(self) -> str:
        asked = self.given(VoidForm)
        made = get_object_or_404(self.case.draws, pk=asked["draw"])
        propose_void(made, asked["reason"], by=self.user)
        return SENT_FOR_APPROVAL

    @previewed("Offer the TCRs")
    def do_offer(self) -> str:
        asked = self.given(OfferForm)
        sale = cases.offer_tcrs(self.case, asked["auction"], asked["discount"], by=self.user)
        return f"{counted(sale.item_count, 'offer')} will go into {sale.auction}, as {sale}."

    def do_close(self) -> str:
        cases.close_case(self.case, self.reason(), by=self.user)
        return "The case is closed, and its statement is kept."

    def do_reopen(self) -> str:
        cases.reopen_case(self.case, self.reason(), by=self.user)
        return "The case is open again."

    def _forms(self, progress: Progress) -> dict[str, Any]:
        offering, voiding = OfferForm(), VoidForm(auto_id="void_%s")
        auctions = [(each.name, f"{each}: {each.periods}") for each in progress.auctions]
        offering.fields["auction"].widget = forms.Select(choices=auctions)
        standing = self.case.draws.filter(reversal=None).select_related("entry__security")
        choices = [(each.pk, f"{each}, from {each.entry.security}") for each in standing]
        voiding.fields["draw"].widget.choices = choices
        return {
            "drawing": DrawForm(initial={"amount": progress.to_draw}, auto_id="draw_%s"),
            "voiding": voiding if choices else None,
            "offering": offering,
        }
