"""Alternate credit arrangements, and seasonal bids. ALPHA has 2,960.00 available."""

from datetime import date
from decimal import Decimal

import pytest

from auctions.models import Submission
from auctions.services.submissions import record_arrangement
from core.models import Proposal
from core.values.problems import Refused
from tests.desk import (
    TCR_HEADER,
    Participant,
    bid,
    calls,
    conversion,
    deposit,
    figures,
    owe,
    set_policy,
    work_queue,
)
from tests.helpers import load, load_flat_prices, press, report, run, text_of

AWARDS = "auction,customer,bid_id,mw,clearing_price\n"


@pytest.fixture
def deficient(alpha):
    """It needs 14,080.00."""
    return Submission.objects.get(pk=alpha.submit(conversion("c", "A1", 20))["id"])


def arranged():
    run("run_job", "daily-credit")
    return figures("ALPHA")["arranged"], figures("ALPHA")["available"]


def test_by_default_it_backs_the_submission_and_then_its_tcrs_to_their_end(
    deficient, alpha, traveller
):
    record_arrangement(deficient, "Parent guarantee", by=None)
    assert (arranged(), calls()) == (("14080.00", "2960.00"), [])
    load("awards", f"{AWARDS}MAY,ALPHA,c,5,\n")
    assert arranged() == ("3520.00", "2960.00")
    assert alpha.credit["usable_security"] == "13520.00"
    load_flat_prices([6], {"A": 0, "B": 1, "C": 3}, years=[2026])
    for moment, backed in (("2026-06-30 15:00Z", "3520.00"), ("2026-07-01 15:00Z", "0.00")):
        traveller.move_to(moment)
        assert arranged()[0] == backed
    run("verify")


def test_it_backs_nothing_but_what_its_own_tcrs_add(deficient):
    record_arrangement(deficient, "Parent guarantee", by=None)
    load("awards", f"{AWARDS}MAY,ALPHA,c,5,\n")
    load("tcrs", f"{TCR_HEADER}HEDGE,ALPHA,A,C,Jun_26,ON,9,bilateral,\n")
    owe("ALPHA", 10_100)
    assert arranged() == ("1056.00", "-100.00")  # 15 × 704 − 9 × 1,056, and nothing without them.


def test_staff_give_it_an_amount_and_a_last_day(deficient, as_role, traveller):
    terms = {"reason": "Guarantee", "amount": "12,000", "last_day": "2026-05-20"}
    press(as_role("analyst"), deficient, "arrange", **terms)
    assert "for $12,000.00 through 2026-05-20" in Proposal.objects.get().title
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert arranged() == ("12000.00", "880.00")
    traveller.move_to("2026-05-13 22:01Z")
    assert report("approved-items", "--auction", "MAY") == []  # It ends within 30 days.


@pytest.mark.parametrize("terms", [{"amount": Decimal(0)}, {"last_day": date(2026, 5, 12)}])
def test_one_that_could_back_nothing_is_refused(deficient, terms):
    with pytest.raises(Refused, match=next(iter(terms))):
        record_arrangement(deficient, "Guarantee", by=None, **terms)


def test_a_deficient_submission_leaves_the_queue_once_it_is_approved_in_another(deficient, alpha):
    alpha.submit(conversion("other", "A2", 20))
    assert len(work_queue("Deficient self-conversions")) == 1
    deposit("ALPHA", 50_000)
    alpha.submit(conversion("c", "A1", 20))
    assert work_queue("Deficient self-conversions") == []


@pytest.fixture
def newcomer(alpha):
    """It has no security. A to C is worth 2,016 in Fall_26, which has 672 on-peak hours."""
    load_flat_prices([10, 11], {"A": 0, "B": 1, "C": 3})
    load("auctions", "auction,periods,opens,closes\nFALL,Fall_26,2026-05-11,2026-05-20\n")
    load("customers", "customer,name\nNEW,New\n")
    return Participant("NEW")


def bid_for_fall(participant, name):
    return participant.submit(bid(name, (100, 2_000), path="AC", period="Fall_26"), auction="FALL")


def test_a_seasonal_bid_that_would_leave_its_winner_short_is_pointed_out(newcomer, as_role):
    answer = bid_for_fall(newcomer, 1)
    assert (answer["status"], answer["requirement"]) == ("approved", "0.00")
    assert answer["requirement_if_won"] == answer["items"][0]["requirement_if_won"] == "99200.00"
    assert "short by $99,200.00" in answer["warning"]
    assert "NEW would lack $99,200.00" in text_of(as_role("viewer").get("/"))
    load("awards", f"{AWARDS}FALL,NEW,1,100,2000\n")
    assert newcomer.credit["shortfall"] == "99200.00"


def test_the_warning_counts_all_its_pending_bids_and_goes_when_security_comes(newcomer):
    deposit("NEW", 100_000)
    assert bid_for_fall(newcomer, 1)["warning"] is None
    assert "short by $98,400.00" in bid_for_fall(newcomer, 2)["warning"]
    deposit("NEW", 98_400)
    run("run_job", "daily-credit")
    assert work_queue("Bids that would leave their bidder short") == []


def test_a_policy_setting_secures_it(newcomer):
    set_policy("seasonal_bids", "as_held")
    answer = bid_for_fall(newcomer, 1)
    assert (answer["status"], answer["requirement"]) == ("disapproved", "99200.00")


@pytest.mark.parametrize(("last_day", "is_warned"), [("2026-05-31", True), ("", False)])
def test_an_arrangement_that_cannot_pass_the_close_is_pointed_out(
    deficient, alpha, as_role, last_day, is_warned
):
    doubt = "short by $11,120.00 from 2026-06-01"
    press(as_role("analyst"), deficient, "arrange", reason="Guarantee", last_day=last_day)
    assert (doubt in Proposal.objects.get().title) == is_warned
    press(as_role("manager"), Proposal.objects.get(), "approve")
    answer = alpha.get(f"submissions/{deficient.pk}/").json()
    assert (answer["status"], doubt in (answer["warning"] or "")) == ("approved", is_warned)
