import csv
import re
from decimal import Decimal

import pytest
from django.core.management import CommandError

from core.values.problems import Refused
from crediting.models import Booking, Determination, Reservation
from tests.crediting.builders import (
    UPGRADE,
    build_upgrade,
    credits,
    load_dicts,
    long,
    reserve,
    short,
)
from tests.helpers import load, report, run, text_of
from tests.running import ROOT

pytestmark = pytest.mark.django_db


def test_the_white_papers_example(shared):
    folder = shared / "examples/upgrade-crediting"
    run("load", "interest-rates", shared / "data/interest")
    for kind in ("studies", "upgrades", "sponsors", "reservations", "factors"):
        run("load", kind, folder / f"{kind}.csv")
    run("run_job", "upgrade-credits", "--as-of", "2016-01-01")
    found = {row["reservation"]: row for row in report("creditable-events")}
    expected = list(csv.DictReader((folder / "expected-events.csv").read_text().splitlines()))
    assert len(found) == len(expected)
    for row in expected:
        own = found[row["reservation"]]
        assert own["creditable"] == row["creditable"]
        assert all(Decimal(own[name]) == Decimal(row[name]) for name in ("impact_mw", "but_for_mw"))
    amounts = [found[name]["credit"] for name in ("ST8", "ST10", "TSR4", "TSR5")]
    assert amounts == ["960.00", "40.00", "866666.67", "1733333.33"]


def test_exactly_three_percent_counts_and_less_stays_out_of_the_stack():
    build_upgrade()
    reserve(short("at", 100, "0.03"), short("under", 9_000, "-0.02999999999"), short("z", 15, -1))
    assert credits() == {"at": "30.00", "under": None, "z": None}


def test_reaching_the_target_is_no_event_and_passing_it_pays_for_the_excess():
    build_upgrade()
    reserve(
        short("c", 2, -1, queued="2021-05-03"),
        short("a", 150, "-0.1"),
        short("b", "0.1", -1, queued="2021-05-02"),
    )
    assert credits() == {"a": None, "b": "1.00", "c": "20.00"}


def test_on_peak_and_off_peak_service_do_not_stack_on_each_other():
    build_upgrade()
    reserve(
        short("a", 15, -1, profile="on_peak"),
        short("b", 15, -1, profile="off_peak"),
        short("c", 1, -1),
    )
    assert credits() == {"a": None, "b": None, "c": "10.00"}


def test_a_short_request_stands_on_the_long_term_stack_of_when_it_was_queued():
    build_upgrade()
    reserve(
        long("L", "S1", 15, -1),
        short("before", 1, -1, queued="2020-12-31 23:59"),
        short("after", 1, -1, queued="2021-01-01"),
    )
    assert credits() == {"before": None, "L": None, "after": "10.00"}


def test_on_a_new_facility_either_direction_is_an_event_but_not_interconnection():
    build_upgrade(kind="new")
    reserve(short("a", 1, -1), short("b", 1, 1), short("g", 1, 1, service="interconnection"))
    assert credits() == {"a": "10.00", "b": "10.00", "g": None}


def test_the_original_study_enters_the_stack_and_the_divisor_and_an_earlier_one_neither():
    build_upgrade()
    old = [
        long("older forward", "S-1", 50, 1),
        long("older reverse", "S-1", 50, -1),
        long("F", "S0", 20, 1),
        long("R", "S0", 10, -1),
    ]
    reserve(*old, long("x", "S1", 5, -1), long("y", "S2", 2, -1), long("z", "S2", 3, -1))
    assert {name: credit for name, credit in credits().items() if credit} == {
        "y": "64.00",
        "z": "96.00",
    }  # 800 ÷ 25


def test_service_that_has_ended_leaves_the_stack_but_not_the_divisor():
    build_upgrade()
    ended = {"stop": "2022-01-01"}
    reserve(
        long("F", "S0", 10, 1),
        long("a", "S1", 20, -1, **ended),
        long("b", "S2", 15, -1),
        long("c", "S2", 10, 1),
    )
    assert credits() == {"F": None, "a": "600.00", "b": None, "c": "200.00"}


def test_a_roll_over_replaces_its_predecessor_and_pays_only_beyond_it():
    build_upgrade()
    reserve(
        long("F", "S0", 10, 1),
        long("R", "S0", 15, -1),
        long("same", "S1", 15, -1, replaces="R", customer="R"),
        long("more", "S1", 15, 1, replaces="F", customer="F"),
    )
    assert credits() == {"F": None, "R": None, "same": None, "more": "300.00"}  # 900 × 5 ÷ 15


def test_a_termination_frees_the_hourly_stack_and_lowers_the_rate_in_proportion():
    build_upgrade()
    reserve(first := short("a", 20, -1))
    credits("2021-05-01")
    first.pop("tdf")
    load_dicts("reservations", [first | {"stop": "2021-06-01 12:00"}], update=True)
    reserve(short("b", 15, -1, queued="2021-05-02", start="2021-06-01 12:00"))
    assert credits() == {"a": "25.00", "b": None}


@pytest.mark.parametrize("terms", [{"kind": "sponsored"}, {"kind": "new"}])
def test_a_sponsored_or_interconnection_upgrade_earns_from_the_study_that_needs_it(terms):
    role = "project_sponsor" if terms["kind"] == "sponsored" else "interconnection_customer"
    build_upgrade(
        sponsors=f"P,{role},1000,2020-01-01",
        original_study="S2",
        rating_before="",
        capacity_added=40,
        **terms,
    )
    reserve(
        long("early", "S1", 10, 1),
        short("st", 1, 1),
        long("finder", "S2", 10, 1),
        long("later", "S3", 40, -1),
    )
    assert credits() == {
        "early": None,
        "st": None,
        "finder": "200.00",
        "later": "560.00",
    }  # ÷ 40, then ÷ 50


def test_nothing_is_due_outside_the_upgrades_life_and_long_term_waits_for_its_first_day():
    build_upgrade(in_service="2021-06-02", retired="2023-01-01")
    reserve(
        short("before", 1, 1),
        short("after", 1, 1, start="2023-01-01", stop="2023-01-02"),
        long("F", "S0", 1, 1),
        long("L", "S1", 1, 1),
    )
    # Half of the one whole year that is left before it retires.
    assert credits("2021-06-01") == {"before": None, "after": None, "F": None, "L": "50.00"}
    assert not Booking.objects.exists()
    credits("2021-06-02")
    assert str(Booking.objects.get().day) == "2021-06-02"


def test_credits_over_several_upgrades_are_scaled_down_to_the_charge():
    build_upgrade()
    load_dicts("upgrades", [UPGRADE | {"upgrade": "V"}])
    load("sponsors", "upgrade,sponsor,role,amount,paid_on\nV,P,project_sponsor,1000,2020-01-01\n")
    reserve(short("a", 10, {"U": "0.8", "V": "0.4"}))
    assert credits() == {"a": "66.67"}


def test_one_with_no_factors_waits_visibly_and_is_then_judged_late(staff):
    build_upgrade()
    reserve(short("first", 10, None), short("second", 10, -1, queued="2021-05-02"))
    assert credits() == {"second": None}
    assert "first of first It is not judged until" in text_of(staff.get("/"))
    load("factors", "reservation,upgrade,tdf\nfirst,U,-1\n")
    assert credits() == {"second": None, "first": "50.00"}
    assert "Late:" in text_of(staff.get(Reservation.objects.get(name="first").get_absolute_url()))
    load("factors", "reservation,upgrade,tdf\nfirst,U,-0.6\n", update=True)
    assert credits() == {"second": None, "first": "10.00"}  # It keeps its place.


def test_a_quarter_with_no_rate_stops_the_run_with_nothing_booked():
    build_upgrade(sponsors="P,project_sponsor,1000,2018-12-01")
    reserve(short("a", 1, 1))
    with pytest.raises(CommandError, match="No interest rate for the quarter from 2018-10-01"):
        credits()
    assert not Determination.objects.exists()


def test_credits_wait_for_sponsors_who_are_not_loaded_yet():
    build_upgrade(sponsors="")
    reserve(short("a", 1, 1))
    assert "no sponsors are loaded" in run("run_job", "upgrade-credits")[1]
    load("sponsors", "upgrade,sponsor,role,amount,paid_on\nU,P,project_sponsor,1000,2020-01-01\n")
    credits()
    assert Booking.objects.get().charged == 10


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (long("a", "S9", 1, 1), 'study: no study "S9"'),
        (long("a", "", 1, 1), "study: is empty"),
        (long("a", "S1", 1, 1, replaces="a"), "replaces: must be .* an earlier study"),
        (short("a", 1, 1, rate=""), "rate: is empty"),
        (short("a", 1, 1, stop="2022-06-01"), "stop: .* at most 364 days"),
        (short("a", 1, 1, start="2021-06-01 00:30"), "start: .* on the hour"),
        (short("a", 1, 1, stop="2021-06-01 06:00", profile="on_peak"), "profile: no hour"),
    ],
)
def test_a_bad_reservation_is_refused_with_its_cause(row, message):
    build_upgrade()
    with pytest.raises(Refused, match=f"line 3, {message}"):
        reserve(short("good", 1, 1), row)
    assert not Reservation.objects.exists()


def test_an_upgraded_facility_needs_its_old_rating():
    with pytest.raises(Refused, match="rating_before: is empty"):
        build_upgrade(rating_before="")


def test_a_sponsored_upgrades_added_capacity_is_needed_only_for_long_term_shares():
    build_upgrade(kind="sponsored", rating_before="")
    reserve(short("a", 1, 1), long("L", "S2", 1, 1))
    assert credits("2021-12-31") == {"a": "10.00"}
    assert "L waits, because it has no capacity added" in run("run_job", "upgrade-credits")[1]
    assert credits() == {"a": "10.00", "L": None}


def test_network_service_pays_as_point_to_point_does_and_an_increase_only_for_what_it_adds():
    build_upgrade()
    network = {"service": "network", "customer": "N"}
    reserve(
        long("F", "S0", 10, 1),
        long("N", "S1", 10, 1, **network),
        long("T", "S1", 10, 1),
        long("increase", "S2", 20, 1, replaces="N", **network),
    )
    assert credits() == {"F": None, "N": "300.00", "T": "300.00", "increase": "200.00"}


def test_short_term_service_does_not_count_against_a_study():
    build_upgrade()
    year = {"start": "2021-06-01", "stop": "2022-05-01"}
    reserve(long("F", "S0", 10, 1), short("T", 15, -1, **year), long("L", "S2", 15, -1))
    assert not any(credits().values())


def test_the_manuals_table_of_clauses_names_code_and_tests_that_exist():
    table = (ROOT / "docs/tariff/z2.md").read_text()
    tests = "".join(path.read_text() for path in (ROOT / "tests/crediting").glob("test_*.py"))
    named = re.findall(r"`(test_\w+)`", table)
    assert len(named) > 30
    assert [name for name in named if f"def {name}(" not in tests] == []
    assert all((ROOT / "crediting" / path).exists() for path in re.findall(r"`(\S+\.py)`", table))
