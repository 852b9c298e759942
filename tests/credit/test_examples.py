"""The example portfolios on real prices, through `assess` and through the stored run."""

import csv
import json

import pytest
from django.core.management import CommandError

from tests.helpers import report, run

RUNS = {
    "caiso": ("caiso-day-ahead", None, "2022-06-15", "2022-06-08"),
    "spp": ("spp-day-ahead", "spp-real-time", "2022-04-01", "2022-03-31"),
}


def expected(shared, name, part):
    with (shared / f"examples/tcr-credit/{name}-expected-{part}.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", RUNS)
def test_assess_gives_the_expected_files_with_no_database(shared, name):
    prices, eis, as_of, settled = RUNS[name]
    line = ["assess", "--prices", shared / "data" / prices, "--as-of", as_of, "--format", "json"]
    line += ["--eis", shared / "data" / eis] if eis else ["--settled-through", settled]
    customers = json.loads(run(*line, "--tcrs", shared / f"examples/tcr-credit/{name}-tcrs.csv")[0])
    found = {"customers": customers["customers"]}
    found["tcrs"] = sorted(
        (t for c in found["customers"] for t in c["tcrs"]), key=lambda t: t["tcr_id"]
    )
    for part, rows in found.items():
        wanted = expected(shared, name, part)
        assert [{column: str(row[column]) for column in wanted[0]} for row in rows] == wanted


@pytest.mark.parametrize("name", RUNS)
def test_the_stored_run_gives_the_same_figures(shared, db, tmp_path, name):
    prices, eis, as_of, settled = RUNS[name]
    (customers := tmp_path / "customers.csv").write_text(
        "customer,name\nMESA,M\nPRAIRIE,P\nRIVER,R\n"
    )
    run("load", "prices", shared / "data" / prices)
    if eis:
        run("load", "prices", shared / "data" / eis, "--market", "eis")
    run("load", "customers", customers)
    run("load", "tcrs", shared / f"examples/tcr-credit/{name}-tcrs.csv")
    run("settle", "--through", settled)
    run("run_job", "daily-credit", "--as-of", as_of)
    found = {row["customer"]: row["portfolio_requirement"] for row in report("requirements")}
    wanted = {
        row["customer"]: row["portfolio_requirement"] for row in expected(shared, name, "customers")
    }
    assert found == {"MESA": "0.00"} | wanted


def test_assess_fails_and_names_the_days_that_real_history_lacks(shared, tmp_path):
    tcrs = tmp_path / "tcrs.csv"
    tcrs.write_text(
        "tcr_id,customer,source,sink,period,class,mw,origin\nT,C,NP-15,SP-15,Aug_24,ON,1,bilateral\n"
    )
    with pytest.raises(
        CommandError, match=r"Aug_24 ON is unpriced.*Aug_23.*2023-08-01 to 2023-08-04"
    ):
        run(
            "assess",
            "--prices",
            shared / "data/caiso-day-ahead",
            "--tcrs",
            tcrs,
            "--as-of",
            "2024-06-01",
        )
