"""The pages that list, start and show risk studies."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from core.files import uploads
from core.jobs.queue import enqueue
from core.pages.base import Page
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing, username_of
from core.reports.charts import Chart, Series
from core.reports.columns import INTEGER, TEXT, TIME
from core.reports.kinds import reports
from core.reports.options import File
from risk.models import Study
from risk.services.studies import rows_of

SCHEMA = {"study": INTEGER, "title": TEXT, "options": TEXT, "made": TIME, "by": TEXT}


def said(study: Study) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {value}" for name, value in study.options.items() if value
    )


class StudyList(Page):
    template_name = "risk/studies.html"
    permission_required = "risk.view_study"

    def get(self, request: HttpRequest) -> HttpResponse:
        kinds = {
            report.name: report
            for report in reports
            if report.permission == self.permission_required
        }
        listing = QueryListing(
            request,
            "studies",
            Study.objects.all(),
            SCHEMA,
            sources={
                "study": "pk",
                "title": "report",
                "made": "recorded",
                "by": username_of("by"),
                "given": "options",
            },
            computed={"options": lambda row: said(Study(options=row["given"]))},
            words={"title": {name: kind.title for name, kind in kinds.items()}},
            links=dict.fromkeys(
                ("study", "title"), lambda row: reverse("study", args=[row["study"]])
            ),
            filters=["title", "by"],
            between="made",
            empty="Choose a study above to run it.",
        )
        return self.page("Risk studies", kinds=kinds.values(), listing=listing)


class NewStudy(Page):
    template_name = "risk/new_study.html"
    permission_required = "risk.view_study"

    def get(self, request: HttpRequest, study: str) -> HttpResponse:
        if (
            report := next((each for each in reports if each.own_page and each.name == study), None)
        ) is None:
            raise Http404
        form = (
            report.options(request.POST, request.FILES)
            if request.method == "POST"
            else report.options()
        )
        if not form.is_valid():
            return self.page(report.title, report=report, form=form)
        chosen = {
            option: request.FILES.getlist(option)
            for option, field in form.fields.items()
            if isinstance(field, File)
        }
        files = {option: uploads.keep(own[:1])[0] for option, own in chosen.items() if own}
        options = {
            option: request.POST.get(option, "") for option in form.fields if option not in chosen
        }
        return redirect(enqueue("study", by=self.user, report=study, options=options, files=files))

    def post(self, request: HttpRequest, study: str) -> HttpResponse:
        self.require("risk.add_study")
        return self.get(request, study)


class StudyPage(Page):
    template_name = "risk/study.html"
    permission_required = "risk.view_study"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        study = get_object_or_404(Study, pk=pk)
        report, drawn = reports[study.report], study.chart
        return self.page(
            report.title,
            trail=[("Risk studies", reverse("studies"))],
            study=study,
            lead=f"{report.help} ({said(study) or 'no options'})",
            notes=study.notes,
            plot=Chart(**drawn | {"series": [Series(**each) for each in drawn["series"]]})
            if drawn
            else None,
            listing=Listing(request, report.name, rows_of(study), units=report.units),
        )
