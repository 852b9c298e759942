"""Who gets which user and role, who keeps a password, and the settings."""

from dataclasses import replace

import pytest
from django.test import Client

from config.environment import BadSettings
from core.access import users
from core.access.independence import doubts_about
from core.access.service_accounts import issue_service_token
from core.access.sign_on.passwords import emergency_warnings
from core.access.sign_on.people import admit, role_for
from core.access.sign_on.provider import Person
from core.models import ApiToken, AuditEntry, Message, Organisation, User
from core.values.problems import Refused
from tests.helpers import text_of
from tests.test_settings import settings_with

FIRST = Person("1", "first", "first@operator.example", False, ["managers"], False, {})
WHOLE = {
    "ISSUER": "https://id.example/",
    "CLIENT_ID": "desk",
    "CLIENT_SECRET": "hush",
    "ROLES": "manager=M",
}


def signs_in(username):
    return Client().post("/sign-in/", {"username": username, "password": "word"}).status_code == 302


def test_it_is_off_by_default(db, client):
    assert "single sign-on" not in text_of(client.get("/sign-in/"))
    assert client.get("/sign-in/provider/").status_code == 404
    assert client.get("/sign-in/provider/back/").status_code == 404


def test_groups_give_the_role_that_includes_them_all_or_none(switched_on):
    assert role_for(["viewers", "analysts", "managers", "other"]) == "manager"
    assert role_for(["viewers", "monitors"]) == "monitor"
    with pytest.raises(Refused, match="administrator and manager, which no one person"):
        role_for(["managers", "administrators", "viewers"])
    with pytest.raises(Refused, match="None of your groups"):
        role_for(["Managers", "manager"])


def test_a_person_is_known_by_their_subject_and_never_takes_anothers_user(db, switched_on):
    alpha = Organisation.objects.create(code="ALPHA")
    User.objects.create(username="trader", role="participant", organisation=alpha)
    User.objects.create(username="other", role="viewer", email="other@operator.example")
    issue_service_token("x", ["load:charges"], by=None)
    first = admit(FIRST)
    assert admit(replace(FIRST, username="renamed")) == first
    wanted = ["First", "trader", "admin", "system", "service:x", "other"]
    given = [str(admit(replace(FIRST, subject=name, username=name))) for name in wanted]
    assert given == ["First-2", "trader-2", "admin-2", "system-2", "service-x", "other-2"]


def test_staff_from_before_keep_their_user_and_lose_their_password(db, switched_on):
    by_name = User.objects.create_user("First", password="word", role="viewer")
    by_email = User.objects.create(username="old", email="second@operator.example", role="viewer")
    second = replace(FIRST, subject="2", username="second", email=by_email.email)
    assert admit(replace(second, subject="3")) != by_email  # The address is not verified.
    assert [admit(FIRST), admit(replace(second, is_email_verified=True))] == [by_name, by_email]
    by_name.refresh_from_db()
    assert (by_name.role, by_name.has_usable_password()) == ("manager", False)


def test_losing_the_last_group_stops_the_tokens_that_one_holds(db, switched_on):
    administrator = admit(replace(FIRST, groups=["administrators"]))
    issue_service_token("x", ["load:charges"], by=administrator)
    with pytest.raises(Refused):
        admit(replace(FIRST, groups=["canteen"]))
    assert ApiToken.objects.get().holder_left
    assert AuditEntry.objects.get(action="sign_in.refused").detail["groups"] == ["canteen"]
    User.objects.update(is_active=False)
    with pytest.raises(Refused, match="switched off here"):
        admit(FIRST)


def test_only_participants_and_one_administrator_keep_a_password(as_role, switched_on):
    assert "createsuperuser" in emergency_warnings()[0]
    alpha = Organisation.objects.create(code="ALPHA")
    User.objects.create_user("trader", "", "word", role="participant", organisation=alpha)
    manager = User.objects.create_user("manager", "m@operator.example", "word", role="manager")
    for name in ("admin", "root"):
        User.objects.create_superuser(name, "", "word")
    assert list(filter(signs_in, ["admin", "trader", "manager", "root"])) == ["admin", "trader"]
    assert "administrator for emergencies" in Message.objects.get(recipient=manager.email).subject
    assert emergency_warnings() == []
    assert "Staff now use single" in text_of(as_role("manager").get("/overview/", follow=True))


def test_an_administrator_gives_no_staff_role_or_password(db, switched_on, client):
    admin, first = User.objects.create(username="admin", role="administrator"), admit(FIRST)
    client.force_login(admin)
    added = client.post("/admin/core/user/add/", {"username": "x", "role": "manager"}, follow=True)
    assert "roles from the provider" in text_of(added) and User.objects.count() == 2
    assert "Provider, last confirmed" in text_of(client.get("/admin/core/user/"))
    with pytest.raises(Refused, match="roles from the provider"):
        users.add_user(User(username="x", role="manager"), by=admin)
    assert "/history/" not in client.get(f"/admin/core/user/{first.pk}/change/").text
    form = {
        "role": "viewer",
        "email": "x@x.example",
        "organisation": Organisation.objects.create().pk,
    }
    client.post(f"/admin/core/user/{first.pk}/change/", form)
    first.refresh_from_db()
    assert (first.role, first.email, first.is_active) == ("manager", FIRST.email, False)
    with pytest.raises(Refused, match="roles from the provider"):
        users.change_access(first, {"role": "viewer"}, by=admin)
    with pytest.raises(Refused, match="no password here"):
        users.send_password_link(admit(replace(FIRST, subject="2")), "http://desk", by=admin)
    with pytest.raises(Refused, match="must stay so"):
        users.change_access(admin, {"is_active": False}, by=first)


def test_users_who_could_be_one_person(db, switched_on):
    first = admit(FIRST)
    second = admit(replace(FIRST, subject="2", username="second", email=""))
    assert doubts_about(first, second) == []
    admin = User.objects.create(username="admin", is_superuser=True)
    assert "administrator for emergencies" in doubts_about(admin, first)[0]
    earlier = User.objects.create(username="earlier", role="manager", email=FIRST.email.upper())
    same_email, from_before = doubts_about(earlier, first)
    assert "same email" in same_email and "before single sign-on" in from_before


def with_sign_on(**changed):
    return settings_with(**{f"TARIFFDESK_OIDC_{k}": v for k, v in (WHOLE | changed).items()})


def test_the_settings():
    found = with_sign_on(ROLES="Manager = cn=leads,ou=desk; analyst=Credit Desk;")
    assert found["TARIFFDESK_OIDC_ROLES"] == {
        "cn=leads,ou=desk": "manager",
        "Credit Desk": "analyst",
    }
    bad = {
        "ISSUER": [
            "",
            "id.example",
            "http://id.example",
            "https://x/.well-known/openid-configuration",
        ],
        "CLIENT_SECRET": [""],
        "ROLES": [
            "",
            ";",
            "M=manager",
            "participant=P",
            "manager=M,analyst=A",
            "manager=M;viewer=M",
        ],
        "SCOPES": ["profile"],
        "RECHECK_MINUTES": ["0"],
        "LAPSE_DAYS": ["7"],
    }
    for name, values in bad.items():
        for value in values:
            with pytest.raises(BadSettings) as refusal:
                with_sign_on(**{name: value})
            (problem,) = str(refusal.value).splitlines()[1:]
            assert problem.startswith(f"TARIFFDESK_OIDC_{name}: ") and "hush" not in problem
