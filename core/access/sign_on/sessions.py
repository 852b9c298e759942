"""Sessions that began at the provider. It is asked again every few minutes while one is in use.

Authlib and its cryptography are imported only when they are needed, so other desks never load them.
"""

import json
from base64 import urlsafe_b64encode
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.hashers import make_password
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from core.access.sign_on.passwords import is_on, must_use_provider
from core.access.sign_on.people import admit
from core.jobs.locks import claim
from core.models import ProviderIdentity, User
from core.values.problems import Refused

if TYPE_CHECKING:
    from core.access.sign_on.provider import Person

SESSION_KEY = "single_sign_on"
OUTAGE_ALLOWED = timedelta(minutes=30)
"""How long past a check that is due a session goes on, if the provider does not answer."""
PAUSE_IN_AN_OUTAGE = timedelta(minutes=1)


def begin(request: HttpRequest, person: "Person") -> None:
    user = admit(person)
    _keep(user, person)
    auth.logout(request)  # So nothing of an earlier session is left, such as its second step.
    auth.login(request, user, "core.access.roles.RoleBackend")
    request.session[SESSION_KEY] = {"used_two_factors": person.used_two_factors}


def used_two_factors(request: HttpRequest) -> bool:
    return bool(request.session.get(SESSION_KEY, {}).get("used_two_factors"))


def require_still_admitted(request: HttpRequest, user: User) -> None:
    """Refuse a session that may not go on. The user's role is brought up to date."""
    if SESSION_KEY not in request.session:
        if must_use_provider(user):
            raise Refused("Staff now use single sign-on.")
        return
    if not is_on():
        raise Refused("Single sign-on has been switched off.")
    if _identity_of(user).ask_again > timezone.now():
        return
    # A refresh token works once, so of several requests at one moment only one may use it.
    with claim(f"single sign-on {user.pk}") as is_mine:
        if is_mine and (identity := _identity_of(user)).ask_again <= timezone.now():
            _ask_again(identity)
            user.refresh_from_db()


def _identity_of(user: User) -> ProviderIdentity:
    issuer = settings.TARIFFDESK_OIDC_ISSUER.rstrip("/")
    standing = ProviderIdentity.objects.filter(user=user, issuer=issuer).exclude(tokens="")
    if (identity := standing.first()) is None:
        raise Refused("Your sign-in has ended.")
    return identity


def _ask_again(identity: ProviderIdentity) -> None:
    from core.access.sign_on import provider

    try:
        tokens = _decrypted(identity.tokens)
        person = provider.person_now(identity.subject, tokens)
    except provider.Unreachable:
        if timezone.now() > identity.confirmed + _between_checks() + OUTAGE_ALLOWED:
            _end_sessions(identity)
            raise
        next_try = timezone.now() + PAUSE_IN_AN_OUTAGE
        _unless_replaced(identity).update(tokens=_encrypted(tokens), ask_again=next_try)
        return
    except Refused:
        _end_sessions(identity)
        raise Refused("The provider no longer confirms your sign-in. Sign in again.") from None
    try:
        _keep(admit(person), person)
    except Refused:
        _end_sessions(identity)
        raise


def _end_sessions(identity: ProviderIdentity) -> None:
    """End all of a user's sessions, so that their next sign-in revives none of them.

    Django ties a session to the stored password, and each unusable password is a new random one.
    """
    if _unless_replaced(identity).update(tokens=""):
        User.objects.filter(pk=identity.user_id).update(password=make_password(None))


def _unless_replaced(identity: ProviderIdentity) -> QuerySet[ProviderIdentity]:
    """The identity's row, unless a new sign-in has replaced its tokens since it was read."""
    return ProviderIdentity.objects.filter(pk=identity.pk, tokens=identity.tokens)


def _keep(user: User, person: "Person") -> None:
    ProviderIdentity.objects.filter(user=user).update(
        tokens=_encrypted(person.tokens),
        confirmed=timezone.now(),
        ask_again=timezone.now() + _between_checks(),
    )


def _between_checks() -> timedelta:
    return timedelta(minutes=settings.TARIFFDESK_OIDC_RECHECK_MINUTES)


def _encrypted(tokens: dict[str, str]) -> str:
    return str(_cipher().encrypt(json.dumps(tokens).encode()).decode())


def _decrypted(tokens: str) -> dict[str, str]:
    from cryptography.fernet import InvalidToken

    try:
        return dict(json.loads(_cipher().decrypt(tokens)))
    except InvalidToken:
        raise Refused("SECRET_KEY has changed.") from None


def _cipher() -> Any:
    """Keyed with SECRET_KEY, which a backup does not hold."""
    from cryptography.fernet import Fernet

    return Fernet(urlsafe_b64encode(salted_hmac(__name__, "", algorithm="sha256").digest()))
