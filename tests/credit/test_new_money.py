"""What cures a notice, and what does not.

BIG has a notice for 100,000 on a Total of 1,000,000: 900,000 of charges, an invoice of 100,000,
cash of 400,000 and a letter of credit of 500,000 that ends on Tuesday 12 May, which is today.
"""

import pytest
from django.core.management import CommandError

from core.jobs.schedule import catch_up
from core.models import Message, Proposal
from core.values import clock
from core.values.problems import Refused
from credit.models import Customer, Notice, Security, SecurityReturn
from credit.services import returns
from credit.services.collateral import set_security_aside
from credit.services.notices import steps
from tests.desk import (
    CHARGE_HEADER,
    SECURITY_HEADER,
    TCR_HEADER,
    Participant,
    calls,
    figures,
    issue_drafts,
    letter_of_credit,
    owe,
)
from tests.helpers import load, load_flat_prices, press, report, run, text_of

pytestmark = pytest.mark.slow

WEDNESDAY, FRIDAY = "2026-05-13 15:00Z", "2026-05-15 15:00Z"
OPEN = ("issued", "100000.00")
CURED = ("cured", "0.00")


def charge(name, amount, status="invoiced"):
    load("charges", f"{CHARGE_HEADER}{name},BIG,2026-05-01,{amount},{status}\n")


def post(name, amount, effective="2026-05-12"):
    return load("security", f"{SECURITY_HEADER}{name},BIG,cash,{amount},{effective},\n")


def letter(name, amount, effective, expires="", **more):
    letter_of_credit(name, amount, effective, expires, customer="BIG", **more)


def put_aside(amount):
    set_security_aside(Customer.objects.get(code="BIG"), amount, "Other services", by=None)


def void(name):
    return run("void", "security", name, "--reason", "It bounced")[0]


def today():
    run("run_job", "daily-credit")
    return calls()


@pytest.fixture(autouse=True)
def notice(desk):
    load("customers", "customer,name,email\nBIG,Big,credit@big.example\n")
    owe("BIG", 900_000)
    charge("INVOICE", 100_000)
    post("CASH", 400_000, "2026-01-01")
    letter("LC1", 500_000, "2026-01-01", "2026-05-12")
    run("run_job", "daily-credit")
    return issue_drafts()[0]


@pytest.fixture
def renewed():
    letter("LC2", 500_000, "2026-05-13")


def test_part_of_it_is_posted():
    post("D", 60_000)
    assert calls() == [("issued", "40000.00")]


def test_it_is_posted_and_the_total_rises():
    charge("MORE", 30_000)
    post("D", 100_000)
    assert calls() == [CURED, ("draft", "30000.00")]


@pytest.mark.parametrize("first", [0, 1])
def test_its_invoice_is_paid_and_a_small_charge_arrives(first):
    rows = ["INVOICE,BIG,2026-05-01,100000,paid\n", "SMALL,BIG,2026-05-11,40,calculated\n"]
    load("charges", CHARGE_HEADER + rows[first])
    load("charges", CHARGE_HEADER + rows[1 - first])
    assert today() == [CURED, ("draft", "40.00")]


def test_paying_a_charge_that_came_after_it_cures_nothing():
    charge("LATER", 100_000)
    charge("LATER", 100_000, "paid")
    assert calls() == [OPEN]


def test_a_charge_that_is_marked_paid_twice_counts_once():
    charge("PART", 60_000)
    (second,) = issue_drafts()
    for status in ("paid", "invoiced", "paid"):
        load("charges", f"{CHARGE_HEADER}INVOICE,BIG,2026-05-01,100000,{status}\n", update=True)
    second.refresh_from_db()
    assert second.outstanding == 60_000


def test_one_letter_of_credit_ends_and_its_equal_begins(renewed, traveller, as_role, notice):
    traveller.move_to(WEDNESDAY)
    assert today() == [OPEN]
    page = text_of(as_role("viewer").get(notice.get_absolute_url()))
    assert "LC2 takes effect, but only makes good LC1 500,000.00 0.00 100,000.00" in page


def test_a_replacement_that_is_recorded_late_or_in_parts_is_no_new_money(traveller):
    traveller.move_to(WEDNESDAY)
    assert today() == [OPEN, ("draft", "500000.00")]
    letter("LC2", 300_000, "2026-05-13")
    letter("LC3", 230_000, "2026-05-13")
    assert calls() == [("issued", "70000.00")]


def test_a_recorded_replacement_stops_the_old_one_counting():
    letter("LC2", 510_000, "2026-05-12", replaces="LC1")
    assert (calls(), figures("BIG")["security"]) == ([("issued", "90000.00")], "910000.00")


def test_extending_a_letter_that_has_ended_is_no_new_money(traveller):
    traveller.move_to(WEDNESDAY)
    letter("LC1", 500_000, "2026-01-01", "2027-05-12")
    assert calls() == [OPEN]


def test_a_slip_that_is_put_right_is_no_new_money():
    letter("LC1", 50_000, "2026-01-01", "2026-05-12")
    letter("LC1", 500_000, "2026-01-01", "2026-05-12")
    assert calls() == [OPEN]


def test_a_deposit_after_that_days_set_aside_is_no_new_money():
    put_aside(100_000)
    post("D", 100_000)
    assert calls() == [OPEN]


def test_a_set_aside_of_an_earlier_day_takes_nothing_from_a_deposit(renewed, traveller):
    put_aside(100_000)
    traveller.move_to(WEDNESDAY)
    post("D", 100_000)
    assert calls() == [CURED, ("draft", "100000.00")]


def test_a_letter_ends_a_second_notice_calls_for_it_and_the_first_is_paid(traveller):
    traveller.move_to(WEDNESDAY)
    today(), issue_drafts()
    post("D", 100_000)
    assert calls() == [CURED, ("issued", "500000.00")]


def test_a_replacement_pays_the_notice_that_called_for_it_although_the_total_has_risen(traveller):
    traveller.move_to(WEDNESDAY)
    today(), issue_drafts()
    charge("MORE", 30_000)
    letter("LC2", 500_000, "2026-05-13")
    assert calls() == [OPEN, CURED, ("draft", "30000.00")]


def test_it_falls_with_the_shortfall_and_never_rises_again():
    owe("BIG", 830_000)
    owe("BIG", 900_000)
    assert calls() == [("issued", "30000.00"), ("draft", "70000.00")]


def test_a_day_with_no_run_counts_as_if_it_had_one(renewed, traveller):
    load("security", f"{SECURITY_HEADER}D,BIG,cash,100000,2026-05-13,2026-05-13\n")
    traveller.move_to(FRIDAY)
    assert calls() == [CURED, ("draft", "100000.00")]


def test_no_default_is_recorded_against_a_customer_that_has_paid(renewed, notice, traveller):
    post("D", 100_000, "2026-05-14")
    traveller.move_to(FRIDAY)
    with pytest.raises(Refused, match="is cured"):
        steps.record_default(notice, "Late", by=None)


def test_a_cure_ends_a_default_that_was_only_proposed(renewed, notice, traveller, as_role):
    traveller.move_to(FRIDAY)
    press(as_role("analyst"), notice, "default", reason="Late")
    post("D", 100_000)
    assert Proposal.objects.get().status == "lapsed"


def test_a_draft_is_issued_on_todays_position_and_not_the_last_runs(renewed, traveller):
    charge("MORE", 30_000)
    post("D", 130_000, "2026-05-13")
    draft = Notice.objects.get(status="draft")
    traveller.move_to("2026-05-13 09:00Z")
    with pytest.raises(Refused, match="the shortfall is gone"):
        steps.issue(draft, seen_amount=draft.amount, by=None)


def test_money_that_the_desk_still_holds_is_not_called_for():
    Participant("ALPHA").post("returns/", {"amount": "2960.00"})
    returns.approve_return(SecurityReturn.objects.get(), "", by=None)
    owe("ALPHA", 2_000)
    assert today() == [OPEN]
    row = figures("ALPHA")
    assert (row["available"], row["shortfall"], row["status"]) == ("-2000.00", "0.00", "covered")
    owe("ALPHA", 3_000)
    assert today() == [OPEN, ("draft", "40.00")]


def test_a_bounced_deposit_is_called_for_again_with_the_old_deadline(renewed, traveller):
    post("D1", 40_000), post("D2", 60_000)
    traveller.move_to(FRIDAY)
    assert "calls for $60,000.00 again" in void("D2")
    (row,) = report("notices")
    assert (row["status"], row["outstanding"]) == ("overdue", "60000.00")
    assert row["due"] == "2026-05-14T17:00:00-05:00"
    assert "D2 is voided" in Message.objects.filter(subject__contains="called for again").get().body


def test_a_voided_instrument_keeps_its_history_and_frees_its_id(as_role):
    post("D", 100_000)
    address = Security.objects.get(security_id="D").get_absolute_url()
    void("D")
    assert "It bounced" in text_of(as_role("viewer").get(address))
    with pytest.raises(CommandError, match="voided already"):
        void("D")
    again = post("D", "100000.00")
    assert (calls(), len(again.warnings)) == ([CURED], 1)
    run("verify")  # It fails if the ledger does not add up.


def test_a_bounce_reopens_nothing_if_good_money_came_as_well():
    post("BAD", 100_000), post("GOOD", 100_000)
    charge("MORE", 30_000)
    void("BAD")
    assert today() == [CURED, ("draft", "30000.00")]


def test_a_reopened_notice_calls_for_no_more_than_the_shortfall():
    post("D", 100_000)
    owe("BIG", 830_000)
    void("D")
    assert calls() == [("issued", "30000.00")]


def test_voiding_older_security_is_drafted_afresh_and_entering_it_again_cures_nothing():
    void("CASH")
    assert calls() == [OPEN, ("draft", "400000.00")]
    post("CASH", 400_000, "2026-01-02")
    assert calls() == [OPEN]


def test_voiding_a_replacement_brings_the_old_one_back_and_cures_nothing():
    letter("LC2", 500_000, "2026-05-12", replaces="LC1")
    void("LC2")
    assert (calls(), figures("BIG")["security"]) == ([OPEN], "900000.00")


def test_a_replacement_that_is_voided_and_entered_under_another_id_cures_nothing(
    renewed, traveller
):
    traveller.move_to(WEDNESDAY)
    void("LC2")
    letter("LC3", 500_000, "2026-05-13")
    assert calls() == [OPEN]


def test_a_void_takes_all_its_ids_or_none_and_needs_a_reason():
    with pytest.raises(CommandError, match=r'no security "CASJ". Did you mean CASH\?'):
        run("void", "security", "LC1", "CASJ", "--reason", "Wrong")
    with pytest.raises(CommandError, match="reason: expected a few words"):
        run("void", "security", "LC1", "--reason", " ")
    assert Security.objects.filter(customer__code="BIG").count() == 2


def test_in_the_browser_a_void_waits_for_a_second_person(as_role):
    post("D", 100_000)
    press(as_role("analyst"), Security.objects.get(security_id="D"), "void", reason="It bounced")
    assert calls() == [CURED]
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert calls() == [OPEN]


def test_money_goes_first_to_the_notice_that_is_due_first(renewed, notice, traveller):
    charge("MORE", 30_000)
    issue_drafts()
    traveller.move_to(WEDNESDAY)
    steps.record_receipt(notice, clock.now(), "Mail was delayed", by=None)
    post("D", 30_000)
    assert calls() == [OPEN, CURED]


def test_the_first_job_of_a_day_reviews_notices(jobs_run, renewed, traveller, settings):
    settings.TARIFFDESK_DAILY_JOBS = {}
    post("D", 100_000, "2026-05-13")
    traveller.move_to("2026-05-13 05:01Z")
    catch_up()
    assert Notice.objects.get().status == "cured"


def test_replacements_in_a_row_do_not_stand_in_for_a_bounced_deposit():
    letter("LC2", 500_000, "2026-05-11", replaces="LC1")
    letter("LC3", 500_000, "2026-05-12", replaces="LC2")
    post("D", 100_000)
    void("D")
    assert calls() == [OPEN]


def test_good_money_stands_in_for_a_bounce_only_once():
    charge("MORE", 30_000)
    today(), issue_drafts()
    post("BAD", 130_000), post("GOOD", 110_000)
    charge("LATER", 70_000)
    void("BAD")
    assert calls() == [CURED, ("issued", "20000.00"), ("draft", "70000.00")]


def test_voiding_the_middle_of_three_replacements_leaves_the_first_replaced():
    letter("LC2", 500_000, "2026-03-01", replaces="LC1")
    letter("LC3", 500_000, "2026-05-01", replaces="LC2")
    void("LC2")
    assert (calls(), figures("BIG")["security"]) == ([OPEN], "900000.00")
    run("verify")


@pytest.mark.parametrize("is_voided_first", [True, False])
def test_a_deposit_entered_late_stands_in_for_its_duplicate_in_either_order(
    renewed, traveller, is_voided_first
):
    post("D", 100_000)
    traveller.move_to("2026-05-20 15:00Z")
    charge("MORE", 40)
    if is_voided_first:
        void("D"), post("D2", 100_000)
    else:
        post("D2", 100_000), void("D")
    assert today() == [CURED, ("draft", "40.00")]


def test_a_deposit_that_took_effect_after_the_deadline_does_not_stand_in(renewed, traveller):
    post("D", 100_000)
    traveller.move_to("2026-05-20 15:00Z")
    charge("MORE", 40)
    post("D2", 100_000, "2026-05-15")
    void("D")
    assert today() == [("overdue", "40.00")]


def test_older_security_that_is_entered_again_late_does_not_stand_in(renewed, traveller):
    post("D", 100_000)
    traveller.move_to("2026-05-20 15:00Z")
    today()
    void("CASH"), post("CASH2", 400_000, "2026-01-01")
    void("D")
    assert today() == [("overdue", "100000.00")]


def test_a_replacement_that_is_entered_late_does_not_stand_in(traveller):
    post("D", 100_000)
    traveller.move_to("2026-05-20 15:00Z")
    today()
    letter("LC2", 500_000, "2026-05-13")
    void("D")
    assert today() == [("overdue", "100000.00")]


@pytest.mark.parametrize(
    ("amounts", "calls_for"),
    [((51_000, 510_000), "90000.00"), ((50_000, 499_000, 500_000), "100000.00")],
)
def test_after_a_slip_only_what_is_above_the_old_amount_is_new(amounts, calls_for):
    for amount in amounts:
        letter("LC1", amount, "2026-01-01", "2026-05-12")
    assert calls() == [("issued", calls_for)]


@pytest.mark.parametrize(("amount", "calls_for"), [(500_000, "100000.00"), (510_000, "90000.00")])
def test_a_letter_that_is_voided_and_entered_under_another_id_is_not_new(amount, calls_for):
    void("LC1")
    letter("LC1b", amount, "2026-01-01", "2026-05-12")
    assert calls() == [("issued", calls_for)]


@pytest.mark.parametrize("begins", ["2026-05-12", "2026-05-13"])
def test_a_larger_replacement_that_is_voided_and_entered_again_counts_as_before(traveller, begins):
    traveller.move_to(f"{begins} 16:00Z")
    letter("LC2", 510_000, begins, replaces="LC1")
    void("LC2")
    letter("LC3", 510_000, begins, replaces="LC1")
    assert calls() == [("issued", "90000.00")]


@pytest.mark.parametrize("name", ["D", "GOOD"])
def test_real_money_after_a_bounce_cures_although_the_total_has_risen(name):
    post("D", 150_000)
    void("D")
    charge("MORE", 30_000)
    post(name, 100_000)
    assert calls() == [CURED, ("draft", "30000.00")]


def test_real_money_cures_after_older_security_is_voided():
    void("CASH")
    post("D", 100_000)
    assert calls() == [CURED, ("draft", "400000.00")]


@pytest.mark.parametrize("second", [30_000, 31_000])
def test_a_set_aside_is_made_good_again_after_a_bounce_and_only_once(second):
    put_aside(30_000)
    post("X", 30_000)
    void("X")
    charge("MORE", 70_000)
    post("Y", second)
    assert calls()[0] == ("issued", f"{130_000 - second}.00")
    post("Z", 130_000 - second)
    assert calls() == [CURED, ("draft", "70000.00")]


def test_a_set_aside_that_was_released_is_not_made_good_after_a_bounce():
    put_aside(30_000)
    post("X", 30_000)
    charge("MORE", 70_000)
    put_aside(0)
    void("X")
    post("Y", 100_000)
    assert calls() == [CURED, ("draft", "70000.00")]


@pytest.mark.parametrize(("day", "status"), [(WEDNESDAY, "issued"), (FRIDAY, "overdue")])
def test_a_bounce_during_a_gap_in_prices_reopens_the_notice(renewed, traveller, day, status):
    load("tcrs", f"{TCR_HEADER}JUNE,BIG,B,A,Jun_26,ON,200,bilateral,\n")  # It needs 140,800.
    owe("BIG", 759_200)
    post("D", 100_000)
    traveller.move_to(day)
    today()
    load("tcrs", f"{TCR_HEADER}AUGUST,BIG,B,A,Aug_26,ON,1,bilateral,\n")
    void("D")
    assert calls() == [(status, "100000.00")]
    load_flat_prices([8], {"A": 0, "B": 1, "C": 3})
    assert today() == [(status, "100000.00")]
