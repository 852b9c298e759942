"""Who is calling, what they may do, and how often."""

from typing import Any

from django.conf import settings
from rest_framework import authentication, exceptions, permissions, throttling
from rest_framework.request import Request

from core.access.tokens import token_for
from core.models import ApiToken, Duty
from core.storage.rate_limits import take_turn

WHY_NOT = {
    "pending": "This token waits for a manager's approval.",
    "stopped": "This token has stopped, because the user who held it has left. An administrator "
    "can hand it on.",
}


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Any] | None:
        """DRF takes another scheme, such as Bearer, for no credentials at all."""
        found = super().authenticate(request)
        if found is None and request.headers.get("Authorization"):
            raise exceptions.NotAuthenticated("Send the key as `Authorization: Token KEY`.")
        return found

    def authenticate_credentials(self, key: str) -> tuple[Any, ApiToken]:
        if (token := token_for(key)) is None:
            raise exceptions.AuthenticationFailed("Unknown token.")
        if (status := token.status) != "active":
            raise exceptions.AuthenticationFailed(WHY_NOT.get(status, f"This token is {status}."))
        return token, token


class TokenPermission(permissions.BasePermission):
    """Any token reads. To change anything it needs the role that its route names as `duty`."""

    message = "This token is read-only."

    def has_permission(self, request: Request, view: object) -> bool:
        if not isinstance(request.auth, ApiToken):
            return False
        if request.auth.account_id:
            self.message = "A service account's token opens only the routes that staff/ lists."
            return False
        only_reads = request.method in permissions.SAFE_METHODS or getattr(
            view, "stores_nothing", False
        )
        duty = getattr(view, "duty", Duty.TRADER)
        if not request.auth.read_only:
            self.message = f"This needs the {duty} role, which the token's holder does not have."
        return only_reads or request.auth.may(duty)


class ServicePermission(permissions.BasePermission):
    """The staff API is for service accounts. Each route then asks for its scope."""

    message = "This route needs a service account's token, from `issue_token NAME --scope …`."

    def has_permission(self, request: Request, view: object) -> bool:
        return isinstance(request.auth, ApiToken) and request.auth.account_id is not None


class ExactThrottle(throttling.SimpleRateThrottle):
    """Counts and decides in one step. Its parent loses count of requests that come together."""

    num_requests: int
    duration: int
    seconds_to_wait = 0.0

    def allow_request(self, request: Request, view: Any) -> bool:
        if key := self.get_cache_key(request, view):
            self.seconds_to_wait = take_turn(key, self.num_requests, self.duration)
        return not self.seconds_to_wait

    def wait(self) -> float:
        return self.seconds_to_wait


class OrganisationThrottle(ExactThrottle):
    """All of an organisation's tokens share one allowance."""

    def get_rate(self) -> str:
        return settings.TARIFFDESK_API_RATE

    def get_cache_key(self, request: Request, view: object) -> str | None:
        return (
            f"rate-{request.auth.organisation_id}" if isinstance(request.auth, ApiToken) else None
        )
