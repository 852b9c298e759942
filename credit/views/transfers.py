"""The pages to propose, confirm and decide transfers."""

from functools import cached_property

from django.db import transaction
from django.db.models import Case, Q, QuerySet, Value, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.access.proposals import pending_about, propose
from core.pages.base import TRADER
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing, first_where
from core.pages.views.proposals import SENT_FOR_APPROVAL
from core.records.effects import FACTS_MOVED, digest_of
from core.reports.columns import DAY, INTEGER, MEGAWATTS, TEXT, table_of
from core.reports.options import Day, Options, Parsed
from core.values.problems import Refused
from credit import columns
from credit.actions import EXCUSE_TRANSFER
from credit.models import Transfer
from credit.presentation import PATH_SCHEMA, path_row
from credit.services.transfers import deciding
from credit.services.transfers.effects import SIDES, items_of, shown_effect, side_of
from credit.services.transfers.proposing import propose_transfer
from credit.views.base import SharedPage

DAYS = {"first_day": DAY, "last_day": DAY}
SCHEMA = {"id": INTEGER} | dict.fromkeys(("status", "seller", "buyer"), TEXT) | DAYS
ITEM_SCHEMA = {"tcr_id": TEXT, **PATH_SCHEMA, "mw": MEGAWATTS, **DAYS}


class TransferForm(Options):
    buyer = Parsed(help_text="Its customer code.")
    tcr_id = Parsed(columns.TCR_ID, label="TCR ID", help_text="The API takes several.")
    mw = Parsed(columns.MEGAWATTS, label="MW")
    first_day = Day(required=False, help_text="By default after the next Business Day.")
    last_day = Day(required=False, help_text="By default its last.")


def transfers_listing(request: HttpRequest, transfers: QuerySet[Transfer]) -> QueryListing:
    """Those still to be decided come first."""
    has_run_out = Q(pk__in=Transfer.objects.run_out().values("pk"))
    is_open = Q(pk__in=Transfer.objects.open().values("pk"))
    return QueryListing(
        request,
        "transfers",
        transfers.order_by(first_where(is_open), "-id"),
        SCHEMA,
        sources={
            "status": Case(When(has_run_out, then=Value("lapsed")), default="status"),
            "seller": "seller__code",
            "buyer": "buyer__code",
        },
        links=dict.fromkeys(("id", "seller"), lambda row: reverse("transfer", args=[row["id"]])),
        headings={"id": "Transfer"},
        filters=["status", "seller", "buyer"],
        between="first_day",
        empty="There are no transfers. A seller proposes one through the API or its portal.",
    )


class TransfersPage(SharedPage):
    permission_required = "credit.view_transfer"

    @property
    def transfers(self) -> QuerySet[Transfer]:
        return self.visible(Transfer.objects.select_related("seller", "buyer"), "seller", "buyer")


class TransferList(TransfersPage):
    template_name = "credit/requests.html"
    actions = {"ask": TRADER}

    def get(self, request: HttpRequest) -> HttpResponse:
        listing = transfers_listing(request, self.transfers)
        return self.page(
            "Transfers",
            listing=listing,
            form=TransferForm() if self.may(TRADER) else None,
            button="Propose to sell",
        )

    def do_ask(self) -> str:
        asked = self.given(TransferForm)
        wanted, days = [(asked["tcr_id"], asked["mw"])], (asked["first_day"], asked["last_day"])
        transfer = propose_transfer(self.customer, asked["buyer"], wanted, *days, by=self.user)
        return f"{transfer} is proposed. The buyer confirms it next."


class TransferPage(TransfersPage):
    template_name = "credit/transfer.html"
    actions = dict.fromkeys(("approve", "excuse", "reject"), "credit.change_transfer")
    actions |= dict.fromkeys(("confirm", "cancel"), TRADER)

    @cached_property
    def transfer(self) -> Transfer:
        return get_object_or_404(self.transfers, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        transfer = self.transfer
        sides = [side_of(transfer, self.customer.pk)] if self.user.is_participant else list(SIDES)
        effects = {side: shown_effect(transfer, side) for side in sides}
        items = (
            vars(each) | path_row(each.tcr.path) | {"tcr_id": each.tcr.tcr_id}
            for each in items_of(transfer)
        )
        return self.page(
            f"{transfer}: {transfer.seller} to {transfer.buyer}",
            transfer=transfer,
            parties=[(side, getattr(transfer, side), effect) for side, effect in effects.items()],
            passes=all(effect and effect.passes for effect in effects.values()),
            may_be_excused=all(effect and effect.may_be_excused for effect in effects.values()),
            seen=digest_of(list(effects.values())),
            is_buyer=sides == ["buyer"],
            listing=Listing(request, "TCRs", table_of(ITEM_SCHEMA, items), totals=["mw"]),
            waiting=pending_about(transfer),
            history=trail(transfer),
        )

    def do_approve(self) -> str:
        with transaction.atomic():
            now = digest_of([shown_effect(self.transfer, side) for side in SIDES])
            if self.transfer.is_open and self.request.POST.get("seen", now) != now:
                raise Refused(FACTS_MOVED)
            deciding.approve(self.transfer, by=self.user)
        return "Approved. The holdings have moved, and both Totals are updated."

    def do_excuse(self) -> str:
        transfer = self.transfer
        deciding.require_approvable(transfer, with_discretion=True)
        title = f"Use discretion on transfer {transfer.pk}, {transfer.seller} to {transfer.buyer}"
        propose(
            EXCUSE_TRANSFER,
            title,
            self.reason(),
            by=self.user,
            about=transfer,
            transfer=transfer.pk,
        )
        return SENT_FOR_APPROVAL

    def do_reject(self) -> str:
        deciding.reject(self.transfer, self.reason(), by=self.user)
        return "Rejected."

    def do_confirm(self) -> str:
        if self.transfer.buyer != self.customer:
            raise Refused("Only the buyer confirms a transfer.")
        deciding.confirm(self.transfer, by=self.user)
        return "Confirmed. Staff decide it next."

    def do_cancel(self) -> str:
        deciding.cancel(self.transfer, by=self.user)
        return "Cancelled."
