"""What waits for a manager, whichever way it comes in. ALPHA needs 7,040.00 of its 10,000.00."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.models import Auction
from core.access.proposals import approve, reject
from core.jobs.queue import perform
from core.models import Job, Proposal
from core.values.problems import Refused
from credit.models import Charge, Notice, Security, SecurityReturn, Tcr
from credit.services.collateral import amend_security
from credit.services.notices.steps import record_receipt
from tests.desk import (
    CHARGE_HEADER,
    SECURITY_HEADER,
    TCR_HEADER,
    deposit,
    issue_drafts,
    letter_of_credit,
    owe,
    set_policy,
)
from tests.helpers import load, press, run, text_of
from tests.records.steps import approve_it, figures_in, waiting

AUCTION_HEADER = "auction,periods,opens,closes\n"


def standing(alpha):
    credit = alpha.credit
    return credit["total_requirement"], credit["security"]


@pytest.mark.parametrize(
    ("kind", "row", "update", "words", "shortfall_moves"),
    [
        ("charges", "ALPHA,ALPHA,2026-05-01,300000,paid", False, "threshold", "-300000"),
        ("charges", "N,ALPHA,2026-05-01,-250000.01,invoiced", False, "threshold", "-250000.01"),
        ("charges", "ALPHA,ALPHA,2026-05-01,299999,invoiced", True, "lowers ALPHA's", "-1"),
        ("charges", "ALPHA,BETA,2026-05-01,300000,invoiced", True, "lowers ALPHA's", "-300000"),
        ("tcrs", "T3,ALPHA,B,A,Jun_26,ON,1,bilateral,", False, "outside an auction", "704"),
        ("tcrs", "T1,ALPHA,B,A,Jun_26,ON,9,bilateral,", True, "lowers ALPHA's", "-704"),
        ("security", "S3,ALPHA,cash,1000000.01,2026-05-01,", False, "threshold", "-1000000.01"),
        ("security", "S1,ALPHA,cash,10001,2026-01-01,", True, "by a correction", "-1"),
        ("security", "S1,ALPHA,surety_bond,10000,2026-01-01,", True, "kind", "0"),
        ("security", "OLD,ALPHA,letter_of_credit,7,2026-01-01,", True, "brings back", "-7"),
    ],
)
def test_what_waits(upload, alpha, kind, row, update, words, shortfall_moves):
    owe("ALPHA", 300_000)
    letter_of_credit("OLD", 7, expires="2026-05-01")
    header = {"charges": CHARGE_HEADER, "tcrs": TCR_HEADER, "security": SECURITY_HEADER}[kind]
    assert "second person" in upload(kind, f"{header}{row}\n", update=update).summary
    assert standing(alpha) == ("307040.00", "10000.00")
    assert words in waiting().title
    approve_it()
    assert -Decimal(alpha.credit["available"]) == 297_040 + Decimal(shortfall_moves)
    assert not Proposal.objects.filter(status="pending").exists()


@pytest.mark.parametrize(
    ("kind", "row", "update"),
    [
        ("charges", "N,ALPHA,2026-05-01,-250000,invoiced", False),
        ("charges", "N,ALPHA,2026-05-01,9000000,invoiced", False),
        ("charges", "N,ALPHA,2026-05-01,9000000,paid", False),
        ("tcrs", "T1,ALPHA,B,A,Jun_26,ON,11,bilateral,", True),
        ("security", "S3,ALPHA,cash,1000000,2026-05-01,", False),
    ],
)
def test_what_does_not_wait(upload, kind, row, update):
    header = {"charges": CHARGE_HEADER, "tcrs": TCR_HEADER, "security": SECURITY_HEADER}[kind]
    assert upload(kind, f"{header}{row}\n", update=update).summary in ("1 added.", "1 updated.")
    assert not Proposal.objects.exists()


def test_a_large_amount_cannot_be_entered_in_parts_and_the_threshold_is_dated(upload, traveller):
    set_policy("security_threshold", 1000)
    for name in "XY":
        upload("security", f"{SECURITY_HEADER}{name},ALPHA,cash,600,2026-05-01,\n")
    assert "with $600.00 earlier today, is above the threshold of $1,000.00" in waiting().title
    traveller.move_to("2026-05-13 15:00Z")
    assert (
        upload("security", f"{SECURITY_HEADER}Z,ALPHA,cash,600,2026-05-01,\n").summary == "1 added."
    )


def test_a_command_and_a_service_with_no_user_are_exempt(alpha):
    load("charges", f"{CHARGE_HEADER}N,ALPHA,2026-05-01,-9000000,invoiced\n")
    amend_security(Security.objects.get(security_id="S1"), {"kind": "surety_bond"}, "x", by=None)
    run("void", "tcrs", "T1", "--reason", "Never was")
    assert not Proposal.objects.exists()
    assert standing(alpha)[0] == "0.00"


def test_a_held_file_stores_none_of_its_rows_and_can_be_sent_again_once_rejected(upload, as_role):
    file = f"{CHARGE_HEADER}A,BETA,2026-05-01,5,invoiced\nB,ALPHA,2026-05-01,-300000,invoiced\n"
    upload("charges", file)
    with pytest.raises(Refused, match="waits for approval already"):
        upload("charges", file)
    with pytest.raises(Refused, match="another person"):
        approve(waiting(), by=waiting().proposed_by)
    reject(waiting(), "No", by=as_role("manager").user)
    assert not Charge.objects.exists()
    upload("charges", file)
    approve_it()
    assert Charge.objects.count() == 2
    assert upload("charges", file).summary == "1 file seen before."


def test_a_proposal_lapses_if_its_record_has_changed(upload, alpha):
    owe("ALPHA", 900)
    upload("charges", f"{CHARGE_HEADER}ALPHA,ALPHA,2026-05-01,90,invoiced\n", update=True)
    proposal = waiting()
    assert (proposal.subject_type, proposal.subject_id) == (
        "credit.charge",
        str(Charge.objects.get().pk),
    )
    owe("ALPHA", 950)
    with pytest.raises(Refused, match="lapsed"):
        approve_it()
    proposal.refresh_from_db()
    assert (proposal.status, standing(alpha)[0]) == ("lapsed", "7990.00")


def test_a_manager_approves_only_the_figures_that_were_on_the_page(upload, as_role):
    upload("tcrs", f"{TCR_HEADER}T1,ALPHA,B,A,Jun_26,ON,5,bilateral,\n", update=True)
    manager = as_role("manager")
    shown = manager.get(waiting().get_absolute_url())
    assert figures_in(shown)["ALPHA"][:2] == ["7040.00", "3520.00"]
    assert "MW 10.0 5.0" in text_of(shown)
    owe("ALPHA", 1)
    said = press(manager, waiting(), "approve", seen=shown.context["effect"].digest)
    assert "the facts have moved" in said and "3,521.00" in said
    fresh = manager.get(waiting().get_absolute_url()).context["effect"]
    assert "Approved, and done" in press(manager, waiting(), "approve", seen=fresh.digest)


def test_moving_a_tcr_takes_the_transfer_s_test(upload):
    move = f"{TCR_HEADER}T1,BETA,B,A,Jun_26,ON,10,bilateral,\n"
    # BETA would hold 10 MW each way: a Hold of −3,520.00, and 4,000.00 of cost.
    with pytest.raises(Refused, match=r"BETA would be short by \$2,520.00.*5A.9"):
        upload("tcrs", move, update=True)
    deposit("BETA", 2520)
    upload("tcrs", move, update=True)
    assert "moves a TCR from ALPHA to BETA" in waiting().title
    approve_it()
    assert Tcr.objects.get(tcr_id="T1").entries.standing().get().customer.code == "BETA"


def test_reopening_an_auction_waits(upload, traveller):
    traveller.move_to("2026-05-14 15:00Z")
    row = "MAY,Jun_26 Jul_26,2026-05-11 08:00,2026-05-15 17:00\n"
    upload("auctions", AUCTION_HEADER + row, update=True)
    assert Auction.objects.get().status == "closed"
    approve_it()
    assert Auction.objects.get().status == "open"


def test_a_receipt_waits_only_if_it_moves_the_deadline(analyst, traveller):
    owe("ALPHA", 5_000)
    run("run_job", "daily-credit")
    (notice,) = issue_drafts()
    traveller.move_to("2026-05-13 20:00Z")
    assert record_receipt(notice, datetime(2026, 5, 12, 16, tzinfo=UTC), "Call", by=analyst.user)
    assert not record_receipt(
        notice, datetime(2026, 5, 13, 16, tzinfo=UTC), "Call", by=analyst.user
    )
    assert Notice.objects.get().due.day == 14
    approve_it()
    assert Notice.objects.get().due.day == 15


def check_upload(client, kind, text, **more):
    file = SimpleUploadedFile(f"{kind}.csv", text.encode())
    return client.post(f"/load/{kind}/", {"files": file, **more}, follow=True)


def test_an_upload_shows_its_effect_and_loads_only_that(jobs_run, alpha, as_role):
    manager = as_role("manager")
    owe("ALPHA", 100)
    shown = check_upload(
        manager, "charges", f"{CHARGE_HEADER}ALPHA,ALPHA,2026-05-01,200,invoiced\n", update="on"
    )
    assert figures_in(shown)["ALPHA"][:2] == ["7140.00", "7240.00"]
    deposit("ALPHA", 1)
    moved = manager.post(shown.request["PATH_INFO"], follow=True)
    assert "the facts have moved" in text_of(moved)
    assert figures_in(moved)["ALPHA"][2:4] == ["10001.00", "10001.00"]
    assert Charge.objects.get().amount == Decimal(100)
    assert "1 updated" in text_of(manager.post(moved.request["PATH_INFO"], follow=True))


def test_a_worker_loads_a_large_file_that_was_approved(upload, as_role, settings, monkeypatch):
    settings.TARIFFDESK_BACKGROUND_BYTES = 10
    monkeypatch.setattr("core.records.held_files.MOST_BYTES_IN_A_PROPOSAL", 10)
    upload("tcrs", f"{TCR_HEADER}T3,ALPHA,B,A,Jun_26,ON,1,bilateral,\n")
    press(as_role("manager"), waiting(), "approve")
    assert not Tcr.objects.filter(tcr_id="T3").exists()
    assert perform(Job.objects.get(name="approve").pk).summary == "Approved, and done."
    assert Tcr.objects.filter(tcr_id="T3").exists()


def test_a_return_shows_the_figures_once_paid_and_acts_only_on_those(analyst, alpha, as_role):
    alpha.post("returns/", {"amount": "2000.00"})
    asked = SecurityReturn.objects.get()
    shown = analyst.get(asked.get_absolute_url())
    assert figures_in(shown)["ALPHA"] == [
        "7040.00",
        "7040.00",
        "10000.00",
        "8000.00",
        "0.00",
        "0.00",
    ]
    owe("ALPHA", 1)
    said = press(analyst, asked, "recommend", reason="Fine", seen=shown.context["seen"])
    assert "the facts have moved" in said
    press(analyst, asked, "recommend", reason="Fine")
    assert figures_in(as_role("manager").get(waiting().get_absolute_url()))["ALPHA"][3] == "8000.00"
    approve_it()
    assert SecurityReturn.objects.get().status == "approved"


def test_a_page_s_button_can_show_its_effect_first(analyst, alpha):
    page = f"/customers/{Security.objects.get(security_id='S1').customer_id}/security/"
    typed = {"post": "", "security_id": "S9", "kind": "cash", "amount": "100001"}
    typed |= {"effective": "2026-05-12"}
    shown = analyst.post(page, typed | {"preview": ""})
    assert figures_in(shown)["ALPHA"][2:4] == ["10000.00", "110001.00"]
    assert "over ten times ALPHA's usual $10,000.00" in text_of(shown)
    owe("ALPHA", 1)
    moved = analyst.post(page, typed | {"seen": shown.context["effect"].digest})
    assert "the facts have moved" in text_of(moved) and alpha.credit["security"] == "10000.00"
    analyst.post(page, dict(moved.context["fields"]) | {"seen": moved.context["effect"].digest})
    assert alpha.credit["security"] == "110001.00"
