"""How a service account follows a step that waits for a second person. It can only look."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.access.audit import trail
from core.api.staff.base import TAGS, StaffRoute
from core.models import Proposal

WAITING = "awaiting_approval"
ENDINGS = {
    Proposal.Status.PENDING: WAITING,
    Proposal.Status.REJECTED: "rejected",
    Proposal.Status.LAPSED: "lapsed",
}
"""What a step's status is, in place of `done`, if one of its proposals stands so."""


class ProposalSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    title = serializers.CharField()
    status = serializers.ChoiceField(Proposal.Status.values)
    why_not = serializers.SerializerMethodField(help_text="Why it was rejected, or lapsed.")

    def get_why_not(self, proposal: Proposal) -> str:
        if proposal.status not in (Proposal.Status.REJECTED, Proposal.Status.LAPSED):
            return ""
        ending = trail(proposal).filter(action=f"proposal.{proposal.status}").first()
        return ending.reason if ending else ""


def status_with(proposals: Iterable[Proposal]) -> str:
    """The status of a step that has run, and made these proposals."""
    statuses = {each.status for each in proposals}
    return next((word for status, word in ENDINGS.items() if status in statuses), "done")


class OneProposal(StaffRoute):
    serializer_class = ProposalSerializer

    def get_queryset(self) -> QuerySet[Proposal]:
        """Those of a load or a void that this token could have sent."""
        loads, voids = self.granted("load"), self.granted("void")
        in_scope = Q(action="void", arguments__kind__in=voids) | Q(files__kind__in=loads)
        in_scope |= Q(action="load", arguments__kind__in=loads)
        return Proposal.objects.filter(in_scope, proposed_by=self.account).distinct()

    @extend_schema(summary="Follow a step that waits for a second person", tags=TAGS)
    def get(self, request: Request, id: int) -> Response:
        return Response(ProposalSerializer(self.get_object()).data)
