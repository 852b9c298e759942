"""Part payments of charges, and extra requirements. ALPHA's TCR needs 7,040 of its 10,000."""

import pytest

from core.models import LoadedFile, Message
from core.values.problems import Refused
from credit.models import Charge, ChargePayment, ExtraRequirement, Run, SecurityReturn
from credit.services import returns
from credit.services.payments import reverse_payment
from credit.services.replays import replay
from tests.desk import (
    CHARGE_HEADER,
    TCR_HEADER,
    bid,
    calls,
    figures,
    issue_drafts,
    letter_of_credit,
    owe,
    set_policy,
    work_queue,
)
from tests.helpers import load, report, run
from tests.records.steps import address, approve_it, figures_in, preview, take

PAYMENTS = "payment_id,charge_id,amount,paid_on\n"


def pay(name, amount, charge="ALPHA", **options):
    load("payments", f"{PAYMENTS}{name},{charge},{amount},2026-05-12\n", **options)


def require_extra(amount, last_day="2026-05-20", **options):
    header = "extra_id,customer,amount,last_day,grounds\n"
    load("extra-requirements", f"{header}X1,ALPHA,{amount},{last_day},Late accounts\n", **options)


def charge():
    return Charge.objects.values_list("status", "paid").get(charge_id="ALPHA")


def daily():
    run("run_job", "daily-credit")


@pytest.fixture
def called(alpha):
    """It is invoiced 3,960, and has a notice for 1,000."""
    owe("ALPHA", 3_960)
    daily()
    issue_drafts()


def test_part_payments_lower_the_total_and_the_last_makes_it_paid(alpha):
    owe("ALPHA", 1_000)
    pay("P1", "400.25")
    assert (alpha.credit["charges"], charge()[0]) == ("599.75", "invoiced")
    with pytest.raises(Refused, match=r"line 2, amount: is more than the \$599.75"):
        pay("P2", 600)
    with pytest.raises(Refused, match="amount: is too little"):
        owe("ALPHA", 400)
    pay("P2", "599.75")
    assert (alpha.credit["charges"], charge()) == ("0.00", ("paid", 1_000))
    pay("P2", 500, update=True)
    assert (alpha.credit["charges"], charge()[0]) == ("99.75", "invoiced")


def test_part_payments_are_new_money_although_the_total_rises(called):
    load("charges", f"{CHARGE_HEADER}LATER,ALPHA,2026-05-02,5000,calculated\n")
    pay("P1", 600)
    pay("P2", 300, charge="LATER")  # The notice does not rest on this one.
    assert calls()[0] == ("issued", "400.00")
    pay("P3", 399)
    assert calls()[0] == ("issued", "1.00")
    load("charges", f"{CHARGE_HEADER}ALPHA,ALPHA,2026-05-01,3960,paid\n")
    assert calls() == [("cured", "0.00"), ("draft", "1740.00")]


def test_a_part_payment_is_not_counted_again_when_a_file_marks_the_charge_paid(alpha):
    owe("ALPHA", 1_000)
    pay("P1", 900)
    load("charges", f"{CHARGE_HEADER}BIG,ALPHA,2026-05-02,3860,invoiced\n")
    daily()
    issue_drafts()
    load("charges", f"{CHARGE_HEADER}LATER,ALPHA,2026-05-02,5000,calculated\n")
    load("charges", f"{CHARGE_HEADER}ALPHA,ALPHA,2026-05-01,1000,paid\n")
    assert calls()[0] == ("issued", "900.00")


def test_a_bounced_payment_is_owed_again_and_no_more(alpha):
    owe("ALPHA", 1_000)
    pay("P1", 300)
    load("charges", f"{CHARGE_HEADER}ALPHA,ALPHA,2026-05-01,1000,paid\n")
    reverse_payment(ChargePayment.objects.get(), "Bounced", by=None)
    assert (alpha.credit["charges"], charge()) == ("300.00", ("invoiced", 700))


def test_an_invoice_past_its_due_day_joins_the_work_queue(desk):
    header = CHARGE_HEADER.replace("\n", ",due\n")
    load("charges", f"{CHARGE_HEADER}ALPHA,ALPHA,2026-05-01,1000,calculated\n")
    rows = (
        "ALPHA,ALPHA,2026-05-01,1000,invoiced,2026-05-11\nB,BETA,2026-05-01,5,invoiced,2026-05-12\n"
    )
    load("charges", header + rows)
    pay("P1", 300)
    assert work_queue("Overdue invoices") == [
        "ALPHA owes $700.00. On 1 invoice. The oldest was due on 2026-05-11."
    ]


def test_an_extra_requirement_is_in_every_total_through_its_last_day(alpha, traveller):
    daily()
    traveller.move_to("2026-05-13 15:00Z")
    require_extra(3_000, "2026-05-14")
    assert (alpha.credit["extra_requirement"], alpha.credit["shortfall"]) == ("3000.00", "40.00")
    assert alpha.submit(bid(1, ("0.1", 0)))["status"] == "disapproved"
    daily()
    assert figures("ALPHA")["total_requirement"] == "10040.00"
    assert list(alpha.get("attribution/").json()["steps"].items())[-1] == (
        "extra requirement",
        "3000.00",
    )
    ahead = [row for row in report("forecast") if row["customer"] == "ALPHA"][1:3]
    assert [row["total_requirement"] for row in ahead] == ["10040.00", "7040.00"]
    issue_drafts()
    letter = Message.objects.get(subject__contains="is due").body
    assert "an extra $3,000.00 through 2026-05-14: Late accounts." in letter
    traveller.move_to("2026-05-15 15:00Z")
    daily()
    assert calls() == [("cured", "0.00")]
    steps = alpha.get("attribution/").json()["steps"]
    assert {cause: each for cause, each in steps.items() if each != "0.00"} == {
        "extra requirement": "-3000.00"
    }
    require_extra(1, "2026-05-14", update=True)
    assert not any(faults for each in Run.objects.all() for _, faults in replay(each))


def test_a_look_ahead_keeps_todays_extra_requirement(alpha):
    """Once the letter ends, 10,000 stands against today's 9,040, although the extra has ended."""
    letter_of_credit("L1", 5_000, expires="2026-05-25")
    require_extra(2_000)
    made = alpha.post("returns/", {"amount": "961.00"}).json()
    with pytest.raises(Refused, match=r"short by \$1.00 on 2026-05-26"):
        returns.require_approvable(SecurityReturn.objects.get(pk=made["id"]))


def test_an_unpriced_customer_is_still_called_for_its_extra_requirement(desk):
    load("tcrs", f"{TCR_HEADER}T3,ALPHA,A,B,Aug_26,ON,1,bilateral,\n")
    require_extra(10_500)
    daily()
    assert (figures("ALPHA")["extra_requirement"], calls()) == ("10500.00", [("draft", "500.00")])


def test_an_extra_requirement_and_its_void_each_wait_for_a_second_person(alpha, as_role):
    analyst, typed = as_role("analyst"), {"extra_id": "X1", "customer": "ALPHA", "amount": "3000"}
    typed |= {"last_day": "2026-06-01", "grounds": "Late accounts"}
    _, shown = preview(analyst, address(ExtraRequirement, "add"), **typed)
    assert figures_in(shown)["ALPHA"] == [
        "7040.00",
        "10040.00",
        "10000.00",
        "10000.00",
        "0.00",
        "40.00",
    ]
    assert "Sent for approval" in take(analyst, address(ExtraRequirement, "add"), **typed)
    assert alpha.credit["extra_requirement"] == "0.00"
    assert not Message.objects.filter(subject__contains="extra").exists()
    approve_it()
    take(analyst, address(ExtraRequirement.objects.get(), "step/void"), reason="They came")
    assert alpha.credit["extra_requirement"] == "3000.00"
    approve_it()
    assert alpha.credit["extra_requirement"] == "0.00"
    assert Message.objects.filter(subject__contains="extra").count() == 2


def test_a_large_payment_waits_and_a_bounced_one_is_voided_at_once(alpha, as_role):
    owe("ALPHA", 1_000)
    set_policy("payment_threshold", 500)
    analyst, page = as_role("analyst"), address(ChargePayment, "add")
    typed = {"charge_id": "ALPHA", "amount": "300", "paid_on": "2026-05-12"}
    take(analyst, page, payment_id="P1", **typed)
    assert "Sent for approval" in take(analyst, page, payment_id="P2", **typed)
    assert alpha.credit["charges"] == "700.00"
    take(analyst, address(ChargePayment.objects.get(), "step/void"), reason="Bounced")
    assert alpha.credit["charges"] == "1000.00"


def test_voiding_a_file_of_payments_undoes_them(alpha):
    owe("ALPHA", 1_000)
    load("payments", f"{PAYMENTS}P1,ALPHA,400,2026-05-12\nP2,ALPHA,600,2026-05-12\n")
    run("void", "file", LoadedFile.objects.get(kind="payments").pk, "--reason", "Wrong bank")
    assert (alpha.credit["charges"], charge()) == ("1000.00", ("invoiced", 0))
