"""The route that tells a service account what it may do, and what each of those takes."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.access.scopes import VERBS
from core.api.staff.base import TAGS, StaffRoute
from core.files.kinds import loaders
from core.files.voiding import voidables
from core.jobs.queue import job_kinds
from core.reports.kinds import reports

DECLARED: dict[str, tuple[Any, str]] = {
    "load": (loaders, "loads/{}/"),
    "update": (loaders, "loads/{}/"),
    "void": (voidables, "voids/{}/"),
    "report": (reports, "reports/{}/"),
    "job": (job_kinds, "jobs/start/{}/"),
}
"""Each verb's registry and route."""


class InputSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    optional = serializers.BooleanField()
    help = serializers.CharField(allow_blank=True)


class ScopeSerializer(serializers.Serializer[Any]):
    scope = serializers.CharField()
    route = serializers.CharField()
    help = serializers.CharField()
    options = InputSerializer(many=True)
    columns = InputSerializer(many=True, help_text="Of a kind of file that is a table.")


class ServiceAccountSerializer(serializers.Serializer[Any]):
    account = serializers.CharField(help_text="Its name in the audit trail.")
    expires = serializers.DateTimeField(help_text="When this token does.")
    scopes = ScopeSerializer(many=True)


class OwnAccount(StaffRoute):
    @extend_schema(
        summary="What this token may do",
        tags=TAGS,
        operation_id="staff_account",
        responses=ServiceAccountSerializer,
    )
    def get(self, request: Request) -> Response:
        scopes = [_described(verb, name) for verb in VERBS for name in self.granted(verb)]
        own = {"account": str(self.account), "expires": self.token.expires, "scopes": scopes}
        return Response(ServiceAccountSerializer(own).data)


def _described(verb: str, name: str) -> dict[str, Any]:
    registry, route = DECLARED[verb]
    kind = registry[name]
    fields = kind.options().fields if hasattr(kind, "options") else {}
    return {
        "scope": f"{verb}:{name}",
        "route": f"staff/{route.format(name)}",
        "help": kind.update_help if verb == "update" else kind.help,
        "options": [
            {"name": option, "optional": not field.required, "help": field.help_text}
            for option, field in fields.items()
        ],
        "columns": getattr(kind, "columns", ()),
    }
