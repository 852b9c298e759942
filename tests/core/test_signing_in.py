import pytest
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from config import sign_ins
from core.models import User


@pytest.fixture(autouse=True)
def analyst(db, traveller):
    return User.objects.create_user("analyst", password="right", role="analyst")


def sign_in(client, password="right", route="/sign-in/"):
    return client.post(route, {"username": "analyst", "password": password})


def is_in(client):
    return client.get("/overview/").status_code == 200


@pytest.mark.parametrize("route", ["/sign-in/", "/admin/login/"])
def test_five_failures_lock_the_account_for_a_quarter_of_an_hour(client, traveller, route):
    for _ in range(5):
        sign_in(client, "wrong", route)
    assert (sign_in(client).status_code, is_in(client)) == (429, False)
    traveller.shift(15 * 60 + 1)
    sign_in(client)
    assert is_in(client)


def test_where_it_is_required_nothing_opens_without_a_code_and_a_code_works_once(
    client, settings, traveller
):
    settings.TARIFFDESK_REQUIRE_TOTP = True
    sign_in(client)
    assert all(
        client.get(route).url.startswith("/sign-in/code/")
        for route in ("/", "/admin/", "/password/")
    )
    client.get("/sign-in/code/")
    code = {"code": totp(TOTPDevice.objects.get().bin_key)}
    assert client.post("/sign-in/code/?next=//elsewhere.example/", code).url == "/"
    assert is_in(client)
    client.post("/admin/logout/")
    settings.TARIFFDESK_REQUIRE_TOTP = False  # Once set up, it is asked for all the same.
    sign_in(client)
    assert 'id="secret"' not in client.post("/sign-in/code/", code).text
    assert not is_in(client)


def test_wrong_codes_bring_a_pause_and_the_page_says_how_long(client, traveller):
    sign_in(client)
    for pause in (1, 2, 4, 0):
        assert "wrong or used" in client.post("/sign-in/code/", {"code": "x"}).text
        traveller.shift(pause)
    code = {"code": totp(TOTPDevice.objects.get().bin_key)}
    assert "Wait 8 seconds" in client.post("/sign-in/code/", code).text


def test_a_generated_password_is_shown_until_it_is_changed(settings, tmp_path):
    settings.TARIFFDESK_HOME = tmp_path
    user = sign_ins.generate("admin")
    shown = sign_ins.still_valid()
    for password, expected in ((shown["admin"], shown), ("another", {})):
        user.set_password(password)  # The same one with a new salt, as a newer Django stores it.
        user.save()
        assert sign_ins.still_valid() == expected


def test_a_session_ends_when_idle_and_after_twelve_hours_however_busy(client, traveller):
    sign_in(client)
    traveller.shift(31 * 60)
    assert not is_in(client)
    sign_in(client)
    seen = []
    for _ in range(26):
        seen.append(is_in(client))
        traveller.shift(29 * 60)
    assert seen == [True] * 25 + [False]


def test_a_participant_can_sign_out(as_role, desk):
    client = as_role("participant", customer="ALPHA")
    client.post("/admin/logout/")
    assert client.get("/").url.startswith("/sign-in/")
