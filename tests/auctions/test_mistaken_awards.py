"""Awards that look wrong are named, and those loaded by mistake can be taken back."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from auctions.models import Auction, Submission
from core.models import Proposal
from core.values.problems import Refused
from tests.auctions.test_awards import holdings
from tests.desk import TCR_HEADER, bid, conversion, offer, owe
from tests.helpers import load, press, report, run, text_of

HEADER = "auction,customer,bid_id,mw,clearing_price\n"
NAMED = "auction,customer,bid_id,mw,clearing_price,tcr_id\n"
AWARDS = f"{HEADER}MAY,ALPHA,1,2,80\nMAY,ALPHA,c,10,\nMAY,BETA,1,4,350\n"
AFTER_THE_CLOSE = "2026-05-13 22:01Z"


@pytest.fixture(autouse=True)
def bids(alpha, beta):
    alpha.submit(bid(1, (0, 200), (3, 100)), bid(2, ("0.5", 100)))
    alpha.submit(conversion("c", "A2", 10))
    beta.submit(offer(1, (1, 300), (5, 340)))


@pytest.fixture
def closed(traveller):
    traveller.move_to(AFTER_THE_CLOSE)


def warnings(rows, **options):
    return [str(each) for each in load("awards", HEADER + rows, dry_run=True, **options).warnings]


def void():
    return run("void", "awards", "MAY", "--reason", "Last month's file")[0]


def second_round():
    load("auctions", "auction,periods,opens,closes,round\nMAY2,Jun_26,2026-05-12,2026-05-20,2\n")


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        ("ALPHA,1,1,166.67", ""),
        ("ALPHA,1,1,166.68", "above the 166.67 that it bid for 1.0 MW"),
        ("ALPHA,2,0.1,100.004", ""),
        ("BETA,1,3,320", ""),
        ("BETA,1,3,319.99", "below the 320.00 that it asked for 3.0 MW"),
    ],
)
def test_an_award_outside_its_own_curve_is_named(closed, row, doubt):
    found = warnings(f"MAY,{row}\n")
    assert len(found) == bool(doubt)
    assert all("line 2, clearing_price" in each and doubt in each for each in found)


def test_two_prices_for_one_product_are_both_named(closed):
    first, second = warnings("MAY,ALPHA,1,1,80\nMAY,ALPHA,2,0.5,81\n")
    assert "line 2" in first and "80.00, but item 2 of ALPHA clears at 81.00" in first
    assert "line 3" in second


def test_a_load_says_if_the_auction_was_still_open():
    assert "MAY is still open, until 2026-05-13 17:00" in warnings("MAY,ALPHA,1,1,80\n")[0]


def test_a_correction_names_each_tcr_and_sale_that_it_removes(closed):
    load("awards", AWARDS)
    assert warnings("MAY,ALPHA,c,9,\n", update=True) == [
        "This correction removes TCR MAY-ALPHA-1.",
        "This correction removes BETA's sale of 4.0 MW of TCR T2.",
    ]


def test_strict_refuses_what_would_load_with_a_warning(closed, tmp_path):
    (file := tmp_path / "awards.csv").write_text(f"{HEADER}MAY,ALPHA,1,3,5000\n")
    with pytest.raises(CommandError, match=r"above the 100.00[^$]*--strict refuses"):
        run("load", "awards", file, "--strict")
    assert Auction.objects.get().status == "closed"
    assert "Warning: " in run("load", "awards", file)[1]
    assert Auction.objects.get().status == "cleared"


def test_in_the_browser_each_warning_must_be_confirmed(transactional_db, as_role):
    analyst = as_role("analyst")
    file = SimpleUploadedFile("awards.csv", f"{HEADER}MAY,ALPHA,1,3,5000\n".encode())
    preview = analyst.post("/load/awards/", {"files": file}).url
    assert "2 warnings" in text_of(analyst.get(preview))
    assert "until you confirm" in press(analyst, preview, "load")
    assert "1 auction cleared" in press(analyst, preview, "load", confirm="on")


def test_a_warning_that_was_not_in_the_preview_stops_the_load(transactional_db, closed, as_role):
    report("approved-items", "--auction", "MAY")
    analyst = as_role("analyst")
    preview = analyst.post("/load/awards/", {"files": SimpleUploadedFile("a.csv", AWARDS.encode())})
    press(analyst, Submission.objects.earliest("id"), "revoke", reason="Meanwhile")
    assert "not in the preview" in press(analyst, preview.url, "load")
    assert Auction.objects.get().status == "closed"


def test_a_void_puts_the_auction_back_and_its_file_can_be_loaded_again(closed, alpha, beta):
    def state():
        lists = (each.get(route).json() for each in (alpha, beta) for route in ("tcrs/", "arrs/"))
        return alpha.credit, beta.credit, *lists, Auction.objects.get().status

    before = state()
    load("awards", AWARDS)
    cleared = state()
    load("awards", AWARDS.replace(",2,80", ",1,80"), update=True)
    assert "Voided 3 awards of MAY. It is closed again" in void()
    assert state() == before
    with pytest.raises(CommandError, match="no awards to void"):
        void()
    load("awards", AWARDS)
    assert state() == cleared
    run("verify")


def test_a_void_reopens_an_auction_that_the_load_closed_early(alpha, traveller):
    owe("ALPHA", 500)
    load("awards", f"{HEADER}MAY,BETA,1,4,350\n")
    assert Submission.objects.filter(status="held_out").count() == 2
    void()
    assert not Submission.objects.filter(status="held_out").exists()
    owe("ALPHA", 0)
    assert alpha.submit(bid("late", (1, 0), path="AB"))["status"] == "approved"
    traveller.move_to(AFTER_THE_CLOSE)
    assert len(report("approved-items", "--auction", "MAY")) == 5


def test_a_void_is_refused_while_what_was_won_is_on_offer(alpha):
    load("awards", AWARDS)
    second_round()
    alpha.submit(offer(1, (1, 80), tcr_id="MAY-ALPHA-1", path="BA"), auction="MAY2")
    with pytest.raises(CommandError, match="The void would overdraw TCR MAY-ALPHA-1"):
        void()
    assert Auction.objects.get(name="MAY").status == "cleared"


def test_in_the_browser_a_void_waits_for_a_second_person(alpha, as_role):
    load("awards", AWARDS)
    press(as_role("analyst"), Auction.objects.get(), "void", reason="Last month's file")
    assert len(holdings(alpha)) == 3
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert holdings(alpha) == {"T1": "10.0"}


def test_a_pending_offer_follows_a_corrected_award(alpha):
    load("awards", AWARDS)
    second_round()
    alpha.submit(offer(1, (2, 50), tcr_id="MAY-ALPHA-1", path="BA"), auction="MAY2")
    assert alpha.credit["offer_requirement"] == "60.00"
    load("awards", AWARDS.replace(",2,80", ",2,130"), update=True)
    assert alpha.credit["offer_requirement"] == "160.00"


def test_a_tcrs_file_cannot_change_what_an_award_made():
    load("awards", AWARDS)
    with pytest.raises(Refused, match=r"line 2, mw: .* came of an award in MAY"):
        load("tcrs", f"{TCR_HEADER}MAY-ALPHA-1,ALPHA,B,A,Jun_26,ON,1,auction,80\n", update=True)


def test_the_id_of_a_tcr_that_a_correction_removed_is_free(alpha):
    load("awards", AWARDS)
    load("awards", f"{HEADER}MAY,ALPHA,c,10,\n", update=True)
    load("tcrs", f"{TCR_HEADER}MAY-ALPHA-1,ALPHA,A,C,Jul_26,ON,7,bilateral,\n")
    load("awards", AWARDS, update=True)
    held = holdings(alpha)
    assert (held["MAY-ALPHA-1"], sorted(held.values())) == ("7.0", ["10.0", "10.0", "2.0", "7.0"])


def test_a_tcr_takes_the_clearing_engines_own_id(alpha):
    for rows, line in (("1,1,80,T1\n", 2), ("1,1,80,X\nMAY,ALPHA,c,1,,X\n", 3)):
        with pytest.raises(Refused, match=f"line {line}, tcr_id: .* is another TCR's id"):
            load("awards", f"{NAMED}MAY,ALPHA,{rows}")
    load("awards", f"{NAMED}MAY,ALPHA,1,1,80,X\nMAY,ALPHA,c,2,,Y\n")
    assert holdings(alpha) == {"T1": "10.0", "X": "1.0", "Y": "2.0"}
    load("awards", f"{NAMED}MAY,ALPHA,1,1,80,Y\nMAY,ALPHA,c,2,,X\n", update=True)
    assert holdings(alpha) == {"T1": "10.0", "X": "2.0", "Y": "1.0"}


def test_a_long_tcr_id_is_accepted_everywhere(alpha, tmp_path):
    alpha.submit(bid("b" * 100, (1, 0), path="AB"))
    load("awards", f"{HEADER}MAY,ALPHA,{'b' * 100},1,0\n")
    name = f"MAY-ALPHA-{'b' * 100}"
    second_round()
    columns = "Bid ID,Source,Sink,Class,Type,Period,TCR ID,Bid Curve[1](MW),Bid Curve[1]($/MW)\n"
    sale = f"{columns}1,A,B,ON,SELL,Jun_26,{name},1,0\n"
    assert load("submission", sale, customer="ALPHA", auction="MAY2").result.submission.pk
    assert len(alpha.get("tcrs/", tcr_id=name).json()["results"]) == 1
    same = f"{TCR_HEADER}{name},ALPHA,A,B,Jun_26,ON,1,auction,0\n"
    assert load("tcrs", same).summary == "1 unchanged."
