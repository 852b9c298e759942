"""The admin's pages for users."""

from typing import Any

from axes.utils import reset
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group
from django.db.models import QuerySet
from django.http import HttpRequest
from django_otp.plugins.otp_totp.admin import TOTPDevice
from unfold import forms as unfold_forms
from unfold.admin import ModelAdmin

from core.access.audit import audit
from core.models import User


def acting(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin, ModelAdmin):
    """Gives roles, never single permissions or superuser status. Nobody changes their own role."""

    form = unfold_forms.UserChangeForm
    add_form = unfold_forms.UserCreationForm
    change_password_form = unfold_forms.AdminPasswordChangeForm
    fieldsets = [
        (None, {"fields": ["username", "password", "email", "role", "organisation", "is_active"]})
    ]
    add_fieldsets = [
        (None, {"fields": ["username", "password1", "password2", "role", "organisation"]})
    ]
    list_display = ["username", "role", "organisation", "is_active", "last_login"]
    list_filter = ["role", "is_active"]
    list_select_related = ["organisation"]
    actions = ["unlock", "reset_second_step"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        users = User.objects.all()
        return users if request.user.is_superuser else users.filter(is_superuser=False)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["role", "organisation", "is_active"] if obj == request.user else []

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def log_addition(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        audit(
            "user.added", obj, by=acting(request), role=obj.role, organisation=obj.organisation_id
        )

    def log_change(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        audit("user.changed", obj, by=acting(request), role=obj.role, changes=message)

    @admin.action(description="Unlock after failed sign-ins", permissions=["change"])
    def unlock(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            reset(username=user.username)
            audit("user.unlocked", user, by=acting(request))

    @admin.action(description="Forget their authenticator app", permissions=["change"])
    def reset_second_step(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            TOTPDevice.objects.filter(user=user).delete()
            audit("user.second_step_reset", user, by=acting(request))


admin.site.unregister([Group, TOTPDevice])
