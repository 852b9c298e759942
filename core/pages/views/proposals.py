"""The pages on which a second person approves or rejects a step."""

from functools import cached_property

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access import proposals
from core.access.audit import trail
from core.models import Proposal
from core.pages.base import Page
from core.pages.query_listing import QueryListing, first_where
from core.reports.columns import INTEGER, TEXT, TIME

SCHEMA = {"step": TEXT, "status": TEXT, "proposed": TIME, "by": TEXT, "decided_by": TEXT}
SCHEMA |= {"_id": INTEGER}
SENT_FOR_APPROVAL = (
    "Sent for approval. It takes effect when another person, a manager, approves it."
)


class ProposalList(Page):
    template_name = "desk/list.html"
    permission_required = "core.view_proposal"

    def get(self, request: HttpRequest) -> HttpResponse:
        listing = QueryListing(
            request,
            "approvals",
            Proposal.objects.order_by(first_where(Q(status=Proposal.Status.PENDING)), "-id"),
            SCHEMA,
            sources={
                "step": "title",
                "by": "proposed_by__username",
                "decided_by": "decided_by__username",
                "_id": "pk",
            },
            links={"step": lambda row: reverse("proposal", args=[row["_id"]])},
            filters=["status", "by"],
            between="proposed",
            empty="Nothing has been proposed.",
        )
        lead = "Whatever releases security or overrides a rule needs a second person: a manager."
        return self.page("Approvals", listing=listing, lead=lead)


class ProposalPage(Page):
    template_name = "core/proposal.html"
    permission_required = "core.view_proposal"
    actions = {"approve": "core.change_proposal", "reject": "core.view_proposal"}

    @cached_property
    def proposal(self) -> Proposal:
        return get_object_or_404(Proposal, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.page("Approval", proposal=self.proposal, history=trail(self.proposal))

    def do_approve(self) -> str:
        proposals.approve(self.proposal, by=self.user)
        return "Approved, and done."

    def do_reject(self) -> str:
        proposals.reject(self.proposal, self.reason(), by=self.user)
        return "Rejected."
