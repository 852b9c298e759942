"""Inputs that the first release got wrong, each with its right result."""

import pytest

from tests.crediting.builders import balances
from tests.helpers import report, run, text_of

pytestmark = pytest.mark.django_db

KINDS = ("interest-rates", "studies", "upgrades", "sponsors", "reservations", "factors")


@pytest.fixture
def play(shared):
    """Load a folder. Then each step is a day to run to, or a kind and a file to update from."""

    def play(name, *steps):
        folder = shared / "examples/faults" / name
        for kind in KINDS:
            if (folder / f"{kind}.csv").exists():
                run("load", kind, folder / f"{kind}.csv")
        for step in (*steps, "2014-01-01"):
            if " " in step:
                kind, file = step.split()
                run("load", kind, folder / f"{file}.csv", "--update")
            else:
                run("run_job", "upgrade-credits", "--as-of", step)
        run("verify")
        events = (row for row in report("creditable-events") if row["creditable"] == "yes")
        return {row["reservation"]: row["credit"] for row in events}

    return play


def test_a_mistyped_factor_is_mended_by_an_adjustment(play):
    assert play("no-way-to-correct", "2011-02-01", "factors factors2") == {"R2": "88636.36"}
    assert balances("2011-02-01", "received")["S"] == "487500.00"
    assert balances("2011-02-02", "received")["S"] == "88636.36"
    (line,) = (row for row in report("upgrade-adjustments") if row["role"] == "payer")
    assert (line["amount"], line["day"], line["belongs_to"]) == (
        "-398863.64",
        "2011-02-02",
        "2011-01-01",
    )
    assert line["cause"] == "A factor was corrected: R2 on U1 (factors2.csv)"


def test_what_is_not_yet_booked_simply_changes(play):
    assert play("corrected-cost-and-date", "2011-06-01", "upgrades upgrades2") == {
        "R2": "300000.00"
    }
    assert [balances(day, "received")["S"] for day in ("2012-12-31", "2013-01-01")] == [
        "0.00",
        "300000.00",
    ]
    assert report("upgrade-adjustments") == []


def test_a_late_factor_corrects_its_whole_study(play):
    credits = play("study-judged-in-part", "2011-01-01", "factors factors2")
    assert credits == {"R2": "243750.00", "R3": "487500.00"}
    assert balances("2014-01-01", "received") == {"B": "0.00", "C": "0.00", "S": "731250.00"}


def test_an_upgrade_can_be_added_to_a_running_desk(play):
    files = ("upgrades upgrades2", "sponsors sponsors2", "factors factors2", "reservations later")
    assert play("new-upgrade-live", "2011-01-02", *files, "factors later-factors") == {
        "R3": "90909.09"
    }


def test_a_late_credit_takes_the_first_open_day(play):
    play("late-credit-rewrites-past", "2012-01-01", "reservations late", "factors late-factors")
    days = ("2010-12-31", "2012-01-01", "2012-01-02")
    assert [balances(day)["S"] for day in days] == ["1000000.00", "1000000.00", "950000.00"]


def test_a_credit_waits_for_the_original_study_and_says_so(play, staff):
    assert play("original-study-not-loaded") == {"R2": None}
    assert balances("2014-01-01", "received") == {"S": "0.00"}
    assert "R2 waits, because no forward impact of the original study" in text_of(staff.get("/"))


def test_a_roll_over_of_service_that_paid_nothing_pays_in_full(play):
    assert play("rollover-free-ride") == {"R3": "500000.00"}


def test_a_partial_redirect_leaves_the_rest_in_the_stack(play):
    assert play("partial-redirect-empties-stack") == {"R4": "462500.00"}


def test_no_hour_of_redirected_service_is_paid_for_twice(play):
    credits = play(
        "short-redirect-pays-twice", "2010-02-15", "reservations redirect", "factors factors2"
    )
    assert credits == {"T1": "5000.00", "T2": "145000.00"}


def test_a_retired_upgrade_that_has_left_the_grid_holds_up_nobody(play, shared):
    run("load", "grid", shared / "data/grids/pglib-opf/pglib_opf_case5_pjm.m")
    assert play("retired-blocks-factors") == {"T1": "66981.10"}
