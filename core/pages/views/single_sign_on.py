"""The two addresses of single sign-on: to the provider, and back from it."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.http import url_has_allowed_host_and_scheme
from django.views import View
from django.views.decorators.cache import never_cache

from core.access.sign_on import passwords, sessions
from core.values.problems import Refused

ASK_AFRESH = "ask_afresh"
"""The cookie that signing out, or being refused, leaves in the browser."""


@method_decorator([login_not_required, never_cache], name="dispatch")
class SignOnStep(View):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not passwords.is_on():
            raise Http404
        try:
            return super().dispatch(request, *args, **kwargs)
        except Refused as refusal:
            return _refuse(request, refusal)


class ToProvider(SignOnStep):
    def get(self, request: HttpRequest) -> HttpResponse:
        onward = request.GET.get("next", "")
        if not (onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None)):
            onward = reverse("home")
        return _to_provider(request, onward, "login" if ASK_AFRESH in request.COOKIES else "")


class FromProvider(SignOnStep):
    def get(self, request: HttpRequest) -> HttpResponse:
        from core.access.sign_on import provider

        if (attempt := provider.attempt_returning(request)) is None:
            if request.user.is_authenticated:  # By another tab, or before the Back button.
                return redirect("home")
            raise Refused("That sign-in has expired, or was begun in another browser. Try again.")
        try:
            person = provider.person_returning(request)
            if provider.lacks_offline_access(person) and attempt.prompt != "consent":
                return _to_provider(request, attempt.onward, "consent")
            sessions.begin(request, person)
        except Refused as refusal:
            return ask_afresh_next_time(_refuse(request, refusal))
        response = redirect(attempt.onward)
        response.delete_cookie(ASK_AFRESH)
        return response


def ask_afresh_next_time(response: HttpResponse) -> HttpResponse:
    """Have the provider ask who it is, or it would send the same person straight back.

    It is a cookie of its own, because the provider's session outlasts the desk's.
    """
    response.set_cookie(
        ASK_AFRESH,
        "1",
        max_age=timedelta(days=365),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def _to_provider(request: HttpRequest, onward: str, prompt: str) -> HttpResponse:
    from core.access.sign_on import provider

    back_to = request.build_absolute_uri(reverse("from-provider"))
    return redirect(provider.begin_attempt(request, back_to, provider.Attempt(onward, prompt)))


def _refuse(request: HttpRequest, refusal: Refused) -> HttpResponse:
    messages.error(request, str(refusal))
    return redirect("sign-in")
