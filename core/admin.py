from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.admin import ModelAdmin

from core.access.admin import acting
from core.files.kinds import kinds_hidden_from
from core.models import AuditEntry, LoadedFile, Role


class RecordAdmin(ModelAdmin):
    """For looking only. Every change goes through a service, by way of a page or a file."""

    change_form_after_template = "admin/audit_trail.html"
    list_per_page = 50
    show_full_result_count = False

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


admin.site.index_title = "Records"


@admin.register(AuditEntry)
class AuditEntryAdmin(RecordAdmin):
    list_display = ["recorded", "actor", "action", "subject", "reason"]
    list_filter = ["action"]
    search_fields = ["actor", "subject", "reason"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[AuditEntry]:
        sees_all = acting(request).role == Role.MONITOR
        return (
            AuditEntry.objects.all()
            if sees_all
            else AuditEntry.objects.filter(is_confidential=False)
        )


@admin.register(LoadedFile)
class LoadedFileAdmin(RecordAdmin):
    list_display = ["name", "kind", "recorded", "by"]
    list_filter = ["kind"]
    list_select_related = ["by"]
    search_fields = ["name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[LoadedFile]:
        return LoadedFile.objects.exclude(kind__in=kinds_hidden_from(acting(request)))
