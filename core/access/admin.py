"""The admin's pages for users. Every change goes through `core.access.users`."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth import admin as auth_admin  # noqa: F401  # It registers Group.
from django.contrib.auth.models import Group
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.html import format_html
from django_otp.plugins.otp_totp.admin import TOTPDevice
from unfold.admin import ModelAdmin

from core.access import users
from core.access.sign_on.passwords import is_on, must_use_provider
from core.models import Role, User
from core.pages.refusals import tell_refusal
from core.values import clock
from core.values.problems import Refused


def acting(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


HELP_TEXTS = {
    "username": "The audit trail names users by it, so it never changes.",
    "is_active": "Switch this off for someone who has left. The tokens that they hold stop too.",
}


class NewUserForm(forms.ModelForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if is_on():
            role = self.fields["role"]
            assert isinstance(role, forms.ChoiceField)
            role.choices, role.required = [(Role.PARTICIPANT, Role.PARTICIPANT.label)], True

    def clean_username(self) -> str:
        username: str = self.cleaned_data["username"]
        if users.is_taken(username):
            raise forms.ValidationError("That name is taken.")
        return username

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"]
        if settings.TARIFFDESK_SENDS_MAIL and not email:
            raise forms.ValidationError("Give the address to which their link will be sent.")
        return email


@admin.register(User)
class UserAdmin(ModelAdmin):
    """Gives roles, never passwords, single permissions or superuser status."""

    list_display = ["username", "email", "role", "organisation", "is_active", "last_login"]
    list_filter = ["role", "is_active"]
    list_select_related = ["organisation", "identity"]
    search_fields = ["username", "email", "organisation__code"]
    ordering = ["username"]
    actions = ["send_link", "unlock", "reset_second_step"]
    change_form_after_template = "admin/audit_trail.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        everyone = User.objects.filter(is_service=False)
        return everyone if request.user.is_superuser else everyone.filter(is_superuser=False)

    def get_list_display(self, request: HttpRequest) -> list[str]:
        return [*self.list_display, "signs_in"] if is_on() else self.list_display

    @admin.display(description="Signs in by")
    def signs_in(self, user: User) -> str:
        if not must_use_provider(user):
            return "Password"
        if not hasattr(user, "identity"):
            return "Provider, not yet used"
        return f"Provider, last confirmed {clock.written(user.identity.confirmed)}"

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        duties = {
            "fields": ["organisation", "is_trader", "is_treasury"],
            "description": "With neither role, a participant can only read.",
        }
        own = ["username", "email", "role", *["is_active"] * bool(obj)]
        note = users.ROLES_FROM_PROVIDER if is_on() else ""
        main = (None, {"fields": own, "description": note})
        return (
            [main] if obj and self._is_from_provider(obj) else [main, ("For a participant", duties)]
        )

    def _is_from_provider(self, user: User) -> bool:
        """As it is stored: a form may have given this object another role by now."""
        return is_on() and must_use_provider(User.objects.get(pk=user.pk))

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        if obj is None:
            kwargs["form"] = NewUserForm
        return super().get_form(request, obj, change, help_texts=HELP_TEXTS, **kwargs)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """The audit trail names users, so a name never changes hands."""
        if obj is None:
            return []
        fixed = ["username", *users.ACCESS] if obj == request.user else ["username"]
        if self._is_from_provider(obj):
            fixed += ["role", *["email"] * hasattr(obj, "identity")]
        return fixed

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        by = acting(request)
        if not change:
            users.add_user(obj, by=by)
            return
        users.change_access(obj, form.cleaned_data, by=by)
        if not users.change_email(obj, form.cleaned_data.get("email", obj.email), by=by):
            messages.warning(request, "The new email takes effect when a manager approves it.")

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except Refused as refusal:
            tell_refusal(request, refusal)
            return redirect(request.path)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        """Without Django's own history, which is empty. The page shows the audit trail."""
        return super().render_change_form(
            request, context | {"show_history": False}, *args, **kwargs
        )

    def response_add(self, request: HttpRequest, obj: User, *args: Any, **kwargs: Any) -> Any:
        self._send_link(request, obj)
        return super().response_add(request, obj, *args, **kwargs)

    def log_addition(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        """The service has written the audit entry."""

    def log_change(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        """The service has written the audit entry."""

    @admin.action(description="Send a link to set a password", permissions=["change"])
    def send_link(self, request: HttpRequest, chosen: QuerySet[User]) -> None:
        for user in chosen:
            self._send_link(request, user)

    @admin.action(description="Unlock after failed sign-ins", permissions=["change"])
    def unlock(self, request: HttpRequest, chosen: QuerySet[User]) -> None:
        for user in chosen:
            users.unlock(user, by=acting(request))
            messages.success(request, f"{user} is unlocked.")

    @admin.action(description="Forget their authenticator app", permissions=["change"])
    def reset_second_step(self, request: HttpRequest, chosen: QuerySet[User]) -> None:
        for user in chosen:
            users.reset_second_step(user, by=acting(request))
            messages.success(request, f"The authenticator app of {user} is forgotten.")

    def _send_link(self, request: HttpRequest, user: User) -> None:
        try:
            site = request.build_absolute_uri("/")
            link = users.send_password_link(user, site, by=acting(request))
        except Refused as refusal:
            messages.error(request, str(refusal))
            return
        if link is None:
            messages.success(request, f"A link to set a password has gone to {user.email}.")
        else:
            words = "No mail server is set, so give {} this link to set a first password: {}"
            shown = format_html('<code id="password-link">{}</code>', link)
            messages.warning(request, format_html(words, user, shown))


admin.site.unregister([Group, TOTPDevice])
