"""The admin's lists of commitment records. `commitment.records` says how each is changed."""

from typing import Any, cast

from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from commitment.models import CaseFile, Guide, ManualOrder
from core.records.admin import KindAdmin


@admin.register(CaseFile)
class CaseFileAdmin(KindAdmin):
    kind_name = "case"
    search_fields = ["name"]

    def add_view(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponse:
        """A case is a whole file."""
        from core.pages.views.uploads import UploadPage  # Every command imports the admin.

        return cast(HttpResponse, UploadPage.as_view()(request, kind=self.kind_name))


@admin.register(ManualOrder)
class ManualOrderAdmin(KindAdmin):
    kind_name = "manual-commitment"
    list_filter = ["recovery"]
    search_fields = ["case__name", "resource", "reason"]


@admin.register(Guide)
class GuideAdmin(KindAdmin):
    kind_name = "guides"
    search_fields = ["name", "resource"]
