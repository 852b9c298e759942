"""Deny by default, and keep the pages to their own resources."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase

Handler = Callable[[HttpRequest], HttpResponse]

# The admin theme evaluates Alpine.js expressions and sets inline styles.
STAFF_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
)


class StaffRequiredMiddleware(LoginRequiredMiddleware):
    """Every route is for staff, unless it says that it does its own checking."""

    def process_view(
        self, request: HttpRequest, view: Any, args: Any, kwargs: Any
    ) -> HttpResponseBase | None:
        if refusal := super().process_view(request, view, args, kwargs):
            return refusal
        if getattr(view, "login_required", True) and not request.user.is_staff:
            raise PermissionDenied
        return None


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", STAFF_POLICY)
        return response

    return middleware
