"""The pages on which a second person approves or rejects a step."""

from functools import cached_property

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access import proposals
from core.access.audit import trail
from core.models import Proposal
from core.pages.base import Page
from core.pages.listing import MOST_LISTED, Listing
from core.reports.columns import INTEGER, TEXT, table_of
from core.templatetags.desk import figure

SCHEMA = dict.fromkeys(("step", "status", "proposed", "by", "decided_by"), TEXT) | {"_id": INTEGER}
SENT_FOR_APPROVAL = (
    "Sent for approval. It takes effect when another person, a manager, approves it."
)


class ProposalList(Page):
    template_name = "desk/list.html"
    permission_required = "core.view_proposal"

    def get(self, request: HttpRequest) -> HttpResponse:
        recent = Proposal.objects.select_related("proposed_by", "decided_by")[:MOST_LISTED]
        rows = (
            {
                "step": each.title,
                "status": each.status,
                "proposed": figure(each.proposed),
                "_id": each.pk,
            }
            | {"by": str(each.proposed_by), "decided_by": each.decided_by and str(each.decided_by)}
            for each in sorted(recent, key=lambda each: each.status != Proposal.Status.PENDING)
        )
        links = {"step": lambda row: reverse("proposal", args=[row["_id"]])}
        listing = Listing(
            request,
            "approvals",
            table_of(SCHEMA, rows),
            links=links,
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
