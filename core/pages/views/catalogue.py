"""The base of the pages that list the reports and the kinds of file."""

from collections.abc import Iterable
from typing import Any, ClassVar

from django.apps import apps
from django.http import HttpRequest, HttpResponse

from core.pages.base import Page


class Catalogue(Page):
    """The reports or the kinds of file that the user may open, by the app that declares them."""

    template_name = "core/catalogue.html"
    permission_required = ()
    title: ClassVar[str]
    lead: ClassVar[str]
    route: ClassVar[str]
    entries: ClassVar[Iterable[Any]]

    def get(self, request: HttpRequest) -> HttpResponse:
        allowed = [entry for entry in self.entries if self.user.has_perm(entry.permission)]
        allowed.sort(key=lambda entry: entry.title.lower())
        sections = [
            (app.verbose_name, own)
            for app in reversed(list(apps.get_app_configs()))  # The basic ones first.
            if (own := [each for each in allowed if each.__module__.startswith(f"{app.name}.")])
        ]
        return self.page(self.title, sections=sections, route=self.route, lead=self.lead)
