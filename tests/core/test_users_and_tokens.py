"""Nobody acts as someone else: passwords, tokens, and a participant's roles."""

import re
from importlib import import_module

import pytest
from django.apps import apps
from django.test import Client

from core.access import proposals
from core.access.tokens import hand_on, issue_token, token_for
from core.models import AuditEntry, Message, Organisation, Proposal, User
from core.values.problems import Refused
from tests.desk import bid
from tests.helpers import press, text_of

USERS = "/admin/core/user/"
PASSWORD = dict.fromkeys(("new_password1", "new_password2"), "wind over the prairie")


@pytest.fixture
def administrator(as_role):
    return as_role("administrator")


@pytest.fixture
def manager(db):
    return User.objects.create_user("manager", "manager@example.com", "secret", role="manager")


def send_link(client, user):
    asked = {"action": "send_link", "_selected_action": user.pk}
    return client.post(USERS, asked, follow=True)


def set_password(text):
    visitor = Client()
    page = visitor.get(re.search(r"http://testserver(/password/[\w/-]+)", text)[1], follow=True)
    return visitor.post(page.request["PATH_INFO"], PASSWORD, follow=True)


def call(key, route="credit/", body=None):
    client = Client(headers={"Authorization": f"Token {key}"})
    if body is None:
        return client.get(f"/api/v1/{route}")
    return client.post(f"/api/v1/{route}", body, "application/json")


def participant(name, customer="ALPHA", **duties):
    company = Organisation.objects.get(code=customer)
    return User.objects.create(username=name, role="participant", organisation=company, **duties)


def test_a_link_goes_only_to_its_user_and_works_once(administrator, manager, settings, mailoutbox):
    settings.TARIFFDESK_SENDS_MAIL = True
    page = send_link(administrator, manager)
    (mail,) = mailoutbox
    key = re.search(r"/password/\w+/([\w-]+)/", mail.body)[1]
    assert mail.to == ["manager@example.com"]
    assert key not in f"{page.text}{Message.objects.values()}{AuditEntry.objects.values()}"
    assert "Your password is set" in text_of(set_password(mail.body))
    assert User.objects.get(pk=manager.pk).check_password("wind over the prairie")
    assert "This link no longer works" in text_of(set_password(mail.body))


def test_an_administrator_cannot_set_a_password_or_take_a_name(administrator, manager):
    typed = dict.fromkeys(("password", "password1", "password2"), "known to me 1")
    administrator.post(f"{USERS}{manager.pk}/password/", typed)
    form = {"username": "gone", "email": manager.email, "role": "manager", "is_active": "on"}
    administrator.post(f"{USERS}{manager.pk}/change/", form | typed)
    assert User.objects.get(username="manager").check_password("secret")
    page = send_link(administrator, manager)
    assert "manager cannot be sent a link" in text_of(page)
    assert "password-link" not in page.text


def test_a_new_user_is_invited_and_the_managers_are_told(administrator, manager, as_role):
    form = {"username": "second", "email": "me@example.com", "role": "manager"}
    page = administrator.post(f"{USERS}add/", form, follow=True)
    assert not User.objects.get(username="second").has_usable_password()
    set_password(page.text)
    assert User.objects.get(username="second").has_usable_password()
    told = Message.objects.get(recipient="manager@example.com")
    assert "administrator added the user second <me@example.com>, as manager" in told.body
    assert "User added: second By administrator" in text_of(as_role("manager").get("/"))


def test_an_approval_by_a_user_that_the_proposer_set_up_is_flagged(desk, manager, as_role):
    admin, invented = as_role("administrator"), {"username": "invented", "role": "manager"}
    admin.post(f"{USERS}add/", invented)
    for _ in range(2):
        issue_token(Organisation.objects.get(code="ALPHA"), by=admin.user)
    first, second = Proposal.objects.all()
    proposals.approve(first, by=manager)
    assert not AuditEntry.objects.filter(action="approval.flagged").exists()
    doubt = "administrator was shown the link that sets the password of invented"
    approver = as_role("manager", "invented")
    assert doubt in text_of(approver.get(second.get_absolute_url()))
    proposals.approve(second, by=approver.user)
    queue = text_of(as_role("manager").get("/"))
    assert f"Approval flagged: {second} By invented" in queue and doubt in queue


def test_anothers_email_changes_only_when_a_manager_approves(administrator, manager):
    analyst = User.objects.create_user("analyst", "own@example.com", "secret", role="analyst")
    form = {"email": "mine@example.com", "role": "analyst", "is_active": "on"}
    administrator.post(f"{USERS}{analyst.pk}/change/", form)
    assert User.objects.get(pk=analyst.pk).email == "own@example.com"
    proposals.approve(Proposal.objects.get(), by=manager)
    assert User.objects.get(pk=analyst.pk).email == "mine@example.com"
    assert Message.objects.filter(recipient="own@example.com").exists()


def test_users_change_their_own_email_with_their_password(manager, as_role):
    client, new = as_role("manager"), {"email": "new@example.com"}
    assert "not your password" in press(client, "/password/", "set_email", password="x", **new)
    assert "is changed" in press(client, "/password/", "set_email", password="secret", **new)
    assert User.objects.get().email == "new@example.com"


@pytest.mark.parametrize("is_approved", [True, False])
def test_a_token_made_by_staff_waits_for_a_manager(desk, administrator, manager, is_approved):
    page = administrator.post("/tokens/", {"organisation": "ALPHA", "days": 30})
    key = re.search(r"td_\w{48}", page.text)[0]
    assert "waits for a manager" in call(key).text
    if is_approved:
        proposals.approve(Proposal.objects.get(), by=manager)
    else:
        proposals.reject(Proposal.objects.get(), "They did not ask for it", by=manager)
    assert call(key).status_code == (200 if is_approved else 401)


def test_a_token_stops_with_its_maker_until_it_is_handed_on(desk, administrator):
    maker, heir, stranger = participant("maker"), participant("heir"), participant("b", "BETA")
    key = issue_token(maker.organisation, by=maker)
    form = {"role": "participant", "organisation": maker.organisation_id, "is_treasury": "on"}
    for active in ({}, {"is_active": "on"}):  # Coming back does not revive it.
        administrator.post(f"{USERS}{maker.pk}/change/", form | active)
        assert "has stopped" in call(key).text
    for unfit in (stranger, administrator.user):
        with pytest.raises(Refused, match="cannot hold"):
            hand_on(token_for(key), unfit, "Left", by=administrator.user)
    page = press(administrator, token_for(key), "hand_on", holder="heir", reason="Left")
    assert "Holder: maker → heir" in page
    assert call(key).status_code == 200
    User.objects.filter(pk=heir.pk).update(is_active=False)
    assert call(key).status_code == 401


def test_only_a_companys_own_treasury_makes_its_tokens(desk):
    company = Organisation.objects.get(code="ALPHA")
    for user in (participant("trader", is_treasury=False), participant("other", "BETA")):
        with pytest.raises(Refused, match="a treasury user of ALPHA"):
            issue_token(company, by=user)


def test_a_token_does_no_more_than_its_holder(alpha):
    treasurer = participant("treasurer", is_trader=False)
    key = issue_token(treasurer.organisation, by=treasurer)
    bids = {"auction": "MAY", "items": [bid("1", (1, 10))]}
    assert "needs the trader role" in call(key, "submissions/", bids).text
    assert call(key, "what-if/", bids).status_code == 200
    assert call(key, "returns/", {"amount": "1.00"}).status_code == 201


@pytest.mark.parametrize("is_trader", [True, False])
@pytest.mark.parametrize("is_treasury", [True, False])
def test_each_of_a_participants_roles_opens_its_own_steps(desk, client, is_trader, is_treasury):
    client.force_login(participant("p", is_trader=is_trader, is_treasury=is_treasury))
    steps = {
        ("/portal/bids/", "submit"): is_trader,
        ("/transfers/", "ask"): is_trader,
        ("/returns/", "ask"): is_treasury,
        ("/portal/tokens/", "days"): is_treasury,
        ("/portal/webhooks/", "add"): is_treasury,
    }
    allowed = {step: client.post(step[0], {step[1]: ""}).status_code != 403 for step in steps}
    assert allowed == steps
    assert (client.get("/portal/webhooks/").status_code == 200) == is_treasury
    assert client.get("/returns/").status_code == 200


def test_an_upgrade_finds_each_tokens_holder_in_the_audit_trail(desk):
    maker = participant("maker")
    keys = [issue_token(maker.organisation, by=by) for by in (maker, None)]
    maker.tokens.update(holder=None)
    import_module("core.migrations.0004_find_token_holders").find_holders(apps, None)
    assert [token_for(key).holder for key in keys] == [maker, None]
