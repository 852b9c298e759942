"""Signing in and out, for staff and participants alike."""

from base64 import b32encode
from typing import Any

import django_otp
import segno
from django.contrib import admin, messages
from django.contrib.auth import update_session_auth_hash, views
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django_otp.plugins.otp_totp.models import TOTPDevice
from unfold import forms as unfold_forms

from core.access.audit import audit
from core.pages.base import Page


class SignInForm(unfold_forms.AuthenticationForm):
    """The admin's look, without its rule that only staff may sign in."""

    error_messages = AuthenticationForm.error_messages
    confirm_login_allowed = AuthenticationForm.confirm_login_allowed


class SignIn(views.LoginView):
    template_name = "admin/login.html"
    form_class = SignInForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        own = {"title": "Sign in", "app_path": self.request.get_full_path()}
        return super().get_context_data(**kwargs) | admin.site.each_context(self.request) | own


class SignOut(views.LogoutView):
    for_participants = True
    is_part_of_signing_in = True


class SecondStep(Page):
    """Asks for a code from the user's authenticator app, and sets one up if there is none."""

    permission_required = ()
    for_participants = True
    is_part_of_signing_in = True

    def get(self, request: HttpRequest, error: str = "") -> HttpResponse:
        device = self._device()
        context: dict[str, Any] = {
            "error": error,
            "is_done": getattr(self.user, "otp_device", None),
        }
        if not device.confirmed:
            picture = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
            context |= {"picture": picture, "secret": b32encode(device.bin_key).decode()}
        response = render(request, "core/second_step.html", self.frame() | context)
        response["Cache-Control"] = "no-store"
        return response

    @transaction.atomic
    def post(self, request: HttpRequest) -> HttpResponse:
        device = TOTPDevice.objects.select_for_update().get(pk=self._device().pk)
        if not device.verify_token(request.POST.get("code", "").replace(" ", "")):
            return self.get(
                request, "That code is wrong or used. Wait for the next, and try again."
            )
        if not device.confirmed:
            TOTPDevice.objects.filter(pk=device.pk).update(confirmed=True)
            audit("user.second_step_set_up", self.user, by=self.user)
        request.session.cycle_key()
        django_otp.login(request, device)
        onward = request.GET.get("next", "")
        is_safe = onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None)
        return redirect(onward if is_safe else "home")

    def _device(self) -> TOTPDevice:
        known = TOTPDevice.objects.filter(user=self.user).order_by("-confirmed", "id").first()
        return known or TOTPDevice.objects.create(user=self.user, name="app", confirmed=False)


class ChangePassword(Page):
    template_name = "core/password.html"
    permission_required = ()
    for_participants = True

    def get(self, request: HttpRequest) -> HttpResponse:
        return self.page("Change password", form=self._form())

    def post(self, request: HttpRequest) -> HttpResponse:
        if not (form := self._form(request.POST)).is_valid():
            return self.page("Change password", form=form)
        update_session_auth_hash(request, form.save())
        audit("user.password_changed", self.user, by=self.user)
        messages.success(request, "Your password is changed.")
        return redirect("home")

    def _form(self, data: Any = None) -> PasswordChangeForm:
        form = PasswordChangeForm(self.user, data)
        form.fields["new_password1"].help_text = "At least 8 characters, and not a common one."
        return form
