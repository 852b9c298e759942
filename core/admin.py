from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group
from django.http import HttpRequest
from unfold import forms as unfold_forms
from unfold.admin import ModelAdmin

from core.models import AuditEntry, LoadedFile, User


class RecordAdmin(ModelAdmin):
    """For looking only. Every change goes through a service, by way of a page or a file."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin, ModelAdmin):
    form = unfold_forms.UserChangeForm
    add_form = unfold_forms.UserCreationForm
    change_password_form = unfold_forms.AdminPasswordChangeForm


admin.site.unregister(Group)


@admin.register(Group)
class GroupAdmin(auth_admin.GroupAdmin, ModelAdmin):
    pass


@admin.register(AuditEntry)
class AuditEntryAdmin(RecordAdmin):
    list_display = ["recorded", "actor", "action", "subject", "reason"]
    list_filter = ["action"]
    search_fields = ["actor", "subject", "reason"]


@admin.register(LoadedFile)
class LoadedFileAdmin(RecordAdmin):
    list_display = ["name", "kind", "recorded", "by"]
    list_filter = ["kind"]
    list_select_related = ["by"]
    search_fields = ["name"]
