"""Signing in and out, for staff and participants alike."""

from base64 import b32encode
from math import ceil
from typing import Any

import django_otp
import segno
from axes.utils import reset
from django import forms
from django.contrib import admin, messages
from django.contrib.auth import logout, update_session_auth_hash, views
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse, reverse_lazy
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django_otp.plugins.otp_totp.models import TOTPDevice
from unfold import forms as unfold_forms

from core.access.audit import audit
from core.access.notifications import tell_of_access
from core.access.sign_on.passwords import is_emergency_administrator, is_on, must_use_provider
from core.access.users import change_email
from core.pages.base import Page
from core.pages.views.single_sign_on import ask_afresh_next_time
from core.reports.options import Options
from core.values.problems import Problem, Refused, counted

PASSWORD_RULE = "At least 8 characters, and not a common one."


class SignInForm(unfold_forms.AuthenticationForm):
    """The admin's look, without its rule that only staff may sign in."""

    error_messages = AuthenticationForm.error_messages
    confirm_login_allowed = AuthenticationForm.confirm_login_allowed

    def get_invalid_login_error(self) -> forms.ValidationError:
        if not is_on():
            error: forms.ValidationError = super().get_invalid_login_error()
            return error
        return forms.ValidationError(
            "That username and password do not match. Staff use single sign-on."
        )


class SignIn(views.LoginView):
    template_name = "core/sign_in.html"
    form_class = SignInForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        own = {"title": "Sign in", "app_path": self.request.get_full_path()}
        if is_on():
            own["to_provider"] = reverse("to-provider", query={"next": self.get_redirect_url()})
        return super().get_context_data(**kwargs) | admin.site.each_context(self.request) | own

    def form_valid(self, form: Any) -> HttpResponse:
        if is_emergency_administrator(user := form.get_user()):
            audit("user.emergency_sign_in", user, by=user)
            tell_of_access(f"{user}, the administrator for emergencies, signed in with a password")
        return super().form_valid(form)


class SignOut(views.LogoutView):
    for_participants = True
    is_part_of_signing_in = True

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        response = super().post(request, *args, **kwargs)
        return ask_afresh_next_time(response) if is_on() else response


class SetPassword(views.PasswordResetConfirmView):
    """Where an administrator's link leads. It stops working once the password is set."""

    template_name = "core/set_password.html"
    success_url = reverse_lazy("sign-in")

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active and not must_use_provider(user) else None

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["new_password1"].help_text = PASSWORD_RULE
        return form

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        audit("user.password_set", form.user, by=form.user)
        reset(username=form.user.username)
        logout(self.request)  # Someone else may be signed in at this browser.
        messages.success(self.request, "Your password is set. Sign in with it.")
        return response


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
        is_allowed, why_not = device.verify_is_allowed()
        if not is_allowed:  # Each wrong code doubles a pause, in which even a right one fails.
            seconds = ceil((why_not["locked_until"] - timezone.now()).total_seconds())
            return self.get(request, f"Too many wrong codes. Wait {counted(seconds, 'second')}.")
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


class EmailForm(Options):
    email = forms.EmailField(max_length=254, help_text="A link to set a password goes here.")
    password = forms.CharField(
        label="Your password", strip=False, widget=forms.PasswordInput({"autocomplete": "off"})
    )


class ChangePassword(Page):
    """Users change their own password and email here."""

    template_name = "core/password.html"
    permission_required = ()
    for_participants = True

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if must_use_provider(self.user):
            messages.info(
                request, "Change your password or email at the provider of single sign-on."
            )
            return redirect("home")
        return super().dispatch(request, *args, **kwargs)

    def get(self, request: HttpRequest) -> HttpResponse:
        return self._page(self._form())

    def post(self, request: HttpRequest) -> HttpResponse:
        if "set_email" in request.POST:
            with self.telling_refusals():
                self._change_email()
            return redirect("password")
        if not (form := self._form(request.POST)).is_valid():
            return self._page(form)
        update_session_auth_hash(request, form.save())
        audit("user.password_changed", self.user, by=self.user)
        messages.success(request, "Your password is changed.")
        return redirect("home")

    def _change_email(self) -> None:
        asked = self.given(EmailForm)
        if not self.user.check_password(asked["password"]):
            raise Refused(Problem("That is not your password.", column="Your password"))
        change_email(self.user, asked["email"], by=self.user)
        messages.success(self.request, "Your email is changed.")

    def _page(self, form: PasswordChangeForm) -> HttpResponse:
        email_form = EmailForm(initial={"email": self.user.email})
        return self.page("Password and email", form=form, email_form=email_form)

    def _form(self, data: Any = None) -> PasswordChangeForm:
        form = PasswordChangeForm(self.user, data)
        form.fields["new_password1"].help_text = PASSWORD_RULE
        return form
