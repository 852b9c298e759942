from datetime import date

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core.models import User
from credit.models import Requirement, Run
from credit.rules import tcr_values
from credit.services.runs import run_credit
from tests.desk import CHARGE_HEADER, TCR_HEADER, owe
from tests.helpers import load, load_flat_prices, report, run, text_of

pytestmark = pytest.mark.usefixtures("desk")

POLICY_HEADER = "setting,value,effective,reason\n"


def figures(*columns):
    return {row["customer"]: [row[name] for name in columns] for row in report("requirements")}


def test_the_daily_run_gives_each_customers_total_and_available():
    charges = ["100.10,invoiced", "-20.05,calculated", "999,paid"]
    load(
        "charges",
        CHARGE_HEADER + "".join(f"C{n},ALPHA,2026-05-01,{c}\n" for n, c in enumerate(charges)),
    )
    load("customers", "customer,name,set_aside\nBETA,Beta,4600\n", update=True)
    out, err = run("run_job", "daily-credit")
    assert figures("charges", "total_requirement", "available", "status") == {
        "ALPHA": ["80.05", "7120.05", "2879.95", "covered"],
        "BETA": ["0.00", "480.00", "-80.00", "short"],
    }
    assert "1 short by $80.00" in out
    assert "No day is recorded as settled" in err


def test_a_correction_recalculates_only_those_whom_it_affects(jobs_run):
    load("tcrs", f"{TCR_HEADER}T3,BETA,A,C,Jul_26,ON,1,auction,2000\n")
    run("run_job", "daily-credit")
    load_flat_prices([7], {"C": 1})
    assert figures("total_requirement", "run") == {
        "ALPHA": ["7040.00", Run.objects.last().pk],
        "BETA": ["5632.00", Run.objects.first().pk],  # 4,000 + 2,000 − 368
    }


def test_a_run_replays_after_prices_policy_and_holdings_have_changed():
    run("run_job", "daily-credit")
    load_flat_prices([6], {"B": 5}, years=[2025])
    load("policy", f"{POLICY_HEADER}recent_year_weight,0.5,2026-01-01,Test\n")
    load("tcrs", f"{TCR_HEADER}T1,ALPHA,C,A,Jul_26,ON,1,bilateral,\n", update=True)
    assert ["ALPHA", "7,040.00", "same"] in [
        line.split()[1:] for line in run("replay")[0].splitlines()
    ]


def test_a_replay_fails_if_a_rule_has_drifted(monkeypatch):
    run("run_job", "daily-credit")
    monkeypatch.setattr(tcr_values, "etcre_hold_cents", lambda cents, _: cents * 0)
    with pytest.raises(CommandError, match="does not replay for 2 customers"):
        run("replay")


@pytest.mark.parametrize(
    ("as_of", "total"), [("2026-05-11", "28160.00"), ("2026-05-12", "21120.00")]
)
def test_a_policy_change_applies_from_its_day(as_of, total):
    load_flat_prices([6], {"B": 5}, years=[2025])  # Means of 4 by the tariff, and 3 by halves.
    load("policy", f"{POLICY_HEADER}recent_year_weight,0.5,2026-05-12,Test\n")
    run("run_job", "daily-credit", "--as-of", as_of)
    assert figures("total_requirement")["ALPHA"] == [total]


def test_an_unpriced_customer_is_carried_as_stale_and_the_others_are_finished(traveller, staff):
    load("tcrs", f"{TCR_HEADER}T2,BETA,A,B,Jul_26,ON,10,auction,416\n", update=True)
    run("run_job", "daily-credit")
    traveller.move_to("2026-07-01 15:00Z")  # June 2026 is now the recent year, and has no prices.
    _, err = run("run_job", "daily-credit")
    assert figures("total_requirement", "status") == {
        "ALPHA": ["7040.00", "stale"],
        "BETA": ["480.00", "covered"],
    }
    assert "Jun_26 ON is unpriced" in err
    page = Requirement.objects.newest().get(customer__code="ALPHA").customer.get_absolute_url()
    staff.force_login(User.objects.get())
    assert "Stale: the figures that rest on prices are carried" in text_of(staff.get(page))


def test_with_no_good_figure_to_carry_it_is_blank_and_never_zero(staff):
    load("tcrs", f"{TCR_HEADER}T3,ALPHA,A,B,Aug_26,ON,1,bilateral,\n")
    run("run_job", "daily-credit")
    assert figures("total_requirement", "available", "status")["ALPHA"] == [None, None, "unpriced"]
    total = Requirement.objects.get(customer__code="ALPHA").get_absolute_url()
    assert "there is no earlier figure to carry" in text_of(staff.get(total))


def test_a_day_that_has_not_come_cannot_be_settled():
    with pytest.raises(CommandError, match="has not come yet"):
        run("settle", "--through", "2026-05-13")


def test_a_runs_queries_do_not_grow_with_the_tcrs():
    def queries():
        with CaptureQueriesContext(connection) as captured:
            run_credit(date(2026, 5, 12), cause="Test")
        return len(captured)

    queries()
    few = queries()
    load(
        "tcrs", TCR_HEADER + "".join(f"X{n},BETA,A,C,Jun_26,ON,1,bilateral,\n" for n in range(200))
    )
    assert queries() == few


def test_reference_prices_for_all_pairs_or_for_a_file_of_paths(tmp_path):
    load("locations", "location\nNEW\n")
    line = ["reference-prices", "--as-of", "2026-05-12", "--period", "Jun_26", "--class", "ON"]
    assert len(report(*line)) == 4 * 3
    (paths := tmp_path / "paths.csv").write_text("source,sink\nB,A\nA,NEW\n")
    assert [list(row.values()) for row in report(*line, "--paths", paths)] == [
        ["B", "A", "ON", "-2.000000", "-704.00", "N", "N"],
        ["A", "NEW", "ON", "1.333300", "469.32", "Y", "Y"],
    ]


@pytest.mark.parametrize(
    ("change", "total"),
    [
        (lambda: owe("ALPHA", 1), "7041.00"),
        (lambda: load("tcrs", f"{TCR_HEADER}T3,ALPHA,B,A,Jun_26,ON,1,bilateral,\n"), "7744.00"),
        (lambda: load_flat_prices([6], {"B": 5}, years=[2025]), "28160.00"),
    ],
    ids=["charge", "holding", "prices"],
)
def test_a_change_while_the_run_is_valuing_is_in_what_it_stores(settings, change, total):
    settings.TARIFFDESK_BATCH_TCRS, changes = 1, [change]

    def meddle(stage, done, of):
        if (stage, done) == ("Customers", of) and changes:
            changes.pop()()

    run_credit(date(2026, 5, 12), cause="Test", progress=meddle)

    assert changes == []
    assert figures("total_requirement")["ALPHA"] == [total]


def test_an_attribution_says_when_the_earlier_figure_lacked_prices(traveller):
    load("tcrs", f"{TCR_HEADER}T3,ALPHA,A,B,Aug_26,ON,1,bilateral,\n")
    run("run_job", "daily-credit")
    traveller.move_to("2026-05-13 15:00Z")
    load_flat_prices([8], {"A": 0, "B": 1})
    run("run_job", "daily-credit")
    with pytest.raises(CommandError, match="As of 2026-05-12: Aug_26 ON is unpriced"):
        report("attribution", "--customer", "ALPHA")
