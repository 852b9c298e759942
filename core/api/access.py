"""Who is calling, what they may do, and how often."""

from typing import Any

from django.conf import settings
from rest_framework import authentication, exceptions, permissions, throttling
from rest_framework.request import Request

from core.access.tokens import token_for
from core.models import ApiToken


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[Any, ApiToken]:
        if (token := token_for(key)) is None:
            raise exceptions.AuthenticationFailed("Unknown token.")
        if token.status != "active":
            raise exceptions.AuthenticationFailed(f"This token is {token.status}.")
        return token, token


class TokenPermission(permissions.BasePermission):
    message = "This token is read-only."

    def has_permission(self, request: Request, view: object) -> bool:
        if not isinstance(request.auth, ApiToken):
            return False
        only_reads = request.method in permissions.SAFE_METHODS or getattr(
            view, "stores_nothing", False
        )
        return only_reads or not request.auth.read_only


class OrganisationThrottle(throttling.SimpleRateThrottle):
    """All of an organisation's tokens share one allowance."""

    def get_rate(self) -> str:
        return settings.TARIFFDESK_API_RATE

    def get_cache_key(self, request: Request, view: object) -> str | None:
        return (
            f"rate-{request.auth.organisation_id}" if isinstance(request.auth, ApiToken) else None
        )
