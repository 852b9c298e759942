from datetime import date
from decimal import Decimal

import pytest

from tests.helpers import daily_prices, load, report, run


@pytest.fixture
def caiso(shared, db):
    run("load", "prices", shared / "data/caiso-day-ahead")


@pytest.mark.slow
def test_the_backtest_on_real_congestion(caiso):
    line = ("backtest", "--from", "2022-01-01", "--to", "2025-05-31")
    rows = report(*line)
    breaches = [
        Decimal(row["reference_price"]) - Decimal(row["realised"])
        for row in rows
        if row["breach"] == "yes"
    ]
    assert (len(rows), len(breaches), sum(breaches)) == (342, 91, Decimal("88221.09"))
    notes = run("report", *line)[1]
    assert "150 skipped" in notes
    assert "73 of them are among the 171 cases" in notes


@pytest.mark.slow
def test_changing_later_prices_changes_no_earlier_price_requirement_or_choice(caiso):
    span = ("--from", "2022-01-01", "--to", "2022-04-30")

    def studies():
        backtest = report("backtest", *span)
        compared = report("policy-comparison", *span, "--search-before", "2022-04-01")
        foreseen = (
            [row["reference_price"] for row in backtest],
            [row["security_asked"] for row in compared],
        )
        return foreseen, [row["realised"] for row in backtest]

    foreseen, realised = studies()
    spike = {"NP-15": 500, "SP-15": -70, "ZP-26": 3}
    load("prices", daily_prices(date(2022, 4, 1), date(2022, 4, 30), lambda _: spike))
    foreseen_again, realised_again = studies()
    assert foreseen_again == foreseen
    assert realised_again != realised
