"""The route that loads any kind of file, as the upload page does."""

from typing import Any

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Written
from core.api.staff.base import (
    TAGS,
    StaffRoute,
    checked_options,
    faults,
    name_parameter,
    single_values,
)
from core.api.staff.jobs import JobSerializer, job_data
from core.api.staff.parsers import WholeFormParser
from core.api.views import idempotent
from core.files import uploads
from core.files.kinds import loaders
from core.files.tables.sources import require_size
from core.files.voiding import REASON
from core.jobs.queue import enqueue, run_in_request


class LoadTermsSerializer(serializers.Serializer[Any]):
    dry_run = serializers.BooleanField(default=False, help_text="Only check the files.")
    update = serializers.BooleanField(  # type: ignore[assignment]
        default=False, help_text="Replace what is stored. It needs the scope update:NAME."
    )
    strict = serializers.BooleanField(default=False, help_text="Refuse what has a warning.")
    reason = Written(REASON, required=False, help_text="Why, for the audit trail.")


class LoadSerializer(LoadTermsSerializer):
    """The kind's own options are further fields."""

    file = serializers.ListField(child=serializers.FileField(), help_text="One or more, or a zip.")


class Loads(StaffRoute):
    verb = "load"
    parser_classes = (WholeFormParser,)
    size_limit = "TARIFFDESK_MAX_BUNDLE_BYTES"

    @extend_schema(
        summary="Load files: all of them, or none",
        tags=TAGS,
        parameters=[name_parameter("load", loaders)],
        request=LoadSerializer,
        responses=dict.fromkeys((200, 201, 202), JobSerializer),
    )
    def post(self, request: Request, name: str) -> Response:
        """200 for a dry run, 201 once stored, and 202 if it waits for a worker or a manager."""
        options = loaders[name].options
        values = single_values(
            request.data, [*LoadSerializer().fields, *options().fields], many="file"
        )
        terms = self.given(LoadTermsSerializer, values)
        if terms["update"]:
            self.require("update", name)
        asked = terms | {"kind": name, "options": checked_options(options, values).data}
        if asked.pop("strict"):
            asked["confirmed"] = []  # No warning has been seen and accepted.
        if terms["dry_run"]:  # It leaves its key free for the real load.
            return self._load(request, **asked)
        return idempotent(Loads._load)(self, request, **asked)

    def _load(self, request: Request, **asked: Any) -> Response:
        files = request.FILES.getlist("file")
        sent = request.data.getlist("file") if files else []  # type: ignore[union-attr]
        if not files or not all(isinstance(each, UploadedFile) for each in sent):
            raise faults({"file": "Send at least one file, as in curl -F file=@charges.csv."})
        size = sum(file.size or 0 for file in files)
        require_size("The upload", size, self.size_limit)
        start = enqueue if size > settings.TARIFFDESK_BACKGROUND_BYTES else run_in_request
        job = job_data(start("upload", by=self.account, files=uploads.keep(files), **asked))
        if job["status"] != "done":
            return Response(job, 202)
        return Response(job, 200 if asked["dry_run"] else 201)
