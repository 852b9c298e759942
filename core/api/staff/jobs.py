"""The routes that start a job, and that follow one: a load, a report or a scheduled job."""

from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.access.audit import entry_for
from core.access.scopes import names_for
from core.api.documents import Strict
from core.api.fields import Written
from core.api.schema import ErrorSerializer
from core.api.staff.base import TAGS, StaffRoute, name_parameter, single_values
from core.api.staff.effects import DryRunSerializer, dry_run_data
from core.api.staff.proposals import ENDINGS, ProposalSerializer, status_with
from core.api.views import idempotent
from core.files.kinds import WARNING
from core.files.tables.dates import parse_day
from core.jobs.queue import enqueue, progress_of
from core.models import Job, Proposal
from core.records.effects import Effect
from core.values import clock


class ProgressSerializer(serializers.Serializer[Any]):
    stage = serializers.CharField(allow_blank=True)
    done = serializers.IntegerField()
    total = serializers.IntegerField()


class LoadedFileSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(help_text="What voids/file/ takes.")
    name = serializers.CharField()


class JobSerializer(DryRunSerializer):
    id = serializers.IntegerField()
    scope = serializers.CharField(help_text="What it is, such as load:charges.")
    status = serializers.ChoiceField([*Job.Status.values, *ENDINGS.values()])
    dry_run = serializers.BooleanField()
    created = serializers.DateTimeField()
    finished = serializers.DateTimeField(allow_null=True)
    progress = ProgressSerializer(allow_null=True)
    summary = serializers.CharField(allow_blank=True)
    notes = serializers.ListField(child=serializers.CharField())
    warnings = serializers.ListField(child=serializers.CharField())
    outcome = serializers.JSONField(allow_null=True, help_text="As `load --format json` prints it.")
    files = LoadedFileSerializer(many=True, help_text="Those that were stored.")
    proposals = ProposalSerializer(many=True)

    def get_fields(self) -> dict[str, Any]:
        problems = ErrorSerializer(many=True, help_text="Why it was refused.")
        return super().get_fields() | {"errors": problems}


def job_data(job: Job) -> dict[str, Any]:
    result, effect = job.result or {}, Effect.from_json(job.effect or {})
    proposals = Proposal.objects.filter(pk__in=result.get("proposals", ())).order_by("id")
    is_refused = job.status == Job.Status.REFUSED  # Its notes are then its problems.
    problems = job.notes if is_refused else []
    notes = [] if is_refused else job.notes
    warnings = [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]
    attr = "file" if job.name == "upload" else None
    told = {
        "id": job.pk,
        "scope": _scope_of(job),
        "status": status_with(proposals) if job.status == Job.Status.DONE else job.status,
        "dry_run": job.arguments.get("dry_run", False),
        "created": job.created,
        "finished": job.finished,
        "progress": progress_of(job) if job.is_open else None,
        "summary": job.summary,
        "notes": [note for note in notes if not note.startswith(WARNING)],
        "warnings": list(dict.fromkeys([*warnings, *effect.doubts])),
        "outcome": result.get("outcome"),
        "files": result.get("files", []),
        **dry_run_data(effect),
        "proposals": proposals,
        "errors": [{"code": "invalid", "detail": each, "attr": attr} for each in problems],
    }
    return dict(JobSerializer(told).data)


def _scope_of(job: Job) -> str:
    if job.name == "upload":
        return f"load:{job.arguments['kind']}"
    return f"report:{job.arguments['report']}" if job.name == "report" else f"job:{job.name}"


class JobRoute(StaffRoute):
    serializer_class = JobSerializer

    def get_queryset(self) -> QuerySet[Job]:
        """The account's own, as far as this token could have started them."""
        if not self.caller:
            return Job.objects.none()
        in_scope = Q(name__in=self.granted("job"))
        in_scope |= Q(name="upload", arguments__kind__in=self.granted("load"))
        in_scope |= Q(name="report", arguments__report__in=self.granted("report"))
        return Job.objects.filter(in_scope, by=self.account)


class Jobs(JobRoute):
    @extend_schema(
        summary="This account's loads and jobs", tags=TAGS, responses=JobSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        single_values(request.query_params, ["cursor", "limit"])
        return self.listed(job_data)


class OneJob(JobRoute):
    @extend_schema(summary="Follow a load, a report or a job", tags=TAGS)
    def get(self, request: Request, id: int) -> Response:
        return Response(job_data(self.get_object()))


class NewJobSerializer(Strict):
    as_of = Written(parse_day, required=False, help_text="A day. By default today.")


class JobStart(StaffRoute):
    verb = "job"

    @extend_schema(
        summary="Start a job",
        tags=TAGS,
        parameters=[name_parameter("job")],
        request=NewJobSerializer,
        responses={202: JobSerializer},
    )
    @idempotent
    def post(self, request: Request, name: str) -> Response:
        day = self.given(NewJobSerializer).get("as_of") or clock.today()
        with transaction.atomic():
            job = enqueue(name, by=self.account, as_of=day)
            entry = entry_for("job.started", job, by=self.account, as_of=day)
            entry.is_confidential = names_for("job")[name]
            entry.save()
        return Response(job_data(job), 202)
