"""Bidding in the portal: the form for one bid, and a file that is tried and then submitted."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.models import Submission
from tests.helpers import text_of

FORM = "/portal/bids/new/"
BID = {"auction": "MAY", "type": "BUY", "bid_id": "1", "source": "B", "sink": "A"}
BID |= {"period": "Jun_26", "class": "ON", "mw_1": "2", "price_1": "100"}
FILE = (
    b"Bid ID,Source,Sink,Class,Type,Period,Bid Curve[1](MW),Bid Curve[1]($/MW)\n"
    b"7,B,A,ON,BUY,Jun_26,2,100\n"
)


@pytest.fixture
def trader(alpha, as_role):
    return as_role("participant", customer="ALPHA")


def quote(client, **changed):
    return text_of(client.post(FORM, BID | changed | {"quote": ""}))


def test_a_bid_is_priced_as_it_is_typed_and_stored_only_when_submitted(trader):
    # B to A has a mean of −$1 and a stress of $1, for 352 hours: (100 + 704) × 2 MW.
    assert "Requirement $1,608.00 It would be approved" in quote(trader)
    assert "shows here once" in quote(trader, price_1="")
    assert not Submission.objects.exists()
    trader.post(FORM, BID | {"submit": ""})
    assert str(Submission.objects.get().requirement) == "1608.00"
    assert 'name="bid_id" value="2"' in trader.get(FORM).text


@pytest.mark.parametrize(
    ("typed", "box", "words"),
    [
        ({"sink": "Z"}, "sink", "no location"),
        ({"mw_1": "ten"}, "mw_1", 'found "ten"'),
        ({"mw_5": "1", "price_5": "50"}, "mw_5", "falls from 2"),
        ({"mw_2": "5"}, "price_2", "point needs it"),
        ({"type": "SELL"}, "tcr_id", "needed for SELL"),
    ],
)
def test_a_refused_bid_keeps_its_values_and_marks_the_box(trader, typed, box, words):
    page = trader.post(FORM, BID | typed | {"submit": ""})
    assert re.findall(r'name="(\w+)"[^>]*aria-invalid', page.text) == [box]
    assert words.lower() in text_of(page).lower()
    assert 'name="price_1" value="100"' in page.text
    assert not Submission.objects.exists()


def test_a_tried_file_is_submitted_without_choosing_it_again_and_only_by_its_sender(
    trader, as_role
):
    asked = {"auction": "MAY", "try": "", "file": SimpleUploadedFile("bids.csv", FILE)}
    trial = trader.post("/portal/bids/", asked)
    again = {"auction": "MAY", "submit": ""}
    again["tried"] = re.search(r'name="tried" value="(.*?)"', trial.text)[1]
    stranger = as_role("participant", customer="BETA")
    assert "no longer kept" in text_of(stranger.post("/portal/bids/", again))
    assert not Submission.objects.exists()
    trader.post("/portal/bids/", again)
    assert Submission.objects.get().items.get().bid_id == "7"
