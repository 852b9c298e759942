"""Talk to the OpenID Connect provider, through Authlib.

Authlib makes the code flow with PKCE, and checks the state, the nonce, the signature and the times.
This adds what it leaves to its caller: a timeout, that the issuer and the audience are ours, that
there is an ID token at all, and that each answer is about the same person.
"""

import logging
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any
from urllib.parse import quote

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.common.security import is_secure_transport
from authlib.integrations.django_client import OAuth
from django.conf import settings
from django.http import HttpRequest
from joserfc.errors import JoseError

from core.values.problems import Refused, quoted

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 5
SIGNATURES = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)]
"""By the provider's own key. Some providers also offer `none`, which Authlib would then accept."""
CLOCKS = "This server's clock and the provider's must agree to within two minutes."
KEYS = "Have the provider sign ID tokens with an RSA or ECDSA key that it publishes."
HINTS = {
    "access_denied": "It was cancelled, or the provider does not let you use the desk.",
    "invalid_client": "Check TARIFFDESK_OIDC_CLIENT_ID and TARIFFDESK_OIDC_CLIENT_SECRET.",
    "invalid_scope": "Check TARIFFDESK_OIDC_SCOPES.",
    "unauthorized_client": "At the provider, allow this client the authorization code flow.",
    "unsupported_algorithm": KEYS,
    "missing_key": KEYS,
    "invalid_key_id": KEYS,
    "exp": CLOCKS,
    "iat": CLOCKS,
    "nbf": CLOCKS,
}
"""By the claim that is at fault, or else by the error's code."""
TOKEN_FIELDS = ("access_token", "refresh_token", "scope")


class Unreachable(Refused):
    """The provider gave no answer, which says nothing about the person."""


@dataclass(frozen=True)
class Attempt:
    """One visit to the provider. Each tab of a browser has its own."""

    onward: str
    """The desk's page that was wanted."""
    prompt: str = ""
    """`login` has the provider ask who it is, and `consent` has it ask for offline access."""


@dataclass(frozen=True)
class Person:
    """What the provider says of someone."""

    subject: str
    username: str
    email: str
    is_email_verified: bool
    groups: list[str] | None
    """None if the claim is missing."""
    used_two_factors: bool
    tokens: dict[str, str]
    """With which to ask about them again."""


def begin_attempt(request: HttpRequest, back_to: str, attempt: Attempt) -> str:
    """Keep the attempt in the session, and give the address at the provider to go to."""
    with _provider() as client:
        extra = {"prompt": attempt.prompt} if attempt.prompt else {}
        asked = client.create_authorization_url(back_to, **extra)
        client.save_authorize_data(request, redirect_uri=back_to, attempt=asdict(attempt), **asked)
        return str(asked["url"])


def attempt_returning(request: HttpRequest) -> Attempt | None:
    """None if it has been used or has expired, or if another browser began it."""
    kept = _registered().framework.get_state_data(request.session, request.GET.get("state"))
    return Attempt(**kept["attempt"]) if kept else None


def lacks_offline_access(person: Person) -> bool:
    """Whether it was asked for and not given.

    A provider may ignore that scope unless it is told to ask for consent (OpenID Connect Core,
    section 11). Others need no telling, and would then ask at every sign-in.
    """
    is_wanted = "offline_access" in settings.TARIFFDESK_OIDC_SCOPES.split()
    return is_wanted and "refresh_token" not in person.tokens


def person_returning(request: HttpRequest) -> Person:
    """The person whom the provider has just sent back."""
    with _provider() as client:
        answer = client.authorize_access_token(request, claims_options=_expected(client))
        if "id_token" not in answer:
            raise Refused("The provider sent no ID token. Allow this client the scope openid.")
        claims = dict(answer["userinfo"])
        if _groups(claims) is None or not {"email", "preferred_username"} <= claims.keys():
            claims = _user_info(client, answer, claims["sub"]) | claims
        return _person(claims, answer)


def person_now(subject: str, tokens: dict[str, str]) -> Person:
    """Ask again, with no browser. It is refused if the provider no longer vouches for them.

    `tokens` are renewed in place, because the old ones may be spent even if a later call fails.
    """
    with _provider() as client:
        answer, claims = dict(tokens), {}
        if "refresh_token" in tokens:
            renewed = client.fetch_access_token(
                grant_type="refresh_token",
                refresh_token=tokens["refresh_token"],
                scope=tokens.get("scope"),
            )
            answer |= renewed
            tokens |= _tokens_in(renewed)
            claims = dict(client.parse_id_token(renewed, None, _expected(client)) or {})
        if claims:
            _require_subject(claims, subject)
        if _groups(claims) is None:
            claims = _user_info(client, answer, subject) | claims
        if _groups(claims) is None and "id_token" not in answer:
            # Some providers put groups only in an ID token, so some may yet be left.
            raise Refused("The provider did not say which groups you are in.")
        return _person(claims, answer)


@contextmanager
def _provider() -> Iterator[Any]:
    """A client that has read the provider's description. Its faults become refusals."""
    try:
        yield _client()
    except requests.RequestException as error:
        logger.warning("The sign-on provider gave no usable answer: %s", error)
        raise Unreachable(_why_unreachable(error)) from None
    except (AuthlibBaseError, JoseError) as error:
        logger.warning("Single sign-on was refused: %r", error)
        code = str(error.error)
        claim = getattr(error, "claim", "")
        place = f" in {quoted(claim)}" if claim else ""
        hint = HINTS.get(claim or code, "The desk's log has more.")
        said = f"The sign-in did not go through: {quoted(code)}{place}. {hint}"
        is_passing = code in ("server_error", "temporarily_unavailable")
        raise (Unreachable if is_passing else Refused)(said) from None
    except (KeyError, TypeError, ValueError, RuntimeError) as error:
        logger.warning("The sign-on provider's answer cannot be read", exc_info=error)
        raise Refused("The provider's answer is not OpenID Connect. The log has more.") from None


def _why_unreachable(error: requests.RequestException) -> str:
    issuer = settings.TARIFFDESK_OIDC_ISSUER
    if isinstance(error, requests.exceptions.SSLError):
        return f"The certificate of {issuer} is not trusted. Name its CA in REQUESTS_CA_BUNDLE."
    is_elsewhere = error.response is not None and error.response.status_code == 404
    if is_elsewhere or isinstance(error, requests.JSONDecodeError):
        return f"{issuer} does not answer as a provider. Check TARIFFDESK_OIDC_ISSUER."
    if error.response is not None:
        status = error.response.status_code
        return f"The provider at {issuer} answered with status {status}. Try again soon."
    return f"The provider at {issuer} did not answer. Try again soon."


def _registered() -> Any:
    """A new one each time: Authlib would keep the provider's description and keys for ever."""
    issuer = settings.TARIFFDESK_OIDC_ISSUER.rstrip("/")
    return OAuth().register(
        "provider",
        client_id=settings.TARIFFDESK_OIDC_CLIENT_ID,
        client_secret=settings.TARIFFDESK_OIDC_CLIENT_SECRET,
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_kwargs={
            "scope": settings.TARIFFDESK_OIDC_SCOPES,
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT_SECONDS,
            "token_endpoint_auth_method": _with_basic_secret,
        },
        compliance_fix=lambda session: session.register_compliance_hook(
            "access_token_response", _unless_too_busy
        ),
    )


def _with_basic_secret(
    client: Any, method: str, address: str, headers: dict[str, str], body: str
) -> tuple[str, dict[str, str], str]:
    """Add the client's secret to a request, escaped as RFC 6749, section 2.3.1, requires.

    Authlib does not escape it, so a provider would read a `+` in it as a space.
    """
    pair = f"{quote(client.client_id, safe='')}:{quote(client.client_secret, safe='')}"
    headers["Authorization"] = f"Basic {b64encode(pair.encode()).decode()}"
    return address, headers, body


def _unless_too_busy(response: requests.Response) -> requests.Response:
    """Authlib would take a rate limit's answer for a refusal of the person."""
    if response.status_code == 429:
        response.raise_for_status()
    return response


def _client() -> Any:
    client, issuer = _registered(), settings.TARIFFDESK_OIDC_ISSUER.rstrip("/")
    described = client.load_server_metadata()
    if str(described["issuer"]).rstrip("/") != issuer:
        raise Refused(
            f"The provider calls itself {described['issuer']}, but TARIFFDESK_OIDC_ISSUER is "
            f"{issuer}."
        )
    for name in ("authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri"):
        if name in described and not is_secure_transport(described[name]):
            raise Refused(f"The provider's {name} is not an https address.")
    described["id_token_signing_alg_values_supported"] = SIGNATURES
    methods = described.get("token_endpoint_auth_methods_supported", ())
    if "client_secret_post" in methods and "client_secret_basic" not in methods:
        client.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"
    return client


def _expected(client: Any) -> dict[str, Any]:
    return {
        "iss": {"essential": True, "value": client.server_metadata["issuer"]},
        "aud": {"essential": True, "value": client.client_id},
    }


def _user_info(client: Any, answer: Mapping[str, Any], subject: str) -> dict[str, Any]:
    if "userinfo_endpoint" not in client.server_metadata:
        return {}
    # Given more of the token, Authlib would renew it by itself, and the new one would be lost.
    bearer = {"access_token": answer["access_token"], "token_type": "Bearer"}
    try:
        claims = dict(client.userinfo(token=bearer))
    except requests.HTTPError as error:
        if error.response is not None and error.response.status_code in (401, 403):
            raise Refused("The provider would not give its user info for this sign-in.") from None
        raise
    _require_subject(claims, subject)
    return claims


def _require_subject(claims: Mapping[str, Any], subject: str) -> None:
    if claims.get("sub") != subject:
        raise Refused("The provider answered about someone else.")


def _person(claims: Mapping[str, Any], answer: Mapping[str, Any]) -> Person:
    subject, email = claims["sub"], str(claims.get("email") or "")
    if not (isinstance(subject, str) and 0 < len(subject) <= 255 and subject.isprintable()):
        raise ValueError("sub is not text of up to 255 characters")
    return Person(
        subject=subject,
        username=str(claims.get("preferred_username") or email or subject),
        email=email,
        is_email_verified=claims.get("email_verified") is True,
        groups=_groups(claims),
        used_two_factors="mfa" in (claims.get("amr") or ()),
        tokens=_tokens_in(answer),
    )


def _tokens_in(answer: Mapping[str, Any]) -> dict[str, str]:
    return {name: answer[name] for name in TOKEN_FIELDS if answer.get(name)}


def _groups(claims: Mapping[str, Any]) -> list[str] | None:
    """The claim's name may have dots of its own, or be a path, as in `realm_access.roles`."""
    name = settings.TARIFFDESK_OIDC_GROUPS_CLAIM
    found: Any = claims
    for part in [name] if name in claims else name.split("."):
        found = found.get(part) if isinstance(found, Mapping) else None
    if found is None:
        return None
    return list(map(str, found)) if isinstance(found, (list, dict)) else [str(found)]
