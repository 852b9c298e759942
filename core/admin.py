"""The admin's lists of `core`: the audit trail, loaded files and policy values."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from core.access.admin import acting as acting
from core.access.audit import Actor
from core.files.kinds import kinds_hidden_from, loaders
from core.files.voiding import void_records, voidables
from core.models import AuditEntry, LoadedFile, Role, SettingChange
from core.records.admin import KindAdmin
from core.records.admin import RecordAdmin as RecordAdmin
from core.records.kinds import RecordStep
from core.templatetags.desk import changes

admin.site.index_title = "Records"


@admin.register(AuditEntry)
class AuditEntryAdmin(RecordAdmin):
    list_display = ["recorded", "actor", "what", "subject", "old_and_new", "reason"]
    fields = list_display
    list_filter = ["action"]
    search_fields = ["actor", "subject", "reason"]
    change_form_after_template = ""

    def get_queryset(self, request: HttpRequest) -> QuerySet[AuditEntry]:
        sees_all = acting(request).role == Role.MONITOR
        return (
            AuditEntry.objects.all()
            if sees_all
            else AuditEntry.objects.filter(is_confidential=False)
        )

    @admin.display(ordering="action")
    def what(self, entry: AuditEntry) -> str:
        return entry.deed.capitalize()

    def old_and_new(self, entry: AuditEntry) -> str:
        return changes(entry)


def _void_file(file: LoadedFile, asked: dict[str, Any], by: Actor) -> str:
    ids = [str(file.pk)]
    return " ".join(void_records(voidables["file"], ids, asked["reason"], by=by, about=file))


def _can_be_voided(file: LoadedFile) -> bool:
    return hasattr(file, "outcome") and not file.outcome.voided


@admin.register(LoadedFile)
class LoadedFileAdmin(RecordAdmin):
    list_display = ["name", "number", "kind_of_file", "recorded", "by", "voided"]
    fields = [*list_display, "sha256"]
    list_filter = ["kind"]
    search_fields = ["name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[LoadedFile]:
        files = LoadedFile.objects.select_related("by", "outcome").defer("outcome__done")
        return files.exclude(kind__in=kinds_hidden_from(acting(request)))

    def all_steps(self, record: LoadedFile) -> Sequence[RecordStep]:
        """Whoever may load its kind may void it."""
        what = "The records that it added are voided, and those that it changed are put back."
        permission = loaders[record.kind].permission
        return [RecordStep("void", "Void", what, permission, _void_file, applies_to=_can_be_voided)]

    @admin.display(ordering="pk")
    def number(self, file: LoadedFile) -> int:
        return file.pk

    @admin.display(ordering="kind")
    def kind_of_file(self, file: LoadedFile) -> str:
        return loaders[file.kind].title

    def voided(self, file: LoadedFile) -> Any:
        return file.outcome.voided if hasattr(file, "outcome") else None


@admin.register(SettingChange)
class PolicyValueAdmin(KindAdmin):
    kind_name = "policy"
    list_filter = ["name"]
