"""The pages that list, start and follow jobs."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db.models import Case, When
from django.db.models.fields.json import KT
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from core.access.confidential import is_confidential
from core.files import uploads
from core.files.kinds import WARNING, loaders
from core.jobs.queue import JobKind, enqueue, job_kinds, jobs_shown_to, progress_of
from core.models import Job
from core.pages.base import Page
from core.pages.query_listing import QueryListing, username_of
from core.pages.views.uploads import start_upload
from core.records.effects import Effect
from core.reports.columns import INTEGER, TEXT, TIME
from core.reports.options import day_option
from core.values import clock

SCHEMA = {"job": INTEGER, "name": TEXT, "status": TEXT, "queued": TIME, "by": TEXT, "summary": TEXT}
SCHEMA |= {"_kind_of_file": TEXT}


class JobList(Page):
    template_name = "core/jobs.html"
    permission_required = "core.view_job"

    def get(self, request: HttpRequest) -> HttpResponse:
        # An upload's page shows its rows, so it opens only for those who may load that kind.
        closed = {each.name for each in loaders if not self.user.has_perm(each.permission)}

        def to_job(row: Mapping[str, Any]) -> str | None:
            return None if row["_kind_of_file"] in closed else reverse("job", args=[row["job"]])

        listing = QueryListing(
            request,
            "jobs",
            jobs_shown_to(self.user),
            SCHEMA,
            sources={
                "job": "pk",
                "queued": "created",
                "by": username_of("by"),
                "_kind_of_file": Case(When(name="upload", then=KT("arguments__kind"))),
            },
            links=dict.fromkeys(("job", "name"), to_job),
            filters=["name", "status"],
            between="queued",
            empty="No job has run.",
        )
        kinds = [
            (kind, _when(kind), self.user.has_perm(kind.permission))
            for kind in job_kinds
            if kind.permission and self.user.has_perm(kind.shown_to)
        ]
        return self.page("Jobs", listing=listing, kinds=kinds, today=clock.today())

    def post(self, request: HttpRequest) -> HttpResponse:
        with self.telling_refusals():
            kind = job_kinds[request.POST.get("name", "")]
            if not kind.permission:
                raise Http404
            self.require(kind.permission)
            day = day_option("As of", request.POST.get("as_of") or str(clock.today()))
            return redirect(enqueue(kind.name, by=self.user, as_of=day))
        return redirect("jobs")


class JobPage(Page):
    template_name = "core/job.html"

    def get_permission_required(self) -> list[str]:
        self.job = get_object_or_404(jobs_shown_to(self.user), pk=self.kwargs["pk"])
        self.loader = loaders[self.job.arguments["kind"]] if self.job.name == "upload" else None
        return [self.loader.permission if self.loader else "core.view_job"]

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        job, loader = self.job, self.loader
        title = f"Job {job.pk}: {job.name}"
        if loader:
            title = f"{'Check' if job.arguments['dry_run'] else 'Load'} {loader.noun}"
        return self.page(
            title,
            job=job,
            loader=loader,
            may_repeat=self._may_repeat(),
            progress=progress_of(job) if job.is_open else None,
            may_confirm=self._is_good_preview(),
            effect=self._effect(),
            warnings=self._warnings(),
            notes=[note for note in job.notes if not note.startswith(WARNING)],
            sample=uploads.first_rows(job.arguments) if self._is_good_preview() else None,
        )

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        """Load what was previewed, or run a job again. A double click does it once."""
        key, arguments = f"after {pk}", self.job.arguments
        if self.loader and arguments["update"]:
            self.require(self.loader.update_permission)
        if self._is_good_preview():
            if (warnings := self._warnings()) and "confirm" not in request.POST:
                messages.error(request, "Nothing is loaded until you confirm the warnings.")
                return redirect(self.job)
            for_real: dict[str, Any] = {
                "dry_run": False,
                "confirmed": [*warnings, *arguments.get("confirmed", ())],
            }
            if (effect := self._effect()) and (effect.readings or arguments["update"]):
                for_real["seen"] = effect.digest
            return start_upload(self, key=key, **arguments | for_real)
        if not self._may_repeat():
            raise Http404
        return redirect(enqueue(self.job.name, by=self.user, **arguments))

    def _effect(self) -> Effect | None:
        return Effect.from_json(self.job.effect) if self.job.effect else None

    def _warnings(self) -> list[str]:
        return [note.removeprefix(WARNING) for note in self.job.notes if note.startswith(WARNING)]

    def _is_good_preview(self) -> bool:
        """A load whose facts had moved shows the new ones, and is a preview in its turn."""
        job = self.job
        if not self.loader:
            return False
        has_moved = job.status == Job.Status.REFUSED and job.effect is not None
        return has_moved or (job.arguments["dry_run"] and job.status == Job.Status.DONE)

    def _may_repeat(self) -> bool:
        if self.loader:
            return self.job.status == Job.Status.FAILED
        kind = job_kinds[self.job.name]
        permission = kind.permission or (
            kind.shown_to if is_confidential(kind.shown_to) else "core.change_job"
        )
        return not self.job.is_open and self.user.has_perm(permission)


def _when(kind: JobKind) -> str:
    if (hour := settings.TARIFFDESK_DAILY_JOBS.get(kind.name)) is not None:
        return f"Daily at {hour:02}:00 Central."
    return "Checked each minute." if kind.is_due else ""
