"""On the small desk: B→A is priced at −704.00 a MW for June, and A→B at 352.00."""

import io
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from pypdf import PdfReader

from core.models import Message
from credit.models import Run
from risk.models import Study
from risk.rules.realised import kupiec_p
from tests.desk import SECURITY_HEADER, TCR_HEADER, bid, conversion, issue_drafts, owe
from tests.helpers import daily_prices, load, load_flat_prices, press, report, run, text_of

pytestmark = pytest.mark.usefixtures("desk")

POLICY_HEADER = "setting,value,effective,reason\n"


def test_attribution_applies_each_cause_in_turn_and_sums_to_the_change(alpha, traveller):
    load("tcrs", f"{TCR_HEADER}T3,ALPHA,A,B,Jun_26,ON,1,auction,300\n")
    run("run_job", "daily-credit")
    load("policy", f"{POLICY_HEADER}minimum_per_mwh,2,2026-05-13,Test\n")  # 11 MW × 352 × 2 = 7,744
    alpha.submit(bid(1, (1, 0)))
    traveller.move_to("2026-06-11 18:00Z")
    load_flat_prices([6], {"B": 2})
    run("settle", "--through", "2026-06-10")
    load("tcrs", f"{TCR_HEADER}T4,ALPHA,B,A,Jun_26,ON,2,bilateral,\n")
    owe("ALPHA", "0.07")
    run("run_job", "daily-credit")
    answer = alpha.get("attribution/").json()
    assert answer["steps"] == {
        "policy": "756.00",  # From 7,040 − 352 + 300.
        "history": "5932.00",  # To 14,080 − 704 + 300.
        "days settled": "-100.00",
        "positions": "2816.00",
        "pending submissions": "1408.00",
        "charges": "0.07",
        "extra requirement": "0.00",
    }
    assert sum(map(Decimal, answer["steps"].values())) == Decimal(answer["after"]) - Decimal(
        answer["before"]
    )
    assert (answer["after"], next(iter(answer["movers"]))) == (
        alpha.credit["total_requirement"],
        "T1",
    )
    backwards = report(
        "attribution",
        "--customer",
        "ALPHA",
        "--from-run",
        Run.objects.first().pk,
        "--to-run",
        Run.objects.last().pk,
    )
    assert backwards[-1]["total"] == "6988.00"
    issue_drafts()
    notice = Message.objects.get(attachment_name__startswith="notice")
    assert "5,932.00" in PdfReader(io.BytesIO(notice.attachment)).pages[0].extract_text()


def test_the_forecast_finds_the_day_and_the_cause_and_marks_an_estimate(alpha, as_role, traveller):
    traveller.move_to("2026-06-20 18:00Z")
    load(
        "prices",
        daily_prices(date(2026, 6, 1), date(2026, 6, 19), lambda _: {"A": 0, "B": 2, "C": 3}),
    )
    run("settle", "--through", "2026-06-13")
    load("security", f"{SECURITY_HEADER}S2,BETA,cash,5000,2026-01-01,2026-06-25\n", update=True)
    run("run_job", "forecast")
    days = {
        row["day"]: (row["available"], row["estimate"])
        for row in alpha.get("forecast/").json()["results"]
    }
    assert (len(days), days["2026-06-30"]) == (46, ("2960.00", "no"))
    assert days["2026-07-01"] == ("-2320.00", "yes")  # The mean is now 0.75 × 2 + 0.25 × 1.
    assert days["2026-07-07"] == ("10000.00", "no")  # June has settled.
    assert "ALPHA: short on 2026-07-01 By $2,320.00, when Jun_26 prices roll in" in text_of(
        as_role("viewer").get("/")
    )


def test_a_forecast_for_a_missed_day_is_stored_for_that_day():
    run("run_job", "forecast", "--as-of", "2026-05-10")
    assert Study.objects.get().options == {"as_of": "2026-05-10"}


def test_the_morning_job_has_each_attribution_ready(alpha, traveller, monkeypatch):
    run("run_job", "daily-credit")
    traveller.move_to("2026-05-20 18:00Z")
    owe("ALPHA", "0.07")
    run("run_job", "daily-credit")
    run("run_job", "forecast")
    monkeypatch.delattr("risk.services.attribution.attribute")

    assert alpha.get("attribution/").json()["steps"]["charges"] == "0.07"


def test_the_backtest_by_customer(traveller):
    traveller.move_to("2026-07-10")
    load_flat_prices([6], {"A": 0, "B": 3, "C": 3}, years=[2026])
    rows = report("customer-backtest", "--from", "2026-06-01", "--to", "2026-06-30")
    assert [
        [row[name] for name in ("customer", "loss", "uncovered", "idle", "exceptions")]
        for row in rows
    ] == [
        ["ALPHA", "10560.00", "3520.00", "0.00", 1],
        ["BETA", "0.00", "0.00", "0.00", 0],
        ["(all)", "10560.00", "3520.00", "0.00", 1],
    ]


@pytest.mark.parametrize(
    ("cases", "exceptions", "rate", "p"),
    [(100, 10, 0.1, 1), (250, 0, 0.01, 0.025), (250, 7, 0.01, 0.019)],
)
def test_kupiecs_test(cases, exceptions, rate, p):
    assert kupiec_p(cases, exceptions, rate) == pytest.approx(
        p, abs=0.001
    )  # Ratios 0, 5.03 and 5.50.


def test_the_stress_replay_ranks_by_loss_beyond_security():
    load_flat_prices([2], {"A": 0, "B": 5, "C": 0}, years=[2026])
    assert list(report("stress-replay")[0].values()) == [
        "ALPHA",
        "Feb_26",
        "Jun_26",
        "17600.00",
        "10000.00",
        "7600.00",
    ]


def test_too_little_history_is_named():
    with pytest.raises(CommandError, match="Load prices for 2023-06-01"):
        report("backtest", "--from", "2025-06-01", "--to", "2025-06-30")


def test_the_minimum_and_mark_to_auction_as_dated_policy(alpha, beta):
    alpha.submit(bid(1, (1, 300), path="AB"))
    load("awards", "auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,1,1,250\n")
    run("run_job", "daily-credit")
    assert beta.credit["portfolio_requirement"] == "480.00"
    load("policy", f"{POLICY_HEADER}mark_to_auction,on,2026-05-12,Test\n")
    assert (
        beta.credit["portfolio_requirement"] == "1980.00"
    )  # It paid 400 for what now clears at 250.
    load("policy", f"{POLICY_HEADER}minimum_per_mwh,1,2026-05-12,Test\n")
    assert beta.credit["portfolio_requirement"] == "3520.00"
    run("run_job", "daily-credit")
    assert run("replay")[0].count("same") == 2


def test_policies_side_by_side_where_a_hedge_counts_in_the_simulation(traveller):
    load_flat_prices(range(1, 13), {"A": 0, "B": 1, "C": 3}, years=[2025, 2026])
    load("tcrs", f"{TCR_HEADER}T3,ALPHA,A,B,Jun_26,ON,10,bilateral,\n")
    traveller.move_to("2026-07-10")
    span = ("--from", "2026-06-01", "--to", "2026-06-30", "--portfolios", "customers")
    rows = report("policy-comparison", *span, "--set", "minimum_per_mwh=1")
    assert [row["security_asked"] for row in rows] == [
        "3520.00",
        "3872.00",
        "3520.00",
        "0.00",
        "10560.00",
        "0.00",  # The margin model sees the hedge too, at either k.
        "0.00",
    ]


def test_the_netting_study(alpha):
    alpha.submit(conversion(1, "A1", 8), conversion(2, "A2", 12))  # Worth −5,632 and 4,224.
    load("awards", "auction,customer,bid_id,mw,clearing_price\nMAY,ALPHA,1,8,\nMAY,ALPHA,2,7,\n")
    assert [list(row.values()) for row in report("netting-study", "--auction", "MAY")] == [
        [0, 1, "5632.00", "3168.00", 0, 0],
        [75, 1, "2464.00", "3168.00", 1, 1],
        [90, 1, "1830.40", "3168.00", 1, 1],
        [100, 1, "1408.00", "3168.00", 1, 1],
    ]
    assert list(report("netting-study", "--auction", "MAY", "--table", "signs")[-1].values()) == [
        "total",
        "20.0",
        "15.0",
        "5.0",
        "75.0",
    ]


def test_a_long_study_is_a_job_whose_stored_result_is_a_page_and_an_export(
    transactional_db, jobs_run, as_role
):
    analyst = as_role("analyst")
    assert "Stress replay is stored" in press(analyst, "/studies/new/stress-replay/", "run")
    export = analyst.get(Study.objects.get().get_absolute_url(), {"stress-replay-export": "json"})
    assert export.json() == report("stress-replay")
