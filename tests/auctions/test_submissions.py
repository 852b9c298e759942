"""ALPHA has 2,960.00 available and BETA 4,520.00. See tests/desk.py."""

import gzip
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from auctions.models import Submission
from auctions.services.submissions import record_arrangement, revoke
from core.models import AuditEntry
from core.values.problems import Refused
from tests.desk import CHARGE_HEADER, TCR_HEADER, bid, conversion, faults, offer
from tests.helpers import load, load_flat_prices, report, run

BID_FILE = (
    "Bid ID,Source,Sink,Class,Type,Period,"
    "Bid Curve[1](MW),Bid Curve[1]($/MW),Bid Curve[2](MW),Bid Curve[2]($/MW)\n"
    "007,B,A,On-Peak,Buy,June 2026,1,100,2,-5\n8,A,B,ON,BUY,Jun_26,1,400,,\n"
)


def test_the_decision_shows_each_items_price_worst_point_and_requirement(alpha):
    answer = alpha.submit(bid(1, (1, 900), (2, -50)), bid(2, (10, 300), path="AB"))
    assert (answer["status"], answer["requirement"], answer["available_before"]) == (
        "approved",
        "1714.70",  # At 1.3 MW the price is 615, and (615 + 704) × 1.3 = 1,714.70.
        "2960.00",
    )
    assert [
        (i["reference_price"], i["worst_point"]["mw"], i["requirement"]) for i in answer["items"]
    ] == [
        ("-704.00", "1.3", "1714.70"),
        ("352.00", "10.0", "0.00"),
    ]
    assert (alpha.credit["bid_requirement"], alpha.credit["available"]) == ("1714.70", "1245.30")
    assert alpha.get(f"submissions/{answer['id']}/").json() == answer


@pytest.mark.parametrize(("price", "status"), [("2256.00", "approved"), ("2256.01", "disapproved")])
def test_equality_passes_and_a_cent_more_does_not(alpha, price, status):
    assert alpha.submit(bid(1, (1, price)))["status"] == status


def test_a_failure_says_what_is_missing_what_costs_most_and_what_would_pass(alpha):
    answer = alpha.submit(bid("a", (1, 0)), bid("b", (4, 0)), bid("c", (2, 0)))
    assert answer["advice"] == {
        "missing_security": "1968.00",
        "costliest": ["b", "c", "a"],
        "largest_passing_set": ["a", "c"],
    }
    assert alpha.credit["bid_requirement"] == "0.00"


def test_a_customer_who_is_short_can_still_shed_risk(alpha):
    load("charges", f"{CHARGE_HEADER}C,ALPHA,2026-05-01,9000,invoiced\n")
    answer = alpha.submit(offer(1, (10, 0), tcr_id="T1", path="BA"))
    assert (answer["status"], answer["available_before"]) == ("approved", "-6040.00")


def test_an_offer_secures_the_hedge_lost_and_the_loss_made(beta):
    assert beta.submit(offer(1, (5, 300), (6, 500)))["requirement"] == "2260.00"  # (352 + 100) × 5
    assert beta.credit["offer_requirement"] == "2260.00"


def test_what_if_gives_the_same_answer_and_stores_nothing(alpha):
    entries = AuditEntry.objects.count()
    trial = alpha.submit(bid(1, (9, 5)), route="what-if/")
    assert (Submission.objects.count(), AuditEntry.objects.count()) == (0, entries)
    assert alpha.submit(bid(1, (9, 5))) | {"id": None, "received": trial["received"]} == trial


def test_a_replacement_is_judged_with_the_old_one_released_and_if_it_fails_the_old_one_stands(
    alpha,
):
    first = alpha.submit(bid(1, (4, 0)))["id"]
    assert alpha.submit(bid(1, (5, 0)), replaces=first)["status"] == "disapproved"
    assert alpha.credit["bid_requirement"] == "2816.00"
    assert alpha.submit(bid(1, (3, 0)), replaces=first)["available_before"] == "2960.00"
    assert alpha.credit["bid_requirement"] == "2112.00"
    assert "is replaced" in faults(alpha.submit(bid(2, (1, 0)), replaces=first))["replaces"]


def test_withdrawal_releases_security_until_the_window_closes(alpha, traveller):
    first, second = (alpha.submit(bid(n, (1, 0)))["id"] for n in (1, 2))
    assert alpha.post(f"submissions/{first}/withdraw/").json()["status"] == "withdrawn"
    traveller.move_to("2026-05-13 22:00Z")
    assert "is closed" in faults(alpha.post(f"submissions/{second}/withdraw/").json())["auction"]
    assert "is closed" in faults(alpha.submit(bid(3, (1, 0))))["auction"]
    assert alpha.credit["bid_requirement"] == "704.00"


def test_approved_submissions_are_priced_afresh_in_runs_and_live(alpha):
    alpha.submit(bid(1, (1, 0), path="CA"))
    run("run_job", "daily-credit")
    load_flat_prices([6], {"C": 10})
    assert alpha.credit["bid_requirement"] == "7040.00"
    assert report("requirements")[0]["bid_requirement"] == "2112.00"
    assert run("replay")[0].count("same") == 2


def test_the_live_position_does_not_reuse_a_run_from_before_the_holdings_changed(alpha):
    run("run_job", "daily-credit")
    load("tcrs", f"{TCR_HEADER}T9,ALPHA,B,A,Jun_26,ON,1,bilateral,\n")
    assert alpha.credit["portfolio_requirement"] == "7744.00"


def test_self_conversions_net_at_ninety_percent_and_each_submission_nets_alone(alpha):
    answer = alpha.submit(conversion(1, "A1", 5), conversion(2, "A2", 10))
    assert answer["requirement"] == "352.00"  # 3,520 − 0.9 × 3,520
    assert [(i["value"], i["requirement"]) for i in answer["items"]] == [
        ("-3520.00", "3520.00"),
        ("3520.00", "0.00"),
    ]
    alpha.submit(conversion(3, "A2", 10))
    assert alpha.credit["self_convert_requirement"] == "352.00"
    assert [arr["unused_mw"] for arr in alpha.get("arrs/").json()["results"]] == ["15.0", "0.0"]


def test_a_deficient_submission_is_held_out_until_staff_record_an_arrangement(alpha):
    answer = alpha.submit(conversion(1, "A1", 20))
    assert (answer["status"], alpha.credit["self_convert_requirement"]) == ("deficient", "0.00")
    record_arrangement(Submission.objects.get(), "Parent guarantee", by=None)
    assert alpha.credit["self_convert_requirement"] == "14080.00"
    revoke(Submission.objects.get(), "Guarantee withdrawn", by=None)
    assert alpha.credit["self_convert_requirement"] == "0.00"


def test_an_arrangement_cannot_use_megawatts_twice_or_come_after_the_close(alpha, traveller):
    deficient = Submission.objects.get(pk=alpha.submit(conversion(1, "A1", 20))["id"])
    alpha.submit(conversion(2, "A1", 1))
    with pytest.raises(Refused, match=r"19\.0 of the 20\.0 MW of A1 are unused"):
        record_arrangement(deficient, "Guarantee", by=None)
    traveller.move_to("2026-05-14")
    with pytest.raises(Refused, match="is closed"):
        record_arrangement(deficient, "Guarantee", by=None)


@pytest.mark.parametrize(
    ("item", "field", "message"),
    [
        (bid(2, (1, 0), period="Aug_26"), "period", "MAY sells Jun_26 and Jul_26"),
        (bid(2, (1, 0), path="Ab"), "sink", "Did you mean B?"),
        (bid(2, (1, 0), path="AA"), "sink", "same as the source"),
        (bid(2, (2, 0), (1, 0)), "curve.1.mw", "may not fall"),
        (bid(2, (1, 0), (2, 1)), "curve.1.price", "may not rise"),
        (offer(2, (1, 1), (2, 0)), "curve.1.price", "may not fall"),
        (bid(2, ("1.05", 0)), "curve.0.mw", "steps of 0.1"),
        (bid(2, (1, "NaN")), "curve.0.price", "a decimal number"),
        (bid(2, *[(1, 0)] * 12), "curve", "1 to 11"),
        (bid(2, (0, 5)), "curve", "has no MW"),
        (bid(1, (1, 0)), "bid_id", "this submission has this id"),
        (bid("live", (1, 0)), "bid_id", "an approved one in this auction"),
        (bid(2, (1, 0), type="SELL"), "tcr_id", "is needed"),
        (offer(2, (1, 0), tcr_id="T1", path="BA"), "tcr_id", 'you hold no TCR "T1"'),
        (offer(2, (1, 0), path="AC"), "sink", "that of T2 is B"),
        (offer(2, ("6.1", 0)), "curve.0.mw", "4.0 are already offered"),
        (conversion(2, "A1", 1), "type", "a submission of their own"),
        (bid(2, (1, 0)) | {"class": None}, "class", "is needed"),
    ],
)
def test_a_bad_item_refuses_the_whole_submission_and_is_named(beta, item, field, message):
    beta.submit(offer("live", (4, 400)))
    assert message in faults(beta.submit(bid(1, (1, 0)), item))[f"items.1.{field}"]
    assert Submission.objects.count() == 1


def test_another_customers_arr_is_as_unknown_as_a_typo(beta):
    assert faults(beta.submit(conversion(1, "A1", 1))) == {
        "items.0.arr_id": 'bid "1": you hold no ARR "A1".'
    }


def test_one_month_of_a_seasonal_tcr_can_be_offered_once(beta):
    load_flat_prices([10, 11], {"A": 0, "B": 1})  # Fall_26 has 672 on-peak hours.
    load("tcrs", f"{TCR_HEADER}F,BETA,A,B,Fall_26,ON,1,auction,610\n")
    load(
        "auctions",
        "auction,periods,opens,closes\nMAY,Oct_26 Nov_26 Fall_26,2026-05-11,2026-05-14\n",
        update=True,
    )
    answer = beta.submit(offer(1, (1, 100), tcr_id="F", period="Nov_26"))
    assert (answer["items"][0]["reference_price"], answer["requirement"]) == ("336.00", "536.00")
    assert "errors" in beta.submit(offer(2, (1, 100), tcr_id="F", period="Fall_26"))
    assert beta.submit(offer(2, (1, 100), tcr_id="F", period="Oct_26"))["requirement"] == "546.00"


def test_a_submission_that_needs_a_missing_price_is_refused_with_that_reason(alpha):
    load("tcrs", f"{TCR_HEADER}T9,ALPHA,B,A,Aug_26,ON,1,bilateral,\n")
    assert "Aug_26 ON is unpriced" in faults(alpha.submit(bid(1, (1, 0))))["non_field_errors"]
    assert "is unpriced" in faults(alpha.submit(bid(1, (1, 0), path="AB")))["non_field_errors"]
    assert alpha.submit(offer(1, (1, 0), tcr_id="T1", path="BA"))["status"] == "approved"
    assert (alpha.credit["status"], alpha.credit["available"]) == ("unpriced", None)


def test_more_than_two_thousand_items_are_refused(alpha):
    assert "more than 2,000" in faults(alpha.submit(*[{}] * 2_001))["items"]


def test_the_queries_do_not_grow_with_the_items(alpha):
    def queries(count):
        with CaptureQueriesContext(connection) as captured:
            answer = alpha.submit(*(bid(f"{count}-{n}", (1, 0), path="AB") for n in range(count)))
        assert answer["status"] == "approved"
        return len(captured)

    queries(1)
    assert queries(2) == queries(1_500)


def test_the_api_gives_the_same_account_of_a_file_as_the_command(alpha, tmp_path):
    content = gzip.compress(f"Bids for May\n{BID_FILE}\nEnd of report\n".encode())
    (file := tmp_path / "bids.csv.gz").write_bytes(content)
    body = {"auction": "MAY", "file": SimpleUploadedFile(file.name, content)}
    notes = Client().post("/api/v1/what-if/", body, headers=alpha.headers).json()["notes"]
    told = run("load", "submission", file, "--customer", "ALPHA", "--auction", "MAY")[1]
    assert '"Bids for May"' in told and '"End of report"' in told
    assert notes == told.splitlines()


def test_a_file_gets_the_same_decision_through_the_api_and_the_command(alpha, tmp_path):
    body = {"auction": "MAY", "file": SimpleUploadedFile("bids.csv", BID_FILE.encode("utf-16"))}
    trial = Client().post("/api/v1/what-if/", body, headers=alpha.headers).json()
    assert [(i["bid_id"], i["requirement"]) for i in trial["items"]] == [
        ("007", "1408.00"),
        ("8", "48.00"),
    ]
    (file := tmp_path / "bids.csv").write_text(BID_FILE)
    line = ["load", "submission", file, "--customer", "ALPHA", "--auction", "MAY"]
    assert json.loads(run(*line, "--format", "json")[0])["items"] == trial["items"]
    assert "approved, 2 items. It needs $1,456.00" in run(*line)[0]
    assert Submission.objects.count() == 1


def test_a_bad_file_names_the_line_and_the_column(alpha, tmp_path):
    (file := tmp_path / "bids.csv").write_text(BID_FILE.replace("2,-5", "2,"))
    with pytest.raises(
        CommandError, match=r"line 2, Bid Curve\[2\]\(\$/MW\): bid \"007\": is empty"
    ):
        run("load", "submission", file, "--customer", "ALPHA", "--auction", "MAY")


def test_the_clearing_engine_gets_only_approved_items(alpha):
    alpha.submit(bid("in", (1, 5), (2, 4)))
    alpha.submit(bid("out", (99, 0)))
    (row,) = report("approved-items", "--auction", "MAY")
    assert (row["Customer"], row["Bid ID"], row["Bid Curve[2]($/MW)"]) == ("ALPHA", "in", "4.0000")


def test_assess_prices_a_bid_file_offline(shared, tmp_path):
    header = "Bid ID,Source,Sink,Class,Type,Period,TCR ID,Bid Curve[1](MW),Bid Curve[1]($/MW)\n"
    rows = "1,SP-15,NP-15,ON,BUY,Jun_22,,10,19.89\n2,NP-15,SP-15,ON,SELL,Jul_22,T2,10,900\n"
    (file := tmp_path / "bids.csv").write_text(header + rows)
    line = [
        "--prices",
        shared / "data/caiso-day-ahead",
        "--tcrs",
        shared / "examples/tcr-credit/caiso-tcrs.csv",
    ]
    out, _ = run("assess", *line, "--as-of", "2022-06-15", "--submission", file, "--format", "json")
    found = json.loads(out)["submission"]
    # The examples price these paths at −380.11 and 867.83, and T2 cost 912.25.
    assert (found["bids"], found["offers"]) == ("4000.00", "8800.80")
