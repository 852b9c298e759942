"""What the desk makes of each answer that a provider could give. A stand-in gives them."""

import json
import time
from base64 import b64decode
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
from django.contrib.sessions.models import Session
from django.test import Client
from joserfc import jwt
from joserfc.jwk import ECKey, OctKey, RSAKey

from core.models import ProviderIdentity, User
from tests.helpers import text_of
from tests.local_server import serving
from tests.sign_on.provider import CLIENT_ID

KEY, OTHER_KEY = (ECKey.generate_key("P-256", {"kid": "1"}) for _ in range(2))
SPARE_KEY, SECRET = ECKey.generate_key("P-256", {"kid": "2"}), OctKey.generate_key(256)


class StandIn:
    def __init__(self):
        self.url, self.status, self.key, self.algorithm = "", 200, KEY, "ES256"
        self.claims = {"sub": "1", "preferred_username": "first", "groups": ["managers"]}
        self.described, self.user_info = {}, {"sub": "1"}
        self.token = {"access_token": "a", "token_type": "Bearer", "refresh_token": "r-secret"}
        self.has_id_token, self.statuses, self.token_request = True, {}, None
        self.published = [KEY]

    def answer(self, request):
        if request.path == "/token":
            self.token_request = request
        now = int(time.time())
        claims = {"iss": self.url, "aud": CLIENT_ID, "iat": now, "exp": now + 60} | self.claims
        signed = jwt.encode({"alg": self.algorithm, "kid": "1"}, claims, self.key, [self.algorithm])
        described = {
            f"{name}_endpoint": f"{self.url}/{name}"
            for name in ("authorization", "token", "userinfo")
        }
        described |= {"issuer": self.url, "jwks_uri": f"{self.url}/keys"}
        described["id_token_signing_alg_values_supported"] = ["ES256", "none"]
        answers = {
            "/token": self.token | ({"id_token": signed} if self.has_id_token else {}),
            "/userinfo": self.user_info,
            "/keys": {"keys": [key.as_dict(private=False) for key in self.published]},
        }
        body = answers.get(request.path, described | self.described)
        status = self.statuses.get(request.path, self.status)
        return status, {"Content-Type": "application/json"}, json.dumps(body).encode()

    def sign_on(self, client, onward="", **changed):
        """Gives the answer to the browser's return."""
        sent = client.get("/sign-in/provider/", {"next": onward})
        return sent if sent.url == "/sign-in/" else self.send_back(client, sent, **changed)

    def send_back(self, client, sent, **changed):
        asked = parse_qs(urlsplit(sent.url).query)
        self.claims.setdefault("nonce", asked["nonce"][0])
        query = {"code": "c", "state": asked["state"][0]} | changed
        back = client.get("/sign-in/provider/back/", query)
        del self.claims["nonce"]
        return back


@pytest.fixture
def stand_in(db, switched_on, settings, traveller):
    settings.SESSION_COOKIE_AGE, provider = 86_400, StandIn()
    with serving(provider.answer) as provider.url:
        settings.TARIFFDESK_OIDC_ISSUER = provider.url
        yield provider


def is_signed_in(client):
    return client.get("/reports/").status_code == 200


FAULTS = {
    "another issuer": (lambda p: p.claims.update(iss="https://other.invalid"), '"iss"'),
    "another audience": (lambda p: p.claims.update(aud="other", azp=CLIENT_ID), '"aud"'),
    "another nonce": (lambda p: p.claims.update(nonce="other"), '"nonce"'),
    "expired": (lambda p: p.claims.update(exp=1), "clock"),
    "its clock is ahead": (lambda p: p.claims.update(iat=int(time.time()) + 300), "clock"),
    "another key": (lambda p: vars(p).update(key=OTHER_KEY), "bad_signature"),
    "no signature": (lambda p: vars(p).update(algorithm="none"), "unsupported_algorithm"),
    "a shared secret": (lambda p: vars(p).update(algorithm="HS256", key=SECRET), "RSA or ECDSA"),
    "no keys": (lambda p: p.published.clear(), "that it publishes"),
    "an unknown key": (lambda p: vars(p).update(published=[SPARE_KEY]), "that it publishes"),
    "no ID token": (lambda p: vars(p).update(has_id_token=False), "no ID token"),
    "another person": (lambda p: p.user_info.update(sub="2"), "someone else"),
    "no groups": (lambda p: p.claims.pop("groups"), 'no claim "groups"'),
    "wrong secret": (lambda p: p.token.update(error="invalid_client"), "OIDC_CLIENT_SECRET"),
    "wrong issuer": (lambda p: p.described.update(issuer="https://x.invalid"), "calls itself"),
    "wrong address": (lambda p: vars(p).update(status=404), "does not answer as a provider"),
    "down": (lambda p: vars(p).update(status=503), "status 503"),
    "behind a gate": (lambda p: vars(p).update(status=403), "status 403"),
}


@pytest.mark.filterwarnings("ignore:JWS algorithm")
def test_an_answer_that_is_not_right_signs_nobody_in_and_says_why(stand_in):
    for name, (spoil, said) in FAULTS.items():
        vars(stand_in).update(vars(StandIn()) | {"url": stand_in.url})
        spoil(stand_in)
        assert stand_in.sign_on(client := Client()).url == "/sign-in/", name
        assert said in text_of(client.get("/sign-in/")), name
    assert not User.objects.exists()


def test_the_provider_may_change_its_key_and_publish_others_beside_it(stand_in):
    rsa, curved = RSAKey.generate_key(2048, {"kid": "1"}), ECKey.generate_key("P-384", {"kid": "1"})
    for_encryption = RSAKey.generate_key(2048, {"kid": "3", "use": "enc", "alg": "RSA-OAEP"})
    for stand_in.algorithm, stand_in.key in (("RS256", rsa), ("PS512", rsa), ("ES384", curved)):
        stand_in.published = [for_encryption, SPARE_KEY, stand_in.key]
        stand_in.sign_on(client := Client())
        assert is_signed_in(client), stand_in.algorithm


def test_a_return_counts_only_in_its_own_browser_and_leads_only_into_the_desk(stand_in, client):
    stand_in.sign_on(client, state="other")
    assert "begun in another browser" in text_of(client.get("/sign-in/"))
    assert stand_in.sign_on(client, "//other.invalid/").url == "/"
    assert is_signed_in(client)
    assert "r-secret" not in ProviderIdentity.objects.get().tokens


def test_after_signing_out_the_provider_asks_who_it_is_however_much_later(stand_in, client):
    stand_in.sign_on(client)
    client.post("/admin/logout/")
    Session.objects.all().delete()
    assert "prompt=login" in client.get("/sign-in/provider/").url
    stand_in.sign_on(client)
    assert not client.cookies["ask_afresh"].value


def test_two_tabs_both_end_in_the_desk(stand_in, client):
    first, second = (client.get("/sign-in/provider/", {"next": to}) for to in ("/jobs/", "/load/"))
    assert stand_in.send_back(client, first).url == "/jobs/"
    assert stand_in.send_back(client, second).url == "/"


def test_the_secret_is_escaped_as_rfc_6749_says(stand_in, client, settings):
    settings.TARIFFDESK_OIDC_CLIENT_SECRET = "a+b/c=%:"
    stand_in.sign_on(client)
    sent = stand_in.token_request.headers["Authorization"].removeprefix("Basic ")
    assert b64decode(sent) == b"desk:a%2Bb%2Fc%3D%25%3A"


def test_consent_is_asked_for_once_if_offline_access_needs_it(stand_in, client, settings):
    settings.TARIFFDESK_OIDC_SCOPES = "openid offline_access"
    assert stand_in.sign_on(Client()).url == "/"
    del stand_in.token["refresh_token"]
    again = stand_in.sign_on(client, "/jobs/")
    assert "prompt=consent" in again.url
    assert stand_in.send_back(client, again).url == "/jobs/"


def test_a_username_may_come_only_from_user_info(stand_in, client):
    stand_in.user_info["preferred_username"] = stand_in.claims.pop("preferred_username")
    stand_in.claims["email"] = "first@operator.example"
    stand_in.sign_on(client)
    assert User.objects.get().username == "first"


def test_a_rate_limit_or_half_an_answer_ends_no_session(stand_in, client, traveller):
    stand_in.sign_on(client)
    stand_in.token["refresh_token"], stand_in.statuses = "r-renewed", {"/keys": 503}
    traveller.shift(timedelta(minutes=6))
    assert is_signed_in(client)
    stand_in.token, stand_in.statuses = {"error": "too_many_requests"}, {"/token": 429}
    traveller.shift(timedelta(minutes=2))
    assert is_signed_in(client)
    assert b"refresh_token=r-renewed" in stand_in.token_request.body


def test_groups_may_be_nested_and_come_only_from_user_info(stand_in, client, settings, traveller):
    settings.TARIFFDESK_OIDC_GROUPS_CLAIM = "realm.roles"
    stand_in.user_info["realm"] = {"roles": "managers"}
    del stand_in.token["refresh_token"]
    stand_in.sign_on(client)
    stand_in.user_info["realm"] = {"roles": ["viewers"]}
    traveller.shift(timedelta(minutes=4))
    assert is_signed_in(client) and User.objects.get().role == "manager"
    traveller.shift(timedelta(minutes=2))
    assert client.get("/load/closures/").status_code == 403


def test_a_session_outlasts_a_short_outage_but_not_a_long_one(stand_in, client, traveller):
    stand_in.sign_on(client)
    stand_in.status = 503
    traveller.shift(timedelta(minutes=34))
    assert is_signed_in(client)
    traveller.shift(timedelta(minutes=2))
    assert not is_signed_in(client)
    assert User.objects.get().role == "manager"


@pytest.mark.parametrize("cause", ["disabled", "cannot ask"])
def test_all_sessions_end_once_the_provider_no_longer_vouches(stand_in, traveller, cause):
    if cause == "cannot ask":  # Its groups are only in ID tokens, and it gives no refresh token.
        del stand_in.token["refresh_token"]
    for client in (*(clients := [Client(), Client()]), idle := Client()):
        stand_in.sign_on(client)
    stand_in.token["error"] = "invalid_grant"
    traveller.shift(timedelta(minutes=6))
    assert [is_signed_in(client) for client in clients] == [False, False]
    assert User.objects.get().role == "manager"
    del stand_in.token["error"]
    stand_in.sign_on(clients[0])
    assert is_signed_in(clients[0]) and not is_signed_in(idle)


def test_the_second_step_is_waived_only_if_the_provider_made_one(stand_in, client, settings):
    settings.TARIFFDESK_REQUIRE_TOTP = True
    stand_in.sign_on(client)
    assert client.get("/reports/").url.startswith("/sign-in/code/")
    stand_in.claims["amr"] = ["pwd", "mfa"]
    stand_in.sign_on(client)
    assert is_signed_in(client)
