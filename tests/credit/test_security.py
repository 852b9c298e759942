"""Returns, and other changes to security. ALPHA has 2,960.00 available."""

from functools import partial

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.models import Proposal, SettingChange
from core.values.problems import Refused
from credit.models import Customer, Security, SecurityReturn, Transfer
from credit.services.returns import approve_return, pay_return
from credit.services.transfers.deciding import approve
from tests.desk import SECURITY_HEADER, bid, faults, owe
from tests.helpers import load, press
from tests.races import no_locks, together, widen_the_gap


def ask(participant, amount):
    return participant.post("returns/", {"amount": amount})


def test_a_return_may_be_up_to_what_is_available(alpha):
    assert "more than the $2,960.00" in faults(ask(alpha, "2960.01").json())["amount"]
    assert ask(alpha, "2960.00").status_code == 201


def test_it_is_reserved_once_two_people_approve_and_leaves_the_ledger_when_paid(alpha, as_role):
    ask(alpha, 2_000)
    request = SecurityReturn.objects.get()
    press(as_role("analyst"), request, "recommend", reason="Checked")
    assert alpha.credit["available"] == "2960.00"
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert (alpha.credit["security"], alpha.credit["available"]) == ("10000.00", "960.00")
    press(as_role("analyst"), request, "pay")
    assert "is paid" in press(as_role("analyst"), request, "pay")
    assert (alpha.credit["security"], alpha.credit["available"]) == ("8000.00", "960.00")


def test_the_amount_is_tested_again_at_approval_and_at_payment(alpha):
    ask(alpha, 2_000), ask(alpha, 2_000)
    first, second = SecurityReturn.objects.all()
    approve_return(first, "", by=None)
    with pytest.raises(Refused, match=r"more than the \$960.00"):
        approve_return(second, "", by=None)
    owe("ALPHA", 961)
    with pytest.raises(Refused, match=r"more than the \$1,999.00"):
        pay_return(first, by=None)


def test_staff_may_limit_returns_but_never_to_none_in_a_month(alpha, traveller):
    with pytest.raises(Refused, match="from 1 to"):
        load("policy", "setting,value,effective,reason\nreturns_per_month,0,2026-01-01,Test\n")
    load("policy", "setting,value,effective,reason\nreturns_per_month,1,2026-01-01,Test\n")
    assert [ask(alpha, 1).status_code for _ in range(2)] == [201, 400]
    traveller.move_to("2026-06-01 05:00Z")
    assert ask(alpha, 1).status_code == 201


@pytest.mark.parametrize(
    ("terms", "needs_a_second_person"),
    [
        ({"amount": 10_001}, False),
        ({"amount": 9_999}, True),
        ({"expires": "2027-01-01"}, True),
        ({"effective": "2026-01-02"}, True),
    ],
)
def test_an_amendment_that_releases_security_needs_a_second_person(
    alpha, as_role, terms, needs_a_second_person
):
    security = Security.objects.get(security_id="S1")
    press(
        as_role("manager"),
        security,
        "amend",
        **{"amount": 10_000, "effective": "2026-01-01", "reason": "x"} | terms,
    )
    assert (security.entries.count(), Proposal.objects.count()) == (
        (1, 1) if needs_a_second_person else (2, 0)
    )
    for proposal in Proposal.objects.all():
        press(as_role("manager", "second"), proposal, "approve")
    security.refresh_from_db()
    assert all(str(getattr(security, name)).startswith(str(value)) for name, value in terms.items())


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("security", f"{SECURITY_HEADER}S1,ALPHA,cash,1,2026-01-01,\n"),
        ("customers", "customer,name,set_aside\nALPHA,Alpha,0\n"),
        ("policy", "setting,value,effective,reason\nnetting_share,1,2026-01-01,Test\n"),
    ],
)
def test_an_upload_is_no_way_round_the_second_person(transactional_db, alpha, as_role, kind, text):
    def state():
        return alpha.credit["available"], SettingChange.objects.count()

    press(
        as_role("analyst"),
        f"/customers/{Customer.objects.get(code='ALPHA').pk}/security/",
        "put_aside",
        set_aside=5,
        reason="x",
    )
    before, manager = state(), as_role("manager")
    preview = manager.post(
        f"/load/{kind}/", {"files": SimpleUploadedFile("f.csv", text.encode()), "update": "on"}
    )
    assert "1 sent for a second person's approval" in press(manager, preview.url, "load")
    assert state() == before
    press(as_role("manager", "second"), Proposal.objects.get(), "approve")
    assert state() != before


def spend_three_ways(alpha, beta, monkeypatch):
    """A transfer, a return and a bid each want more than half of BETA's 4,520.00."""
    number = alpha.post(
        "transfers/", {"buyer": "BETA", "items": [{"tcr_id": "T1", "mw": 4}]}
    ).json()["id"]
    beta.post(f"transfers/{number}/confirm/")
    ask(beta, 2_816)

    def unless_refused(step, *arguments):
        try:
            step(*arguments, by=None)
        except Refused:
            return False
        return True

    widen_the_gap(monkeypatch, 3)
    return together(
        partial(unless_refused, approve, Transfer.objects.get()),
        partial(unless_refused, approve_return, SecurityReturn.objects.get(), ""),
        lambda: beta.submit(bid(1, (4, 0)))["status"] == "approved",
    )


def test_a_transfer_a_return_and_a_bid_cannot_spend_the_same_security(
    transactional_db, alpha, beta, monkeypatch
):
    assert sum(spend_three_ways(alpha, beta, monkeypatch)) == 1
    assert beta.credit["available"] == "1704.00"


def test_without_the_locks_they_would(transactional_db, alpha, beta, monkeypatch):
    with no_locks(monkeypatch):
        assert sum(spend_three_ways(alpha, beta, monkeypatch)) > 1
