"""The pages on which a second person approves or rejects a step."""

from contextlib import suppress
from functools import cached_property

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access import proposals
from core.access.audit import trail
from core.access.independence import doubts_about
from core.access.proposals import SENT_FOR_APPROVAL as SENT_FOR_APPROVAL
from core.jobs.queue import enqueue
from core.models import Job, Proposal
from core.pages.base import Page
from core.pages.query_listing import QueryListing, first_where
from core.records.effects import Effect, rehearse, require_as_seen
from core.reports.columns import INTEGER, TEXT, TIME
from core.values.problems import Problem, Refused

SCHEMA = {"step": TEXT, "status": TEXT, "proposed": TIME, "by": TEXT, "decided_by": TEXT}
SCHEMA |= {"_id": INTEGER}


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
        proposal, effect, problems = self.proposal, None, []
        try:
            effect = self._effect() if proposal.status == Proposal.Status.PENDING else None
        except proposals.Lapsed as lapse:
            proposals.record_lapse(proposal, str(lapse))
            problems = lapse.problems
        except Refused as refusal:
            problems = [Problem("It would be refused now."), *refusal.problems]
        return self.page(
            "Approval",
            proposal=proposal,
            effect=effect,
            problems=problems,
            is_slow=self._is_slow(),
            doubts=self._doubts(),
            history=trail(proposal),
        )

    def _doubts(self) -> list[str]:
        """For a manager who could approve it now. Afterwards they are in its history."""
        if self.proposal.status == Proposal.Status.PENDING and self.may("core.change_proposal"):
            return doubts_about(self.proposal.proposed_by, self.user)
        return []

    def do_approve(self) -> str | Job:
        proposal = self.proposal
        if proposal.status == Proposal.Status.PENDING:
            proposals.require_second_person(proposal, self.user)
            if self._is_slow():
                return enqueue("approve", by=self.user, proposal=proposal.pk)
            if seen := self.request.POST.get("seen"):
                with suppress(proposals.Lapsed):  # Approving records the lapse.
                    require_as_seen(self._step, seen, by=self.user)
        proposals.approve(proposal, by=self.user)
        return "Approved, and done."

    def _effect(self) -> Effect | None:
        """A slow step is shown as its proposer saw it."""
        if self._is_slow():
            return Effect.from_json(self.proposal.effect) if self.proposal.effect else None
        return rehearse(self._step, by=self.user)

    def _step(self) -> None:
        proposals.run_as_approved(self.proposal, by=self.user)

    def _is_slow(self) -> bool:
        is_slow = proposals.actions[self.proposal.action].is_slow
        return bool(is_slow and is_slow(**self.proposal.arguments))

    def do_reject(self) -> str:
        proposals.reject(self.proposal, self.reason(), by=self.user)
        return "Rejected."
