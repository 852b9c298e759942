"""The routes that give any report: at once, or by way of a job."""

import json
import tempfile
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.parsers import FormParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.staff.base import TAGS, StaffRoute, checked_options, name_parameter, single_values
from core.api.staff.jobs import JobRoute, JobSerializer, job_data
from core.api.staff.parsers import WholeFormParser
from core.api.views import idempotent
from core.files import uploads
from core.files.tables.sources import require_size
from core.jobs.queue import enqueue
from core.models import Job
from core.reports import kinds
from core.reports.exports import CONTENT_TYPES, write_table
from core.reports.kept import kept_rows
from core.values.problems import Refused

MOST_BYTES_OF_NOTES = 3_000
"""In a header. A proxy may refuse an answer whose headers pass 4 kB."""


class FormatSerializer(serializers.Serializer[Any]):
    format = serializers.ChoiceField(["json", "csv", "xlsx"], default="json")


class RowsSerializer(serializers.Serializer[Any]):
    notes = serializers.ListField(child=serializers.CharField())
    rows = serializers.ListField(child=serializers.DictField())


ROWS = {
    (200, "application/json"): RowsSerializer,
    (200, "text/csv"): OpenApiTypes.STR,
    (200, CONTENT_TYPES["xlsx"]): OpenApiTypes.BINARY,
}
OPTIONS = {"type": "object", "additionalProperties": {"type": "string"}}


class RowsRoute(StaffRoute):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """`format` chooses, so a client that accepts only text/csv is not turned away."""
        return super().perform_content_negotiation(request, force=True)

    def read_query(self, report: kinds.Report) -> tuple[kinds.Request, str]:
        """What is asked of the report, and in which format."""
        values = single_values(self.request.query_params, ["format", *report.options().fields])
        options = checked_options(report.options, values).cleaned_data
        return kinds.Request(options, by=self.account), self.given(FormatSerializer, values)[
            "format"
        ]


def rows_answer(table: pa.Table, notes: Sequence[str], form: str, name: str) -> FileResponse:
    """All of a report's rows. They go by way of a file, because there can be millions."""
    notes = notes if len(table) else [*notes, kinds.reports[name].when_empty]
    file = tempfile.SpooledTemporaryFile(2**20)  # noqa: SIM115  # The response closes it.
    if form == "json":
        file.write(f'{{"notes": {json.dumps(notes)}, "rows": '.encode())
    write_table(table, form, file.write, title=name, keep_names=True)
    if form == "json":
        file.write(b"}\n")
    file.seek(0)
    return FileResponse(
        file,
        content_type=CONTENT_TYPES[form],
        as_attachment=form != "json",
        filename=f"{name}.{form}",
        headers={} if form == "json" else {"Tariffdesk-Notes": _in_a_header(notes)},
    )


def _in_a_header(notes: Sequence[str]) -> str:
    shown: list[str] = []
    for note in notes:
        if len(json.dumps([*shown, note])) > MOST_BYTES_OF_NOTES:
            return json.dumps([*shown, f"And {len(notes) - len(shown):,} more. JSON has them all."])
        shown.append(note)
    return json.dumps(shown)


class Reports(RowsRoute):
    verb = "report"
    parser_classes = (WholeFormParser, FormParser)
    size_limit = "TARIFFDESK_MAX_TABLE_BYTES"

    @extend_schema(
        summary="Fetch a report",
        tags=TAGS,
        parameters=[
            name_parameter("report", kinds.reports),
            FormatSerializer,
            OpenApiParameter("options", OPTIONS, style="form", explode=True),
        ],
        responses=ROWS,
    )
    def get(self, request: Request, name: str) -> FileResponse:
        if (report := kinds.reports[name]).own_page:
            raise Refused(f"{name} is too slow to wait for. POST its options here, to get a job.")
        asked, form = self.read_query(report)
        return rows_answer(report.build(asked), asked.notes, form, name)

    @extend_schema(
        summary="Have a report worked out as a job",
        tags=TAGS,
        parameters=[name_parameter("report", kinds.reports)],
        request={"multipart/form-data": OPTIONS},
        responses={202: JobSerializer},
    )
    @idempotent
    def post(self, request: Request, name: str) -> Response:
        """For a slow report, or one that takes a file. `jobs/ID/rows/` then gives the result."""
        options = kinds.reports[name].options
        form = checked_options(options, single_values(request.data, options().fields))
        files = {}
        for option, file in form.files.items():
            assert isinstance(file, UploadedFile)
            require_size(str(file.name), file.size or 0, self.size_limit)
            files[option] = uploads.keep([file])[0]
        job = enqueue("report", by=self.account, report=name, options=form.data, files=files)
        return Response(job_data(job), 202)


class JobRows(RowsRoute, JobRoute):
    def get_queryset(self) -> QuerySet[Job]:
        return super().get_queryset().filter(name="report")

    @extend_schema(
        summary="The rows of a report's job",
        tags=TAGS,
        parameters=[FormatSerializer],
        responses=ROWS,
    )
    def get(self, request: Request, id: int) -> FileResponse:
        form = self.given(FormatSerializer, single_values(request.query_params, ["format"]))
        job = self.get_object()
        return rows_answer(kept_rows(job), job.notes, form["format"], job.arguments["report"])
