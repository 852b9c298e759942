"""The list of reports, and the page that runs one."""

from functools import partial
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import urlencode

from core.files import uploads
from core.files.tables.sources import require_size
from core.pages.base import Page
from core.pages.listing import Listing
from core.pages.views.catalogue import Catalogue
from core.reports.columns import MONEY
from core.reports.kinds import Report, Request, reports
from core.reports.options import File
from core.values.problems import Refused

FILES_KEPT_SECONDS = 4 * 3600


class ReportList(Catalogue):
    title, route, entries = "Reports", "report", reports
    lead = "Each report can be filtered, sorted and exported, and is also a command."


class ReportPage(Page):
    """The options are in the address, so that a result can be sorted, paged and shared."""

    template_name = "core/report.html"

    def get_permission_required(self) -> list[str]:
        try:
            self.report: Report = reports[self.kwargs["name"]]
        except Refused:
            raise Http404 from None
        return [self.report.permission]

    def get(self, request: HttpRequest, name: str) -> HttpResponse:
        if self.report.own_page:
            return redirect(self.report.own_page, name)
        report, files = self.report, self._kept_files()
        needs_options = any(field.required for field in report.options().fields.values())
        form = (
            report.options(request.GET, files)
            if request.GET or not needs_options
            else report.options()
        )
        context: dict[str, Any] = {"report": report, "form": form, "files": files}
        if form.is_valid():
            asked = Request(form.cleaned_data, by=self.user)
            try:
                context |= {
                    "listing": self._listing(asked),
                    "notes": asked.notes,
                    "plot": asked.chart,
                }
            except Refused as refusal:
                context["problems"] = refusal.problems
        return self.page(report.title, **context)

    def post(self, request: HttpRequest, name: str) -> HttpResponse:
        fields = self.report.options().fields
        query = {name: request.POST[name] for name in fields if request.POST.get(name)}
        for option, file in request.FILES.items():
            with self.telling_refusals():
                assert not isinstance(file, list)
                require_size(str(file.name), file.size or 0, "TARIFFDESK_MAX_TABLE_BYTES")
                query[option] = uploads.keep_for(self.user.pk, file)
        return redirect(f"{request.path}?{urlencode(query)}")

    def _listing(self, asked: Request) -> Listing:
        report = self.report
        rows = report.build(asked)
        linked = [
            field.name for i, field in enumerate(rows.schema) if i == 0 or field.type == MONEY
        ]
        links = dict.fromkeys(linked, partial(report.link, options=asked.options))
        return Listing(
            self.request,
            report.name,
            rows,
            links=links,
            units=report.units,
            empty=report.when_empty,
        )

    def _kept_files(self) -> dict[str, Any]:
        """A file option's value in the address is a key to an upload, never a path."""
        files = {}
        for option, field in self.report.options().fields.items():
            if isinstance(field, File) and (token := self.request.GET.get(option)):
                if not (kept := uploads.kept_for(self.user.pk, token, FILES_KEPT_SECONDS)):
                    raise Http404("The uploaded file is no longer kept. Choose it again.")
                files[option] = kept
        return files
