"""ALPHA has 2,960.00 available, so owing 3,060.00 leaves it 100.00 short."""

import io
from datetime import datetime

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from core.jobs.schedule import catch_up
from core.models import Message, Proposal
from core.values.clock import CENTRAL
from core.values.problems import Refused
from credit.models import Notice
from credit.services.notices import steps
from tests.desk import SECURITY_HEADER, bid, deposit, faults, issue_drafts, offer, owe
from tests.helpers import load, press, report, run, text_of

THURSDAY_AT_FIVE = "2026-05-14T17:00:00-05:00"


@pytest.fixture(autouse=True)
def short(jobs_run, alpha, settings):
    settings.TARIFFDESK_DAILY_JOBS = {"daily-credit": 0}
    owe("ALPHA", 3_060)
    run("run_job", "daily-credit")


@pytest.fixture
def notice():
    return issue_drafts()[0]


def notices():
    return [(row["amount"], row["status"]) for row in report("notices")]


def subjects():
    mail = Message.objects.filter(recipient="a@alpha.example").order_by("id")
    return [subject.partition(". ")[2] for subject in mail.values_list("subject", flat=True)]


def test_a_draft_is_made_once_follows_the_figure_and_goes_with_the_shortfall(alpha):
    run("run_job", "daily-credit")
    assert (notices(), alpha.get("notices/").json()["results"]) == ([("100.00", "draft")], [])
    owe("ALPHA", 3_100)
    assert notices() == [("140.00", "draft")]
    owe("ALPHA", 2_960)
    assert notices() == []


def test_it_goes_by_mail_with_a_pdf_of_the_workings_and_the_deadline(alpha):
    load("customers", "customer,name\nALPHA,<b>A & Co\n", update=True)
    issue_drafts()
    assert alpha.get("notices/").json()["results"][0]["due"] == THURSDAY_AT_FIVE
    mail = Message.objects.get(recipient="a@alpha.example")
    text = " ".join(PdfReader(io.BytesIO(mail.attachment)).pages[0].extract_text().split())
    for part in ("<b>A & Co", "$100.00 more by Thu 14 May 2026 17:00 CDT", "10,100.00", "-704.00"):
        assert part in text
    assert "To <b>A & Co," in mail.body


def test_an_amount_that_has_moved_since_it_was_seen_is_not_issued(as_role):
    draft = Notice.objects.get()
    owe("ALPHA", 3_061)
    assert "moved to $101.00" in press(
        as_role("analyst"), "/notices/", "issue", draft=f"{draft.pk} 100.00"
    )
    assert notices() == [("101.00", "draft")]


def test_drafts_chosen_in_the_admin_are_previewed_and_issued_in_bulk(as_role):
    owe("BETA", 4_521)
    analyst, drafts = as_role("analyst"), list(Notice.objects.all())
    chosen = {"action": "issue", "_selected_action": [draft.pk for draft in drafts]}
    assert analyst.post("/admin/credit/notice/", chosen, follow=True).text.count(" checked>") == 2
    assert "Issued 2 notices." in press(
        analyst, "/notices/", "issue", draft=[f"{d.pk} {d.amount}" for d in drafts]
    )


def test_an_increase_gets_its_own_notice_and_a_deposit_counts_once_oldest_first(notice, traveller):
    traveller.shift(86_400)
    owe("ALPHA", 3_120)
    (second,) = issue_drafts()
    assert (second.amount, second.due.day) == (60, 15)
    deposit("ALPHA", 130)
    assert [(row["status"], row["outstanding"]) for row in report("notices")] == [
        ("cured", "0.00"),
        ("issued", "30.00"),
    ]
    run("run_job", "daily-credit")
    assert notices() == [("100.00", "cured"), ("60.00", "issued")]


def test_a_deposit_cures_the_notice_although_the_shortfall_has_grown(notice):
    owe("ALPHA", 3_090)
    deposit("ALPHA", 100)
    assert notices() == [("100.00", "cured"), ("30.00", "draft")]


def test_security_that_is_not_yet_in_force_cures_nothing(notice, traveller):
    deposit("ALPHA", 100, effective="2026-05-13")
    assert notices() == [("100.00", "issued")]
    traveller.shift(86_400)
    run("run_job", "daily-credit")
    assert notices() == [("100.00", "cured")]


def test_it_is_cured_when_the_shortfall_goes_but_not_by_a_run_for_a_day_gone_by(notice):
    load("security", f"{SECURITY_HEADER}OLD,ALPHA,cash,500,2026-01-01,2026-04-30\n")
    run("run_job", "daily-credit", "--as-of", "2026-04-30")
    assert notices() == [("100.00", "issued")]
    owe("ALPHA", 0)
    assert notices() == [("100.00", "cured")]


def test_reminder_then_overdue_each_once_whatever_the_dispute(notice, alpha, traveller):
    alpha.post(f"notices/{notice.pk}/dispute/", {"reason": "The charges are wrong"})
    for moment in ("13:59", "14:01", "21:59", "22:01", "22:05"):
        traveller.move_to(f"2026-05-14 {moment}Z")
        catch_up()
    assert subjects() == [
        "Financial Security of $100.00 is due",
        "Reminder: $100.00 is due today",
        "Overdue: $100.00",
    ]


def test_a_later_receipt_or_a_closure_moves_the_deadline(notice, traveller):
    traveller.move_to("2026-05-15 12:00Z")
    steps.record_receipt(
        notice, datetime(2026, 5, 13, 9, tzinfo=CENTRAL), "Mail was delayed", by=None
    )
    assert report("notices")[0]["due"] == "2026-05-15T17:00:00-05:00"
    load("closures", "day,reason\n2026-05-15,Storm\n")
    assert report("notices")[0]["due"] == "2026-05-18T17:00:00-05:00"
    with pytest.raises(Refused, match="after it was sent"):
        steps.record_receipt(notice, datetime(2026, 5, 1, tzinfo=CENTRAL), "", by=None)


def test_past_due_it_can_only_sell_until_it_cures(notice, alpha, beta, traveller):
    load("auctions", "auction,periods,opens,closes\nLATE,Jun_26,2026-05-14,2026-05-20\n")
    traveller.move_to("2026-05-14 22:01Z")  # No job has marked it overdue yet.
    purchase = beta.post(
        "transfers/", {"buyer": "ALPHA", "items": [{"tcr_id": "T2", "mw": 1}]}
    ).json()
    free_bid = bid(1, (1, 0), path="AB")
    for answer in (
        alpha.submit(free_bid, auction="LATE"),
        alpha.post("returns/", {"amount": 1}).json(),
        alpha.post(f"transfers/{purchase['id']}/confirm/").json(),
    ):
        assert "is overdue" in faults(answer)["non_field_errors"]
    assert (
        alpha.submit(offer(2, (1, 0), tcr_id="T1", path="BA"), auction="LATE")["status"]
        == "approved"
    )
    deposit("ALPHA", 100)
    assert alpha.submit(free_bid, auction="LATE")["status"] == "approved"


def test_a_default_needs_a_missed_deadline_and_two_people_and_outlasts_a_deposit(
    notice, alpha, as_role, traveller
):
    assert "is issued, so that cannot" in press(
        as_role("manager"), notice, "default", reason="Late"
    )
    traveller.move_to("2026-05-15 12:00Z")
    press(as_role("manager"), notice, "default", reason="Late")
    assert "another person must approve" in press(
        as_role("manager"), Proposal.objects.get(), "approve"
    )
    press(as_role("manager", "second"), Proposal.objects.get(), "approve")
    deposit("ALPHA", 900)
    assert (
        "is defaulted" in faults(alpha.post("returns/", {"amount": 1}).json())["non_field_errors"]
    )
    press(as_role("analyst"), notice, "withdraw", reason="Settled")
    press(as_role("manager"), Proposal.objects.first(), "approve")
    assert alpha.post("returns/", {"amount": 1}).status_code == 201


def test_the_work_queue_holds_the_days_work(notice, as_role, alpha):
    owe("BETA", 4_521)
    load("security", f"{SECURITY_HEADER}LC,BETA,letter_of_credit,0.50,2026-01-01,2026-06-11\n")
    text = text_of(as_role("viewer").get("/"))
    for task in (
        "ALPHA owes $100.00 issued 2 days, 6 hours left",
        "BETA: $0.50 to call",
        "Prices are stale",
        "BETA loses $0.50",
    ):
        assert task in text
    assert Message.objects.filter(subject__startswith="Alarm").count() == 1


def test_the_statement_is_fetched_or_mailed_once_a_day(alpha, as_role):
    sheet = CalamineWorkbook.from_filelike(
        io.BytesIO(alpha.get("statement/", format="xlsx").content)
    )
    assert ["Available, after the Total", -100] in sheet.get_sheet_by_name("Position").to_python()
    press(
        as_role("participant", customer="ALPHA"),
        Notice.objects.get().customer,
        "subscribe",
        statement="pdf",
    )
    for _ in range(2):
        run("run_job", "daily-credit")
    assert (
        Message.objects.get(recipient="a@alpha.example").attachment_name
        == "statement-2026-05-12.pdf"
    )
