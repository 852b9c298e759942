"""Deny by default, keep the pages to their own resources, and record each request."""

import logging
import time
import uuid
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django_otp import user_has_device
from prometheus_client import Histogram

from core.access.sign_on import sessions
from core.models import User
from core.operations.logs import logging_as
from core.values.problems import Refused

logger = logging.getLogger("core.requests")

REQUEST_SECONDS = Histogram(
    "tariffdesk_request_seconds", "Time to answer.", ["route", "status"], registry=None
)

Handler = Callable[[HttpRequest], HttpResponse]

# The admin theme evaluates Alpine.js expressions and sets inline styles.
STAFF_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
)


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    """Every route is for staff, unless it admits participants or does its own checking."""

    def process_view(
        self, request: HttpRequest, view: Any, args: Any, kwargs: Any
    ) -> HttpResponseBase | None:
        if not getattr(view, "login_required", True):
            return None
        if request.user.is_authenticated:
            _keep_session(request)
        if isinstance(request.user, User):
            try:
                sessions.require_still_admitted(request, request.user)
            except Refused as ending:
                logout(request)
                messages.warning(request, str(ending))
        if refusal := super().process_view(request, view, args, kwargs):
            return refusal
        page, user = getattr(view, "view_class", None), request.user
        assert isinstance(user, User)
        if not (
            user.is_staff or (user.is_participant and getattr(page, "for_participants", False))
        ):
            raise PermissionDenied
        is_excused = sessions.used_two_factors(request) or getattr(
            page, "is_part_of_signing_in", False
        )
        if not is_excused and needs_second_step(user):
            return redirect(reverse("second-step", query={"next": request.get_full_path()}))
        return None


def needs_second_step(user: Any) -> bool:
    return not user.is_verified() and (settings.TARIFFDESK_REQUIRE_TOTP or user_has_device(user))


def _keep_session(request: HttpRequest) -> None:
    """Put off the idle limit, at most once a minute, but never the limit on a whole session."""
    now = time.time()
    if now - request.session.setdefault("began", now) > settings.TARIFFDESK_SESSION_HOURS * 3600:
        logout(request)
    elif now - request.session.get("seen", 0) > 60:
        request.session["seen"] = now


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", STAFF_POLICY)
        return response

    return middleware


def record_requests(get_response: Handler) -> Handler:
    """By the route's pattern, never the address, which may hold a customer's text."""

    def middleware(request: HttpRequest) -> HttpResponse:
        began, request_id = time.monotonic(), uuid.uuid4().hex
        with logging_as(request_id=request_id):
            response = get_response(request)
            seconds, status = round(time.monotonic() - began, 4), response.status_code
            route = f"/{request.resolver_match.route}" if request.resolver_match else "other"
            REQUEST_SECONDS.labels(route, status).observe(seconds)
            fields = {"method": request.method, "route": route, "status": status}
            logger.info("Request answered", extra=fields | {"seconds": seconds})
        response.headers["X-Request-ID"] = request_id
        return response

    return middleware
