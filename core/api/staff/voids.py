"""The route that voids any kind of record, or a whole file."""

from typing import Any

from django.conf import settings
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.access.proposals import collecting_proposals, still_there
from core.api.documents import Strict
from core.api.fields import Written
from core.api.staff.base import TAGS, StaffRoute, faults, name_parameter
from core.api.staff.effects import DryRunSerializer, dry_run_data
from core.api.staff.proposals import WAITING, ProposalSerializer, status_with
from core.api.views import idempotent
from core.files.tables.cells import Text
from core.files.voiding import REASON, void_records, voidables
from core.models import LoadedFile
from core.records.effects import Effect, rehearse
from core.records.file_voids import find_file


class VoidSerializer(Strict):
    ids = serializers.ListField(
        child=Written(Text(500)),
        min_length=1,
        max_length=settings.TARIFFDESK_MAX_ITEMS,
        help_text="As the `void` command takes them.",
    )
    reason = Written(REASON, help_text="For the audit trail.")
    dry_run = serializers.BooleanField(default=False, help_text="Only show its effect.")

    def to_internal_value(self, data: Any) -> Any:
        """Elsewhere a null is a missing key. Here that would turn a check into a void."""
        if isinstance(data, dict) and data.get("dry_run", False) is None:
            raise faults({"dry_run": "Must be true or false."})
        return super().to_internal_value(data)


class VoidedSerializer(DryRunSerializer):
    status = serializers.ChoiceField(["done", WAITING])
    dry_run = serializers.BooleanField()
    notes = serializers.ListField(
        child=serializers.CharField(), help_text="What was done, or in a dry run would be."
    )
    warnings = serializers.ListField(child=serializers.CharField(), default=list)
    proposals = ProposalSerializer(many=True, default=list)


class Voids(StaffRoute):
    verb = "void"

    @extend_schema(
        summary="Void records: all of them, or none",
        tags=TAGS,
        parameters=[name_parameter("void")],
        request=VoidSerializer,
        responses=dict.fromkeys((200, 202), VoidedSerializer),
    )
    def post(self, request: Request, name: str) -> Response:
        """202 if it waits for a manager. A file can be voided by a token that may load its kind."""
        asked = self.given(VoidSerializer)
        if not asked.pop("dry_run"):
            return idempotent(Voids._for_real)(self, request, name=name, **asked)
        notes: list[str] = []
        effect = rehearse(lambda: notes.extend(self._void(name, **asked)), by=self.account)
        told = {"status": "done", "dry_run": True, "notes": notes, "warnings": effect.doubts}
        return Response(VoidedSerializer(told | dry_run_data(effect)).data)

    def _for_real(self, request: Request, **asked: Any) -> Response:
        with collecting_proposals() as proposed:
            notes = self._void(**asked)
        status = status_with(proposals := still_there(proposed))
        told = {"status": status, "dry_run": False, "notes": notes, "proposals": proposals}
        told |= dry_run_data(Effect())
        return Response(VoidedSerializer(told).data, 202 if status == WAITING else 200)

    def _void(self, name: str, ids: list[str], reason: str) -> list[str]:
        if name == "file":
            in_scope = LoadedFile.objects.filter(kind__in=self.granted("load"))
            ids = [str(find_file(each, in_scope).pk) for each in ids]
        return void_records(voidables[name], ids, reason, by=self.account)
