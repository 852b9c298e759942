"""Gaps at one location, and customers whose TCRs cannot be priced."""

from datetime import date

import pytest
from django.core.management import CommandError

from core.values.problems import Refused
from credit.services.notices import steps
from tests.desk import TCR_HEADER, bid, calls, faults, figures, issue_drafts, owe
from tests.helpers import daily_prices, load, load_flat_prices, report, run, text_of

JULY = "2026-07-01 15:00Z"
"""June 2026 is then the recent year, and it has no prices."""
ALL_PAIRS = ["reference-prices", "--as-of", "2026-05-12", "--period", "Aug_26", "--class", "ON"]


def august_with_a_gap(lacks):
    """C has no price in the hours that `lacks` picks from August 2025."""

    def prices_at(start):
        return {"A": 0, "B": 1} | ({} if start.year == 2025 and lacks(start) else {"C": 3})

    return {
        f"{year}.csv": daily_prices(date(year, 8, 1), date(year, 8, 31), prices_at)
        for year in (2024, 2025)
    }


@pytest.fixture
def gap(alpha):
    load("prices", august_with_a_gap(lambda start: True))
    load("tcrs", f"{TCR_HEADER}T3,ALPHA,C,A,Aug_26,ON,10,bilateral,\n")


@pytest.mark.parametrize("batch", [1, 10_000])
def test_a_location_that_lacks_a_month_is_unpriced_until_the_proxy_is_accepted(
    gap, settings, batch
):
    settings.TARIFFDESK_BATCH_TCRS = batch
    _, said = run("run_job", "daily-credit")
    assert "Aug_26 ON is unpriced at C: it lacks 336 of the 336 ON hours of Aug_25" in said
    assert (figures("ALPHA")["total_requirement"], figures("BETA")["status"]) == (None, "covered")

    load("locations", "location,accept_proxy\nC,yes\n")
    run("run_job", "daily-credit")
    # The proxy is 0.5, so the mean is −(0.75 × 0.5 + 0.25 × 3), and the stress as much again.
    assert figures("ALPHA")["total_requirement"] == "7560.00"  # 2.25 × 336 hours × 10 MW

    load("locations", "location,accept_proxy\nC,no\n")
    run("run_job", "daily-credit")
    assert (figures("ALPHA")["status"], figures("ALPHA")["available"]) == ("stale", "2440.00")
    run("verify")  # Each run replays as the proxy then stood.


@pytest.mark.parametrize(("hours", "paths"), [(16, 6), (17, 2)])
def test_the_limit_is_five_percent_of_the_class_hours(alpha, hours, paths):
    """August 2025 has 336 on-peak hours. Those of Monday the 4th start at 11:00 UTC."""
    monday = {(4, hour) for hour in range(11, 24)} | {(5, 0), (5, 1), (5, 2)}
    lacking = monday if hours == 16 else monday | {(5, 11)}
    load("prices", august_with_a_gap(lambda start: (start.day, start.hour) in lacking))
    assert len(report(*ALL_PAIRS)) == paths


def test_a_list_of_all_pairs_leaves_them_out_and_counts_them(gap, alpha, tmp_path):
    assert "4 paths left out as unpriced: those to or from C" in run("report", *ALL_PAIRS)[1]
    page = alpha.get("reference-prices/", period="Aug_26").json()
    assert (len(page["results"]), page["unpriced"]) == (4, 8)
    assert alpha.get("reference-prices/", period="Aug_26", source="C").status_code == 400
    (paths := tmp_path / "paths.csv").write_text("source,sink\nA,B\nA,C\n")
    with pytest.raises(CommandError, match="unpriced at C"):
        report(*ALL_PAIRS, "--paths", paths)


def test_assess_fails_on_it_and_names_the_days(tmp_path):
    files = august_with_a_gap(lambda start: 11 <= start.day <= 15)
    (prices := tmp_path / "prices").mkdir()
    for name, text in files.items():
        (prices / name).write_text(text)
    (tcrs := tmp_path / "tcrs.csv").write_text(f"{TCR_HEADER}T,X,C,A,Aug_26,ON,1,bilateral,\n")
    line = ["assess", "--prices", prices, "--tcrs", tcrs, "--as-of", "2026-05-12"]
    with pytest.raises(CommandError, match="Load prices for 2025-08-11 to 2025-08-15"):
        run(*line)
    # Four whole weekdays, and Friday's 13 on-peak hours before midnight in UTC.
    assert "77 hours proxy" in run(*line, "--accept-proxy", "C", "--format", "json")[0]


def test_a_customer_whose_holdings_have_changed_has_no_figure_and_not_its_old_one(alpha, staff):
    load("customers", "customer,name\nNEW,New\n")
    run("run_job", "daily-credit")
    load("tcrs", f"{TCR_HEADER}T3,NEW,B,A,Aug_26,ON,10,bilateral,\n")
    run("run_job", "daily-credit")
    row = figures("NEW")
    assert (row["status"], row["total_requirement"], row["shortfall"]) == ("unpriced", None, None)
    assert "without 1 that cannot be priced" in text_of(staff.get("/overview/"))


def test_only_the_portfolio_is_carried_and_the_rest_is_worked_out_afresh(alpha, traveller):
    load_flat_prices([8], {"A": 0, "B": 1, "C": 3})
    load("auctions", "auction,periods,opens,closes\nJUL,Aug_26,2026-05-01,2026-07-20\n")
    alpha.submit(bid(1, (1, 0), period="Aug_26"), auction="JUL")
    run("run_job", "daily-credit")
    traveller.move_to(JULY)
    load_flat_prices([8], {"B": 2})
    owe("ALPHA", 5)
    run("run_job", "daily-credit")
    for row in (figures("ALPHA"), alpha.credit):
        parts = ("status", "portfolio_requirement", "bid_requirement", "total_requirement")
        assert [row[name] for name in parts] == ["stale", "7040.00", "1344.00", "8389.00"]
    run("verify")


def test_an_unpriced_tcr_gives_no_shelter_from_unpaid_charges(gap, traveller):
    owe("ALPHA", 10_500)
    run("run_job", "daily-credit")
    (notice,) = issue_drafts()
    traveller.move_to("2026-05-15 15:00Z")
    steps.record_default(notice, "Late", by=None)
    assert calls() == [("defaulted", "500.00")]


def test_a_stale_shortfall_is_not_called_for_and_no_return_is_paid(alpha, traveller):
    run("run_job", "daily-credit")
    traveller.move_to(JULY)
    assert "unpriced" in faults(alpha.post("returns/", {"amount": 1}).json())["non_field_errors"]
    owe("ALPHA", 3_060)
    run("run_job", "daily-credit")
    assert (figures("ALPHA")["available"], calls()) == ("-100.00", [])


def test_missing_prices_neither_cure_a_notice_nor_support_a_default(alpha, traveller):
    owe("ALPHA", 3_060)
    run("run_job", "daily-credit")
    (notice,) = issue_drafts()
    traveller.move_to(JULY)
    with pytest.raises(Refused, match="A Default must wait for the prices"):
        steps.record_default(notice, "Late", by=None)
    assert calls() == [("overdue", "100.00")]
    load_flat_prices([6], {"A": 0, "B": 1, "C": 3}, years=[2026])
    steps.record_default(notice, "Late", by=None)
    assert calls() == [("defaulted", "100.00")]


def test_a_notice_on_charges_alone_goes_when_they_are_corrected(gap):
    owe("ALPHA", 10_500)
    run("run_job", "daily-credit")
    issue_drafts()
    owe("ALPHA", 1_050)
    assert calls() == [("cured", "0.00")]
