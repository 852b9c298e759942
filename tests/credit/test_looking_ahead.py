"""Returns, amendments and transfers are tested on the lowest usable security of the days ahead.

ALPHA needs 7,040.00, and has 10,000.00 of cash. Today is 12 May.
"""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError

from core.models import Proposal
from core.values.problems import Refused
from credit.models import Customer, Security, SecurityReturn, Transfer
from credit.services import returns
from credit.services.collateral import amend_security
from credit.services.transfers.deciding import approve
from tests.credit.test_transfers import agreed, sell
from tests.desk import SECURITY_HEADER, TCR_HEADER, faults, issue_drafts, letter_of_credit, owe
from tests.helpers import load, press, run, text_of

pytestmark = [pytest.mark.usefixtures("alpha"), pytest.mark.slow]


def ask(amount, first=None):
    customer = Customer.objects.get(code="ALPHA")
    return returns.request_return(customer, Decimal(amount), first, by=None)


def security(name):
    return Security.objects.get(security_id=name)


@pytest.mark.parametrize(
    ("terms", "ends"),
    [
        ({"expires": "2026-05-22"}, "2026-05-23"),
        ({"expires": "2026-06-10"}, "2026-06-11"),
        ({"expires": "2026-06-11"}, None),
        ({"expires": "2026-05-22", "renews": "yes"}, None),
    ],
)
def test_cash_does_not_go_back_against_a_letter_of_credit_that_is_about_to_end(terms, ends):
    letter_of_credit("LC", 8_000, **terms)
    request = ask(10_000)
    if ends:
        with pytest.raises(Refused, match=rf"short by \$7,040.00 on {ends}"):
            returns.approve_return(request, "", by=None)
    else:
        returns.approve_return(request, "", by=None)
        returns.pay_return(request, by=None)
        assert security("S1").amount == 0


def test_a_successor_that_is_already_posted_counts():
    letter_of_credit("LC", 8_000, expires="2026-05-22")
    letter_of_credit("NEXT", 7_040, effective="2026-05-23")
    returns.approve_return(request := ask(10_000), "", by=None)
    assert request.status == "approved"


def test_the_letter_that_is_about_to_end_can_itself_go_back(alpha):
    letter_of_credit("LC", 8_000, expires="2026-05-22")
    alpha.post("returns/", {"amount": 8_000, "security_id": "LC"})
    returns.approve_return(request := SecurityReturn.objects.get(), "", by=None)
    with pytest.raises(Refused, match=r"short by \$5,040.00"):
        returns.pay_return(request, "S1", by=None)
    returns.pay_return(request, by=None)
    assert (security("S1").amount, security("LC").amount) == (10_000, 0)
    assert "security_id" in faults(
        alpha.post("returns/", {"amount": 1, "security_id": "S2"}).json()
    )


def test_it_is_tested_again_at_payment_after_notice_that_a_letter_will_not_renew(as_role):
    letter_of_credit("LC", 8_000, expires="2026-05-22", renews="yes")
    returns.approve_return(request := ask(10_000), "", by=None)
    amend_security(security("LC"), {"renews": False}, "The bank gave notice", by=None)
    assert "−$7,040.00" in text_of(as_role("analyst").get(request.get_absolute_url()))
    with pytest.raises(Refused, match="on 2026-05-23"):
        returns.pay_return(request, by=None)


def test_two_returns_cannot_each_lean_on_the_same_cash():
    letter_of_credit("LC", 8_000, expires="2026-05-22")
    returns.approve_return(ask(2_000), "", by=None)
    with pytest.raises(Refused, match=r"short by \$1,040.00"):
        returns.approve_return(ask(2_000), "", by=None)


@pytest.mark.parametrize("side", ["customer", "staff"])
def test_either_side_can_cancel_a_return_until_it_is_paid(alpha, as_role, side):
    def cancel(request):
        if side == "staff":
            press(as_role("analyst"), request, "call_off", reason="No longer wanted")
        else:
            alpha.post(f"returns/{request.pk}/cancel/")
        return alpha.get(f"returns/{request.pk}/").json()["status"]

    for request in (reserved := ask(1_000), paid := ask(1_000)):
        returns.approve_return(request, "", by=None)
    returns.pay_return(paid, by=None)
    assert (cancel(reserved), cancel(paid)) == ("cancelled", "paid")
    assert alpha.credit["available"] == "1960.00"


def test_an_amendment_is_no_way_round_a_returns_tests(as_role, traveller, alpha):
    owe("ALPHA", 3_060)
    run("run_job", "daily-credit")
    issue_drafts()
    emptied = {"amount": 0, "effective": "2026-01-01", "reason": "Asked for"}
    assert "short by $10,100.00" in press(as_role("analyst"), security("S1"), "amend", **emptied)
    traveller.move_to("2026-05-15 15:00Z")
    analyst = as_role("analyst")
    assert "while Notice" in press(analyst, security("S1"), "amend", **emptied)
    assert not Proposal.objects.exists()

    press(analyst, security("S1"), "amend", **emptied, is_correction="on")
    assert "with no credit test" in Proposal.objects.get().title
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert alpha.credit["security"] == "0.00"


def test_an_amendment_is_tested_again_when_it_is_approved(as_role):
    terms = {"amount": 8_000, "effective": "2026-01-01", "reason": "Asked for"}
    press(as_role("analyst"), security("S1"), "amend", **terms)
    owe("ALPHA", 1_000)
    assert "short by $40.00" in press(as_role("manager"), Proposal.objects.get(), "approve")
    assert security("S1").amount == 10_000


def test_a_weaker_replacement_takes_the_tests_and_a_second_person(as_role, alpha):
    letter_of_credit("LC", 8_000)
    owe("ALPHA", 10_000)
    page = f"/customers/{security('LC').customer_id}/security/"
    terms = {"security_id": "NEW", "kind": "letter_of_credit", "effective": "2026-05-12"}
    terms |= {"replaces": "LC"}
    assert "short by $40.00" in press(as_role("analyst"), page, "post", amount=7_000, **terms)
    assert "Sent for approval" in press(as_role("analyst"), page, "post", amount=7_040, **terms)
    assert alpha.credit["security"] == "18000.00"
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert alpha.credit["security"] == "17040.00"


def test_a_correction_by_file_warns_if_it_leaves_the_customer_short(tmp_path):
    (file := tmp_path / "s.csv").write_text(f"{SECURITY_HEADER}S1,ALPHA,cash,1000,2026-01-01,\n")
    with pytest.raises(CommandError, match=r"line 2.*leaves ALPHA short by \$6,040.00"):
        run("load", "security", file, "--update", "--strict")
    assert "Warning: " in run("load", "security", file, "--update")[1]


@pytest.mark.parametrize("update", [False, True])
def test_an_old_file_cannot_undo_a_paid_return(update):
    returns.approve_return(request := ask(2_000), "", by=None)
    returns.pay_return(request, by=None)
    old = f"{SECURITY_HEADER}S1,ALPHA,cash,10000,2026-01-01,\nS9,ALPHA,cash,5,2026-01-01,\n"
    with pytest.raises(Refused, match=rf"line 2, amount: would undo a paid return: {request}"):
        load("security", old, update=update)
    with pytest.raises(CommandError, match=f"{request} was paid out of it"):
        run("void", "security", "S1", "--reason", "Wrong")


@pytest.mark.parametrize(
    ("period", "expires", "passes"),
    [
        ("Jun_26", "2026-05-12", False),
        ("Jun_26", "2026-06-11", True),
        ("Jul_26", "2026-06-30", False),
        ("Jul_26", "2026-07-01", True),
    ],
)
def test_a_buyer_is_tested_30_days_ahead_or_through_the_first_day(
    alpha, beta, period, expires, passes
):
    load("tcrs", f"{TCR_HEADER}T1,ALPHA,B,A,{period},ON,10,bilateral,\n", update=True)
    letter_of_credit("LC", 20_000, expires=expires, customer="BETA")
    transfer = agreed(alpha, beta, 10)
    if passes:
        approve(transfer, by=None)
    else:
        with pytest.raises(Refused, match=r"buyer would be short by .* when security has ended"):
            approve(transfer, by=None)
    assert (Transfer.objects.get().status == "approved") == passes


def test_a_party_whose_total_falls_is_tested_on_today_alone(alpha, beta):
    load("security", f"{SECURITY_HEADER}S1,ALPHA,cash,10000,2026-01-01,2026-05-13\n", update=True)
    approve(transfer := agreed(alpha, beta, 5), by=None)
    assert transfer.status == "approved"


@pytest.mark.parametrize(
    ("proposed", "first_day"),
    [
        ("2026-06-05 23:00Z", "2026-06-09"),  # A Friday evening, so staff have Monday.
        ("2026-06-09 15:00Z", "2026-06-11"),
        ("2026-06-18 15:00Z", "2026-06-23"),  # The Federal Reserve is closed on Friday the 19th.
    ],
)
def test_the_default_first_day_leaves_staff_a_whole_business_day(
    alpha, traveller, proposed, first_day
):
    traveller.move_to(proposed)
    assert sell(alpha, "BETA", "T1", 1)["first_day"] == first_day


@pytest.mark.parametrize("expires", ["2025-12-31", "2026-12-31"])
def test_expiring_a_renewing_letter_takes_a_returns_tests(as_role, expires):
    letter_of_credit("LC", 8_000, "2025-01-01", expires, renews="yes")
    owe("ALPHA", 3_000)
    page = press(as_role("analyst"), security("LC"), "expire", reason="Asked for")
    assert "short by $40.00 on 2026-05-13" in page
    assert not Proposal.objects.exists()


@pytest.mark.parametrize(
    ("expires", "renews"), [("2025-12-31", "yes"), ("2026-12-31", "yes"), ("2026-12-31", "no")]
)
def test_a_renewing_letters_term_is_not_cut_short_without_the_tests(as_role, expires, renews):
    letter_of_credit("LC", 8_000, "2025-01-01", expires, renews=renews)
    terms = {"amount": 8_000, "effective": "2025-01-01", "expires": "2026-05-13"}
    terms |= {"renews": "on", "reason": "Asked for"}
    owe("ALPHA", 3_000)
    page = press(as_role("analyst"), security("LC"), "amend", **terms)
    assert "short by $40.00 on 2026-05-14" in page
    owe("ALPHA", 0)
    assert "Sent for approval" in press(as_role("analyst"), security("LC"), "amend", **terms)
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert (security("LC").renews, str(security("LC").expires)) == (True, "2026-05-13")


def test_notice_of_a_last_day_30_days_ahead_takes_no_test_once_the_expiry_is_past():
    letter_of_credit("LC", 8_000, "2025-01-01", "2025-12-31", renews="yes")
    owe("ALPHA", 20_000)
    with pytest.raises(Refused, match="releases security"):
        amend_security(security("LC"), {"renews": False, "expires": date(2026, 6, 10)}, "", by=None)
    amend_security(security("LC"), {"renews": False, "expires": date(2026, 6, 11)}, "", by=None)


def test_a_replacement_with_a_shorter_term_is_tested_although_it_renews():
    letter_of_credit("LC", 8_000, expires="2026-12-31", renews="yes")
    owe("ALPHA", 3_000)
    with pytest.raises(
        Refused, match=r"\$40.00 on 2026-05-14. Post more security first, or let LC"
    ):
        letter_of_credit("NEW", 8_000, "2026-05-12", "2026-05-13", renews="yes", replaces="LC")


def test_an_old_page_cannot_undo_a_paid_return(as_role):
    returns.approve_return(request := ask(2_000), "", by=None)
    returns.pay_return(request, by=None)
    terms = {"effective": "2025-12-31", "reason": "The date was wrong"}
    page = press(as_role("analyst"), security("S1"), "amend", amount=10_000, **terms)
    assert f"would undo a paid return: {request}" in page
    assert security("S1").amount == 8_000
    page = press(as_role("analyst"), security("S1"), "amend", amount=9_000, **terms)
    assert f"is raised to $9,000.00, although {request}" in page


def test_a_letter_that_follows_a_renewing_one_without_naming_it_is_pointed_out(as_role):
    letter_of_credit("OLD", 8_000, expires="2026-05-12", renews="yes")
    doubt = "OLD renews by itself, so it does not end on 2026-05-12, and both count"
    assert doubt in str(letter_of_credit("NEW", 8_000, "2026-05-13").warnings[0])
    terms = {"security_id": "BOND", "kind": "surety_bond", "amount": 5, "effective": "2026-05-13"}
    page = f"/customers/{security('OLD').customer_id}/security/"
    assert doubt in press(as_role("analyst"), page, "post", **terms)
    assert letter_of_credit("NEW", 8_000, "2026-05-13", replaces="OLD").warnings == []


def test_a_change_that_makes_two_letters_count_for_one_is_pointed_out():
    letter_of_credit("OLD", 8_000)
    letter_of_credit("NEW", 8_000, "2026-02-01", replaces="OLD")
    (twice,) = letter_of_credit("TWIN", 8_000, "2026-03-01", replaces="OLD").warnings
    assert "NEW replaces OLD already" in str(twice)
    run("void", "security", "TWIN", "--reason", "Entered twice")
    (emptied,) = letter_of_credit("NEW", 8_000, "2026-02-01", replaces="").warnings
    assert "line 2, replaces: NEW no longer replaces OLD, which counts again" in str(emptied)
