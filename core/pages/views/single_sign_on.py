"""The two addresses of single sign-on: to the provider, and back from it."""

from typing import Any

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

ONWARD = "after_sign_on"
ASK_AFRESH = "ask_afresh"
"""Set by signing out or being refused. Otherwise the provider would send the same person back."""


@method_decorator([login_not_required, never_cache], name="dispatch")
class SignOnStep(View):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not passwords.is_on():
            raise Http404
        try:
            return super().dispatch(request, *args, **kwargs)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect("sign-in")


class ToProvider(SignOnStep):
    def get(self, request: HttpRequest) -> HttpResponse:
        from core.access.sign_on import provider

        onward = request.GET.get("next", "")
        is_safe = onward.startswith("/") and url_has_allowed_host_and_scheme(onward, None)
        request.session[ONWARD] = onward if is_safe else reverse("home")
        back_to = request.build_absolute_uri(reverse("from-provider"))
        return provider.send_to_provider(request, back_to, afresh=ASK_AFRESH in request.session)


class FromProvider(SignOnStep):
    def get(self, request: HttpRequest) -> HttpResponse:
        from core.access.sign_on import provider

        person, onward = provider.person_returning(request), request.session.get(ONWARD, "home")
        request.session[ASK_AFRESH] = True  # Beginning a session clears it.
        sessions.begin(request, person)
        return redirect(onward)
