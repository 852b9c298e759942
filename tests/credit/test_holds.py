"""Credit holds, and the pages of contacts, scans and the desk's particulars."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.models import Submission
from core.models import Message
from core.values.problems import Refused
from credit.models import Contact, Customer, Security, SecurityDocument
from credit.services.holds import lift_hold, place_hold
from credit.services.particulars import particulars
from credit.services.scans import attach_scan
from tests.desk import bid, letter_of_credit, offer
from tests.helpers import press, report, text_of

PDF = b"%PDF-1.4 a scan"


def customer(code="ALPHA"):
    return Customer.objects.get(code=code)


def test_a_hold_stops_bids_purchases_and_returns_but_not_offers(alpha, beta):
    hold = place_hold(customer(), "Rumour of insolvency", by=None)
    sale = beta.post("transfers/", {"buyer": "ALPHA", "items": [{"tcr_id": "T2", "mw": "1"}]})
    for answer in (
        alpha.post("submissions/", {"auction": "MAY", "items": [bid(1, (1, 0))]}),
        alpha.post("returns/", {"amount": "1.00"}),
        alpha.post(f"transfers/{sale.json()['id']}/confirm/"),
    ):
        assert (answer.status_code, "on credit hold" in answer.text) == (400, True)
        assert "Rumour" not in answer.text
    assert alpha.submit(offer(1, (1, 0), tcr_id="T1", path="BA"))["status"] == "approved"
    assert "Rumour" not in Message.objects.get(subject__contains="on credit hold").body
    lift_hold(hold, "Unfounded", by=None)
    assert alpha.submit(bid(2, (1, 0)))["status"] == "approved"


@pytest.mark.parametrize(("day", "status"), [("13", "held_out"), ("14", "approved")])
def test_the_close_holds_out_only_one_that_was_on_hold_by_then(alpha, traveller, day, status):
    alpha.submit(bid(1, (1, 0)))
    traveller.move_to(f"2026-05-{day} 15:00Z")
    place_hold(customer(), "Late accounts", by=None)
    traveller.move_to("2026-05-15 15:00Z")
    report("approved-items", "--auction", "MAY")
    assert Submission.objects.get().status == status


def test_only_a_manager_holds_and_an_old_page_lifts_no_later_hold(desk, as_role):
    manager, page = as_role("manager"), f"/customers/{customer().pk}/hold/"
    with pytest.raises(Refused, match="Only a manager"):
        place_hold(customer(), "Why not", by=as_role("analyst").user)
    assert "On hold since" in press(manager, page, "place", reason="First")
    first = customer().holds.get().pk
    assert "It is not on hold" in press(manager, page, "lift", hold=first, reason="Over")
    press(manager, page, "place", reason="Second")
    assert "lifted already" in press(manager, page, "lift", hold=first, reason="Over")
    assert customer().holds.in_force().get().reason == "Second"


def test_a_participant_keeps_its_own_contacts_and_no_others(desk, as_role):
    own, page = as_role("participant", customer="ALPHA"), f"/customers/{customer().pk}/contacts/"
    assert "Notices" in press(own, page, "add", email="t@alpha.example", notices="on")
    added, theirs = (Contact.objects.get(email__startswith=each) for each in "tb")
    press(own, page, "change", contact=added.pk, name="Treasury", auctions="on")
    assert Contact.objects.values_list("name", "receives").last() == ("Treasury", "auctions")
    assert "has been removed" in press(own, page, "remove", contact=theirs.pk)
    assert own.get(f"/customers/{customer('BETA').pk}/contacts/").status_code == 404


def test_an_administrator_sets_the_particulars_and_a_bad_link_is_named(as_role):
    form = {"name": "Desk", "ways_to_pay": "Wire\r\n\r\n Courier", "portal": "javascript:go()"}
    assert "valid URL" in press(as_role("administrator"), "/particulars/", "save", **form)
    press(
        as_role("administrator"), "/particulars/", "save", **form | {"portal": "https://d.example"}
    )
    assert particulars().ways_to_pay == "Wire\nCourier"
    assert "without the desk's address." in text_of(as_role("viewer").get("/particulars/"))


@pytest.fixture
def letter(desk):
    letter_of_credit("L1", 100)
    return Security.objects.get(security_id="L1")


def test_a_scan_is_only_a_download_for_those_who_may_see_its_customer(letter, as_role, client):
    page, file = f"/security/{letter.pk}/documents/", SimpleUploadedFile("Σάρωση.html", PDF)
    assert "Σάρωση.html.pdf is attached" in press(as_role("analyst"), page, "attach", document=file)
    scan = SecurityDocument.objects.get()
    address = scan.get_absolute_url()
    for reader in (as_role("viewer"), as_role("participant", customer="ALPHA")):
        answer = reader.get(address)
        assert (answer.content, answer["Content-Type"]) == (PDF, "application/pdf")
        assert answer["Content-Disposition"].startswith("attachment")
        assert answer["X-Content-Type-Options"] == "nosniff"
    assert as_role("participant", customer="BETA").get(address).status_code == 404
    assert client.get(address).status_code == 302
    press(as_role("analyst"), page, "remove", scan=scan.pk, reason="Another customer's")
    assert as_role("participant", customer="ALPHA").get(address).status_code == 404


@pytest.mark.parametrize(
    ("content", "fault"),
    [(b"<html>", "not a PDF"), (PDF, "attached already"), (PDF * 10, "the limit is 100")],
)
def test_a_scan_is_checked_for_its_type_and_size(letter, settings, content, fault):
    settings.TARIFFDESK_MAX_DOCUMENT_BYTES = 100
    attach_scan(letter, "first.pdf", PDF, by=None)
    with pytest.raises(Refused, match=f"document: .*{fault}"):
        attach_scan(letter, "second.pdf", content, by=None)
    assert letter.documents.count() == 1
