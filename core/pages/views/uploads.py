"""The list of kinds of file, and the page that uploads one."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from core.access.confidential import is_confidential
from core.files import uploads
from core.files.column_choices import forget_choice
from core.files.column_questions import with_answers
from core.files.kinds import Loader, loaders
from core.files.tables.sources import require_size
from core.jobs.queue import enqueue, jobs_shown_to, running_jobs_here
from core.models import ColumnChoice, LoadedFile
from core.pages.base import Page
from core.pages.listing import attachment, download
from core.pages.views.catalogue import Catalogue
from core.values.problems import Refused


class LoaderList(Catalogue):
    title, route, entries = "Load files", "upload", loaders
    lead = "Files are checked and previewed first. A load stores all of its files, or none."


class UploadPage(Page):
    template_name = "core/upload.html"

    def get_permission_required(self) -> list[str]:
        try:
            self.loader: Loader = loaders[self.kwargs["kind"]]
        except Refused:
            raise Http404 from None
        return [self.loader.permission]

    def get(self, request: HttpRequest, kind: str) -> HttpResponse:
        if (form := request.GET.get("template")) in ("csv", "xlsx") and self.loader.columns:
            return download(self.loader.template(), form, f"{kind} template")
        if form and (file := self._template_file()):
            return attachment(file.read_bytes(), f"{kind}-template{file.suffix}", "text/plain")
        return self._form(self.loader.options(initial=request.GET.dict()))

    def post(self, request: HttpRequest, kind: str) -> HttpResponse:
        if "answer" in request.POST:
            return self._check_again()
        if "forget" in request.POST:
            return self._forget()
        form, files = self.loader.options(request.POST), request.FILES.getlist("files")
        if "update" in request.POST:
            self.require(self.loader.update_permission)
        if not files:
            messages.error(request, "Choose at least one file.")
        elif form.is_valid():
            with self.telling_refusals():
                size = sum(file.size or 0 for file in files)
                require_size("The upload", size, "TARIFFDESK_MAX_BUNDLE_BYTES")
                return start_upload(
                    self,
                    kind=kind,
                    files=uploads.keep(files),
                    options={name: request.POST.get(name, "") for name in form.fields},
                    update="update" in request.POST,
                    dry_run=True,
                )
        return self._form(form)

    def _check_again(self) -> HttpResponse:
        """Preview an upload again, with the answers to which column each heading is."""
        checks = jobs_shown_to(self.user).filter(name="upload", arguments__kind=self.loader.name)
        job = get_object_or_404(checks, pk=self._number("job"), arguments__dry_run=True)
        if job.arguments["update"]:
            self.require(self.loader.update_permission)
        with self.telling_refusals():
            return start_upload(
                self, **job.arguments | {"files": with_answers(job, self.request.POST)}
            )
        return redirect(job)

    def _forget(self) -> HttpResponse:
        choice = get_object_or_404(ColumnChoice, kind=self.loader.name, pk=self._number("forget"))
        forget_choice(choice, self.user, confidential=is_confidential(self.loader.permission))
        messages.success(self.request, "Forgotten. What was loaded with it is unchanged.")
        return redirect(self.request.path)

    def _number(self, field: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}", text := self.request.POST.get(field, "")):
            raise Http404
        return int(text)

    def _template_file(self) -> Path | None:
        """A kind that is not a table has no columns to make a template of, so it names a file."""
        return getattr(self.loader, "template_file", None)

    def _form(self, form: Any) -> HttpResponse:
        recent = LoadedFile.objects.filter(kind=self.loader.name).select_related("by")[:8]
        choices = ColumnChoice.objects.filter(kind=self.loader.name).select_related("by")
        return self.page(
            f"Load {self.loader.noun}",
            loader=self.loader,
            form=form,
            may_update=self.user.has_perm(self.loader.update_permission),
            recent=recent,
            choices=choices,
        )


def start_upload(
    page: Page, *, files: Sequence[dict[str, Any]], key: str = "", **asked: Any
) -> HttpResponse:
    """Small files are dealt with in the request, and large ones by a worker."""
    if sum(file["size"] for file in files) > settings.TARIFFDESK_BACKGROUND_BYTES:
        return redirect(enqueue("upload", key=key, by=page.user, files=files, **asked))
    with running_jobs_here():
        return redirect(enqueue("upload", key=key, by=page.user, files=files, **asked))
