import pytest

from auctions.models import Auction, Posting
from core.values.problems import Refused
from credit.models import HoldingEntry
from tests.desk import bid, conversion, faults, offer
from tests.helpers import load, report, text_of

HEADER = "auction,customer,bid_id,mw,clearing_price\n"
AWARDS = f"{HEADER}MAY,ALPHA,1,1.5,80\nMAY,ALPHA,c,10,\nMAY,BETA,1,4,350\n"


@pytest.fixture(autouse=True)
def bids(alpha, beta):
    alpha.submit(bid(1, (2, 100)), bid(2, (1, 0)))
    alpha.submit(conversion("c", "A2", 10))
    beta.submit(offer(1, (5, 300)))


def holdings(participant):
    return {tcr["tcr_id"]: tcr["mw"] for tcr in participant.get("tcrs/").json()["results"]}


def test_awards_become_tcrs_offers_reduce_holdings_and_the_rest_is_released(
    jobs_run, alpha, beta, staff
):
    load("awards", AWARDS)
    assert holdings(alpha) == {"T1": "10.0", "MAY-ALPHA-1": "1.5", "MAY-ALPHA-c": "10.0"}
    assert holdings(beta) == {"T2": "6.0"}
    # ALPHA: 11.5 × 704 − 10 × 352, netted in full, + 1.5 × 80. BETA: 6 × (400 − 352) + 4 × 50.
    assert [row["total_requirement"] for row in report("requirements")] == ["4696.00", "488.00"]
    page = text_of(staff.get(Posting.objects.get().get_absolute_url()))
    assert "ALPHA covered 9,352.00 4,696.00 −4,656.00 648.00 5,304.00" in page
    assert "has cleared" in faults(alpha.submit(bid(9, (1, 0))))["auction"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("MAY,ALPHA,2,1.1,5", "mw: 1.1 is more than the item's 1.0 MW"),
        ("MAY,BETA,2,1,5", 'bid_id: BETA has no approved item "2"'),
        ("MAY,ALPHA,2,1,", "clearing_price: is empty"),
        ("MAI,ALPHA,2,1,5", 'auction: no auction "MAI"'),
    ],
)
def test_one_bad_award_posts_nothing(row, message):
    with pytest.raises(Refused, match=f"line 5, {message}"):
        load("awards", f"{AWARDS}{row}\n")
    assert (Auction.objects.get().status, HoldingEntry.objects.count()) == ("open", 2)


def test_the_same_results_saved_again_change_nothing():
    load("awards", AWARDS)
    assert load("awards", AWARDS.replace(",", ";")).summary == "1 auction unchanged."


def test_corrected_results_are_a_reversal_and_a_new_posting(alpha, beta):
    load("awards", AWARDS)
    corrected = f"{HEADER}MAY,ALPHA,1,2,90\n"
    with pytest.raises(Refused, match="--update"):
        load("awards", corrected)
    load("awards", corrected, update=True)
    assert (holdings(alpha), holdings(beta)) == (
        {"T1": "10.0", "MAY-ALPHA-1": "2.0"},
        {"T2": "10.0"},
    )
    assert (alpha.credit["total_requirement"], beta.credit["total_requirement"]) == (
        "8628.00",
        "480.00",
    )
    assert alpha.get("arrs/", arr_id="A2").json()["results"][0]["unused_mw"] == "20.0"
    assert HoldingEntry.objects.count() == 2 + 3 + 3 + 1


def test_a_correction_cannot_take_back_megawatts_that_are_on_offer_again(alpha):
    load("awards", AWARDS)
    load("auctions", "auction,periods,opens,closes,round\nMAY2,Jun_26,2026-05-12,2026-05-20,2\n")
    alpha.submit(offer(1, ("1.5", 80), tcr_id="MAY-ALPHA-1", path="BA"), auction="MAY2")
    with pytest.raises(Refused, match="would overdraw TCR MAY-ALPHA-1"):
        load("awards", AWARDS.replace("1.5", "1.4"), update=True)
    assert Posting.objects.count() == 1
