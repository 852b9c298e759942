"""The notice as a letter, mail on decisions, and warnings before a shortfall."""

import io

import pytest
from pypdf import PdfReader

from core.models import Message
from core.values.problems import Refused
from credit.models import Customer, Notice, SecurityReturn, Transfer
from credit.services import returns
from credit.services.notices.clocks import on_message_sent
from credit.services.particulars import particulars, set_particulars
from credit.services.transfers import deciding
from tests.desk import SECURITY_HEADER, bid, deposit, issue_drafts, letter_of_credit, owe
from tests.helpers import load, run

DESK = {
    "name": "Plains Credit Desk",
    "address": "1 Grid Road\nLittle Rock, AR",
    "contact": "Collateral team",
    "phone": "555-0100",
    "email": "desk@plains.example",
    "ways_to_pay": "Wire to account 42 <at> Plains Bank.\nSend letters of credit by courier.",
    "portal": "https://desk.example/",
}


def mail_to(address="a@alpha.example", about=""):
    return list(Message.objects.filter(recipient=address, subject__contains=about).order_by("id"))


def warnings():
    return [each.subject.partition(". ")[2] for each in mail_to(about="Warning")]


def daily():
    run("run_job", "daily-credit")


def test_the_letter_and_its_pdf_have_all_that_a_treasurer_needs(desk, traveller):
    set_particulars(DESK, seen=None, by=None)
    load("customers", "customer,name\nALPHA,Ήλιος Энергия Łódź\n", update=True)
    letter_of_credit("L1", 2_000, expires="2026-05-12")
    daily()
    traveller.move_to("2026-05-13 15:00Z")
    owe("ALPHA", 3_460)
    daily()
    (notice,) = issue_drafts()
    (mail,) = mail_to(about="is due")
    pdf = PdfReader(io.BytesIO(mail.attachment)).pages[0].extract_text()
    for text in (" ".join(each.split()) for each in (mail.body, pdf)):
        for part in (
            "Ήλιος Энергия Łódź",
            "Plains Credit Desk 1 Grid Road",
            "$500.00 more by Fri 15 May 2026 17:00 CDT",
            "your Total is $10,500.00. Your usable security is $10,000.00",
            "last covered, on 2026-05-12: - The balance of your unpaid charges has risen by "
            "$3,460.00, to $3,460.00. - Your letter of credit L1, for $2,000.00, ended on "
            "2026-05-12.",
            "Wire to account 42 <at> Plains Bank. Send letters",
            "Collateral team, 555-0100, desk@plains.example",
            f"https://desk.example/notices/{notice.pk}/",
        ):
            assert part in text


def test_a_further_notice_says_only_what_is_new(desk):
    owe("ALPHA", 3_060)
    daily()
    issue_drafts()
    owe("ALPHA", 3_100)
    daily()
    issue_drafts()
    first, second = (each.body for each in mail_to(about="is due"))
    assert "- The requirement for the TCRs that you hold is $7,040.00." in first
    assert "short by $140.00. Earlier notices call for $100.00 of that." in second
    assert "risen by $40.00, to $3,100.00" in second and "7,040" not in second


def test_any_contacts_copy_starts_the_clock_and_a_cure_is_told_to_all(desk, settings):
    settings.TARIFFDESK_SENDS_MAIL = True
    rows = "ALPHA,t@alpha.example,notices\nALPHA,b@alpha.example,auctions\n"
    load("contacts", f"customer,email,receives\n{rows}")
    owe("ALPHA", 3_060)
    daily()
    issue_drafts()
    assert Notice.objects.get().awaits_delivery
    on_message_sent(*mail_to("t@alpha.example"))
    assert not Notice.objects.get().awaits_delivery
    deposit("ALPHA", 100)
    assert [len(mail_to(f"{each}@alpha.example", "Cured")) for each in "atb"] == [1, 1, 0]


def test_particulars_are_not_changed_from_an_old_page(db):
    assert set_particulars(DESK, seen=None, by=None)
    assert not set_particulars(DESK, seen=None, by=None)
    with pytest.raises(Refused, match="have changed since"):
        set_particulars(DESK | {"phone": "1"}, seen=None, by=None)
    assert particulars().phone == "555-0100"


def test_decisions_and_awards_are_mailed_to_their_own_customer(alpha, beta):
    alpha.submit(bid("won", (2, 5)))
    alpha.submit(bid("big", (10, 0)))
    beta.submit(bid("lost", (1, 0)))
    load("awards", "auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,won,2,4.5\n")
    approved, disapproved, awards = [
        each.body for each in mail_to() if "Warning" not in each.subject
    ]
    assert "is approved" in approved and "needed $1,418.00" in approved
    assert "passed with $5,498.00 more" in disapproved  # 7,040 − (2,960 − 1,418).
    assert "won: bought 2.0 MW of B to A, Jun_26 ON, at 4.50 $/MW" in awards
    (theirs,) = mail_to("b@beta.example", "Results")
    assert "You have 0 awards" in theirs.body and "won:" not in theirs.body
    run("void", "awards", "MAY", "--reason", "Wrong file")
    assert len(mail_to(about="are voided")) == 1


def test_decisions_on_returns_and_transfers_are_mailed(alpha, beta):
    alpha.post("returns/", {"amount": "5.00"})
    returns.reject_return(SecurityReturn.objects.get(), "Ask next month", by=None)
    (mail,) = mail_to(about="Return")
    assert "$5.00 of security back is rejected" in mail.body and "Ask next month" in mail.body
    beta.post("transfers/", {"buyer": "ALPHA", "items": [{"tcr_id": "T2", "mw": "1"}]})
    transfer = Transfer.objects.get()
    deciding.confirm(transfer, by=None)
    deciding.approve(transfer, by=None)
    assert len(mail_to(about="waits for ALPHA")) == 1
    for address in ("a@alpha.example", "b@beta.example"):
        (mail,) = mail_to(address, f"{transfer} is approved")
        assert "$" not in mail.body


def test_each_crossing_of_80_and_90_percent_is_warned_of_once(desk):
    """ALPHA's TCR needs 7,040 of its 10,000."""
    told = []
    for owed in ("959.99", 960, 1_500, 1_960, 2_000, 1_000, 1_960, 0, 2_960, 0, 3_000):
        before = len(warnings())
        owe("ALPHA", owed)
        daily()
        told.append("".join(each[:2] for each in warnings()[before:]))
    assert told == ["", "80", "", "90", "", "", "90", "", "90", "", ""]
    assert "$8,000.00, which is 80% of your usable security" in mail_to()[0].body


def test_an_ending_is_warned_of_at_60_30_and_10_days_unless_it_is_followed(desk, traveller):
    letter_of_credit("ENDS", 500, expires="2026-07-12")
    letter_of_credit("RENEWS", 500, expires="2026-07-13", renews="yes")
    letter_of_credit("FOLLOWED", 500, expires="2026-07-14")
    letter_of_credit("NEXT", 500, effective="2026-07-15")
    counts = []
    for day in ("05-12", "05-13", "05-14", "06-11", "06-12", "07-05", "07-06"):
        traveller.move_to(f"2026-{day} 15:00Z")
        daily()
        counts.append(len(warnings()))
    assert counts == [0, 1, 1, 1, 2, 3, 3]
    assert set(warnings()) == {"Letter of credit ENDS ends on 2026-07-12"}
    letter_of_credit("ENDS", 500, expires="2027-07-12")
    daily()
    assert not Customer.objects.get(code="ALPHA").warnings.filter(ended=None).exists()


def test_a_forecast_shortfall_is_warned_of_once(desk, traveller):
    load("security", f"{SECURITY_HEADER}S1,ALPHA,cash,10000,2026-01-01,2026-05-20\n", update=True)
    for day in ("05-12", "05-13"):
        traveller.move_to(f"2026-{day} 15:00Z")
        run("run_job", "forecast")
    (mail,) = mail_to(about="forecast")
    assert "short of security on 2026-05-21 if nothing is traded, when S1 has expired" in mail.body
    assert not mail_to("b@beta.example")
