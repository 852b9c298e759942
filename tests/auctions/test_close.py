"""The second test and the export. ALPHA has 2,960.00 available, and a bid needs 704.00 a MW."""

import pytest
from django.core.management import CommandError

from auctions.models import Auction, Submission
from auctions.services.submissions import revoke
from core.jobs.schedule import catch_up
from core.models import Proposal
from core.values.problems import Refused
from tests.desk import (
    SECURITY_HEADER,
    TCR_HEADER,
    bid,
    calls,
    deposit,
    issue_drafts,
    letter_of_credit,
    offer,
    owe,
    work_queue,
)
from tests.helpers import load, press, report, run, text_of

AFTER_THE_CLOSE = "2026-05-13 22:01Z"
AWARDS = "auction,customer,bid_id,mw,clearing_price\n"
AUCTIONS = "auction,periods,opens,closes\n"
FREE_OFFER = offer("free", (1, 0), tcr_id="T1", path="BA")


def exported(*more):
    return [row["Bid ID"] for row in report("approved-items", "--auction", "MAY", *more)]


def submission_of(bid_id):
    return Submission.objects.get(items__bid_id=bid_id)


@pytest.fixture
def three_bids(alpha):
    for name in "abc":
        alpha.submit(bid(name, (1, 0)))


@pytest.mark.parametrize(
    ("charges", "rest"), [(848, "abc"), ("848.01", "ab"), (2_256, "a"), (2_961, "")]
)
def test_the_last_stored_are_held_out_until_the_rest_fit(
    three_bids, alpha, traveller, charges, rest
):
    owe("ALPHA", charges)
    traveller.move_to(AFTER_THE_CLOSE)
    assert exported() == list(rest)
    assert alpha.credit["bid_requirement"] == f"{704 * len(rest)}.00"
    assert len(alpha.get("submissions/", status="held_out").json()["results"]) == 3 - len(rest)


def test_security_that_ends_within_30_days_does_not_carry_a_bid(alpha, traveller):
    letter_of_credit("LC", 5_000, expires="2026-06-11")
    number = alpha.submit(bid("a", (10, 0)))["id"]
    traveller.move_to(AFTER_THE_CLOSE)
    assert exported() == []
    note = alpha.get(f"submissions/{number}/").json()["note"]
    assert "short by $4,080.00 from 2026-06-12" in note


def test_offers_that_need_nothing_are_never_held_out(alpha, traveller):
    alpha.submit(bid("a", (1, 0)), FREE_OFFER)
    alpha.submit(FREE_OFFER | {"bid_id": "alone"})
    owe("ALPHA", 9_000)
    traveller.move_to(AFTER_THE_CLOSE)
    assert exported() == ["free", "alone"]
    assert [each.status for each in Submission.objects.order_by("id")] == ["held_out", "approved"]
    load("awards", f"{AWARDS}MAY,ALPHA,free,1,0\nMAY,ALPHA,a,0,\n")
    assert alpha.get("tcrs/").json()["results"][0]["mw"] == "9.0"


def test_all_of_a_past_due_bidders_submissions_are_held_out(alpha, traveller):
    load("auctions", f"{AUCTIONS}MAY,Jun_26 Jul_26,2026-05-11,2026-05-15 17:00\n", update=True)
    alpha.submit(bid("a", (1, 0))), alpha.submit(bid("b", (1, 0)), FREE_OFFER)
    owe("ALPHA", 1_600)
    run("run_job", "daily-credit")
    issue_drafts()
    traveller.move_to("2026-05-15 22:01Z")
    assert exported() == ["free"]
    assert "was past due" in submission_of("a").note


def test_a_bidder_with_no_figure_is_held_out(alpha, traveller):
    alpha.submit(bid("a", (1, 0))), alpha.submit(FREE_OFFER)
    load("tcrs", f"{TCR_HEADER}T9,ALPHA,A,B,Aug_26,ON,1,bilateral,\n")
    traveller.move_to(AFTER_THE_CLOSE)
    assert exported() == ["free"]


@pytest.mark.parametrize(("before", "after", "rest"), [(2_000, 0, "a"), (0, 2_000, "abc")])
def test_a_late_test_is_made_on_the_records_as_they_stood(
    three_bids, traveller, before, after, rest
):
    owe("ALPHA", before)
    traveller.move_to("2026-05-15 15:00Z")
    owe("ALPHA", after)
    assert exported() == list(rest)


def test_the_job_makes_the_test_and_staff_see_the_outcome(
    jobs_run, three_bids, traveller, settings
):
    settings.TARIFFDESK_DAILY_JOBS = {}
    owe("ALPHA", 1_000)
    traveller.move_to(AFTER_THE_CLOSE)
    catch_up()
    assert work_queue("Held out at the close") == [
        "ALPHA in MAY. Held out at the close: with it, its bidder was short by $152.00."
    ]


def test_a_customer_that_is_short_cannot_buy_even_what_needs_nothing(alpha):
    owe("ALPHA", 2_961)
    answer = alpha.submit(bid("a", (1, 0), path="AB"), FREE_OFFER)
    assert (answer["status"], answer["requirement"]) == ("disapproved", "0.00")
    assert answer["advice"]["largest_passing_set"] == ["free"]
    deposit("ALPHA", 1)
    assert alpha.submit(bid("a", (1, 0), path="AB"))["status"] == "approved"


def test_two_people_let_one_back_in_and_a_new_version_carries_it(
    three_bids, alpha, as_role, traveller
):
    owe("ALPHA", 1_000)
    traveller.move_to(AFTER_THE_CLOSE)
    assert exported() == ["a", "b"]
    analyst = as_role("analyst")
    press(analyst, submission_of("c"), "let_in", reason="The wire is on its way")
    assert submission_of("c").status == "held_out"
    press(as_role("manager"), Proposal.objects.get(), "approve")
    assert (exported(), alpha.credit["bid_requirement"]) == (["a", "b"], "2112.00")
    assert "out of date" in work_queue("Auctions that await results")[0]
    with pytest.raises(Refused, match="Issue a new version first"):
        load("awards", f"{AWARDS}MAY,ALPHA,c,1,0\n")

    assert "Give a reason" in press(analyst, Auction.objects.get(), "new_version")
    press(analyst, Auction.objects.get(), "new_version", reason="One was let in")
    assert (exported(), exported("--export", 1)) == (["a", "b", "c"], ["a", "b"])
    assert "Nothing has changed" in press(analyst, Auction.objects.get(), "new_version", reason="x")


def test_an_exported_item_stays_in_the_total_although_it_is_revoked(three_bids, alpha, traveller):
    traveller.move_to(AFTER_THE_CLOSE)
    revoke(submission_of("a"), "Before the export", by=None)
    assert exported() == ["b", "c"]
    revoke(submission_of("b"), "After the export", by=None)
    assert (exported(), alpha.credit["bid_requirement"]) == (["b", "c"], "1408.00")
    (warning,) = load("awards", f"{AWARDS}MAY,ALPHA,b,1,0\n").warnings
    assert "revoked after the export" in str(warning)
    assert alpha.credit["total_requirement"] == "7744.00"


def test_an_award_for_a_held_out_item_is_refused(three_bids):
    owe("ALPHA", 1_000)
    with pytest.raises(Refused, match=r"line 2, bid_id: .* is held out, and was not exported"):
        load("awards", f"{AWARDS}MAY,ALPHA,c,1,0\n")
    assert (Auction.objects.get().status, submission_of("c").status) == ("open", "approved")


def test_an_auction_reopens_only_before_its_export_and_is_then_tested_afresh(three_bids, traveller):
    def close_on(day):
        row = f"MAY,Jun_26 Jul_26,2026-05-11 08:00,{day} 17:00\n"
        return load("auctions", AUCTIONS + row, update=True)

    owe("ALPHA", 1_000)
    traveller.move_to(AFTER_THE_CLOSE)
    assert "opens MAY again" in str(close_on("2026-05-14").warnings[0])
    owe("ALPHA", 0)
    traveller.move_to("2026-05-14 22:01Z")
    assert exported() == ["a", "b", "c"]
    with pytest.raises(Refused, match="Export 1 of MAY has been made"):
        close_on("2026-05-20")


def test_an_auction_that_has_closed_without_results_stays_in_the_queue(
    three_bids, traveller, as_role
):
    assert work_queue("Auctions that await results") == []
    traveller.move_to("2026-06-20 15:00Z")
    assert "MAY has no results overdue" in text_of(as_role("viewer").get("/"))
    load("awards", f"{AWARDS}MAY,ALPHA,a,1,0\n")
    assert work_queue("Auctions that await results") == []


def test_a_period_that_has_ended_is_refused_and_one_that_has_begun_is_pointed_out(alpha):
    def load_selling(period, closes="2026-05-20"):
        return load("auctions", f"{AUCTIONS}{period},{period},2026-05-11,{closes}\n")

    with pytest.raises(Refused, match="line 2, periods: Jun_25 has ended by the close"):
        load_selling("Jun_25")
    assert "May_26 has begun" in str(load_selling("May_26").warnings[0])
    assert load_selling("Jun_26", closes="2026-06-01").warnings == []


@pytest.mark.parametrize("way", ["page", "empty file", "refused bid"])
def test_an_auction_with_no_awards_can_be_cleared(alpha, as_role, traveller, tmp_path, way):
    alpha.submit(bid("dear", (99, 0)))
    traveller.move_to(AFTER_THE_CLOSE)
    if way == "page":
        assert "Tick the box" in press(as_role("analyst"), Auction.objects.get(), "clear")
        press(as_role("analyst"), Auction.objects.get(), "clear", nothing_won="on")
    elif way == "empty file":
        (file := tmp_path / "awards.csv").write_text(AWARDS)
        with pytest.raises(CommandError, match="name the auction"):
            run("load", "awards", file, "--strict")
        run("load", "awards", file, "--auction", "MAY")
    else:
        load("awards", f"{AWARDS}MAY,ALPHA,dear,0,\n")
    assert Auction.objects.get().status == "cleared"


def test_notices_see_a_late_close_before_the_mornings_after_it(alpha, traveller):
    letter_of_credit("LC", 500, expires="2026-05-13")
    alpha.submit(bid("a", (1, 0)))
    owe("ALPHA", 3_400)
    run("run_job", "daily-credit")
    issue_drafts()
    traveller.move_to("2026-05-15 15:00Z")  # Holding the bid out ended the shortfall, for a day.
    run("run_job", "daily-credit")
    assert calls() == [("cured", "0.00"), ("draft", "440.00")]


@pytest.mark.parametrize(("expires", "is_warned"), [("2026-06-11", True), ("2026-06-12", False)])
def test_a_decision_warns_if_the_close_will_hold_it_out(alpha, expires, is_warned):
    letter_of_credit("LC", 5_000, expires=expires)
    answer = alpha.submit(bid("a", (10, 0)))
    assert (answer["status"], bool(answer["warning"])) == ("approved", is_warned)
    assert not is_warned or "short by $4,080.00 from 2026-06-12" in answer["warning"]
    assert alpha.submit(FREE_OFFER)["warning"] is None


def test_a_bid_whose_deposit_bounces_after_the_close_is_named(alpha, traveller, as_role):
    load("security", f"{SECURITY_HEADER}D,ALPHA,cash,5000,2026-05-12,\n")
    alpha.submit(bid("a", (1, 0))), alpha.submit(bid("b", (9, 0)))
    traveller.move_to("2026-05-14 14:00Z")
    told = [
        run("void", "security", "D", "--reason", "It bounced")[0],
        run("report", "approved-items", "--auction", "MAY")[1],
        text_of(as_role("viewer").get(Auction.objects.get().get_absolute_url())),
        " ".join(work_queue("Auctions that await results")),
    ]
    for text in told:
        assert f"{submission_of('b')} of ALPHA is still in MAY" in text
        assert "short by $4,080.00" in text
        assert f"{submission_of('a')} of ALPHA" not in text
    revoke(submission_of("b"), "Its deposit bounced", by=None)
    assert "still in MAY" not in " ".join(work_queue("Auctions that await results"))


def test_a_close_that_is_moved_into_the_past_is_pointed_out(three_bids):
    row = "MAY,Jun_26 Jul_26,2026-05-11 08:00,2026-05-11 17:00\n"
    at_once, before = load("auctions", AUCTIONS + row, update=True).warnings
    assert "closes MAY at once" in str(at_once)
    assert "is before 3 submissions" in str(before)
    exported()
    with pytest.raises(Refused, match="load a further round under a new name"):
        load("auctions", AUCTIONS + row.replace("11 17", "13 17"), update=True)
