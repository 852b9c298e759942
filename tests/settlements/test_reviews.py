"""What a day waits for: its partial hours, and an adjustment to what format 1 booked."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from django.core.management import CommandError

from settlements.extension_points import ExtraLine
from settlements.models import OperatingDay, Settlement, Statement
from settlements.rules.editions import EDITIONS
from settlements.services import booking, inputs
from settlements.services.calculation import DayInputs
from settlements.services.runs import note_changes, replays
from tests.helpers import load, press, report, run, text_of
from tests.settlements.builders import (
    DAY,
    EXAMPLE,
    GFA_HOURS,
    GFAS,
    LOCATIONS,
    NOON,
    PRICES,
    amounts,
    load_positions,
    load_prices,
    load_table,
    run_what_is_due,
    settled,
)

PAGE = f"/settlements/{DAY}/"
CLOSED = "2026-07-01 12:00Z"


def load_intervals(location, intervals):
    """Five-minute prices of the hour starting at noon."""
    start = datetime(2026, 5, 10, 17, tzinfo=UTC)
    stamps = (f"{start + timedelta(minutes=5 * n):%m/%d/%Y %T}" for n in intervals)
    rows = (f"{stamp},{location},{PRICES['rt'][location]}" for stamp in stamps)
    load_table("prices", "GMTIntervalEnd,Settlement Location,LMP,MLC,MCC", *rows, market="rt")


def stages():
    run_what_is_due()
    return [each.stage for each in Settlement.objects.all()]


def seen_on(client):
    return re.search(r'name="seen" value="(\w+)"', client.get(PAGE).text)[1]


@pytest.fixture
def partial(db, traveller):
    """L2 has 10 of its 12 prices. So has H, where nothing is settled."""
    traveller.move_to(CLOSED)
    load("locations", LOCATIONS)
    load_prices("da", PRICES["da"])
    for location, count in {"G1": 12, "L1": 12, "L2": 10, "H": 10}.items():
        load_intervals(location, range(1, count + 1))
    load_positions(*EXAMPLE)
    assert stages() == ["initial"]


def test_a_day_becomes_final_when_the_rest_of_its_prices_arrive(partial, staff):
    assert "has 1 partial hour" in text_of(staff.get("/"))
    load_intervals("L2", [11, 12])
    assert stages() == ["initial", "final"]
    assert "partial hour" not in text_of(staff.get("/"))


def test_staff_accept_the_partial_hours_that_they_saw(partial, as_role):
    analyst = as_role("analyst")
    seen = seen_on(analyst)
    load_intervals("L2", [11])
    assert "prices have changed" in press(analyst, PAGE, "accept", reason="Lost", seen=seen)
    assert "final" not in stages()
    said = press(analyst, PAGE, "accept", reason="Lost", seen=seen_on(analyst))
    assert "(final)" in said
    assert "Day partial hours accepted Lost" in said

    load_positions("rt,D,H,load,1,")  # Its partial hour is not one that they accepted.
    assert stages()[-2:] == ["final", "initial"]


@pytest.fixture
def format_1(example, traveller):
    """Edition 1 gave Z 3,500.00 for a carve-out to a sink where it withdraws nothing."""
    load_table("gfas", GFAS, "G,Z,G1,L1,500,2020-01-01,,")
    load_table("gfa-schedules", GFA_HOURS, f"G,{NOON},G1,L1,0,500,500,market")
    traveller.move_to(CLOSED)
    day = DayInputs.now(DAY)
    booking.book(day, day.settled(EDITIONS[1]), "final", EDITIONS[1], by=None)
    OperatingDay.objects.update(edition=1, due=None, price_version=day.price_version)


def booked_to(owner):
    return [str(each.booked) for each in Statement.objects.filter(owner__code=owner).order_by("id")]


def test_what_format_1_booked_stands_until_a_manager_books_the_adjustment(format_1, as_role):
    run_what_is_due()
    (row,) = report("settlement-adjustments")
    assert (row["owner"], row["booked"], row["adjustment"]) == ("Z", "3500.00", "-3500.00")
    assert booked_to("Z") == ["3500.00"]

    load_positions("rt,C,L2,load,61,", update=True)  # A correction does not wait for it.
    assert settled() == {"B": "148.20", "C": "180.80"}
    assert booked_to("Z") == ["3500.00", "0.00"]

    manager = as_role("manager")
    assert "is booked" in press(manager, PAGE, "book", reason="No charge", seen=seen_on(manager))
    assert booked_to("Z") == ["3500.00", "0.00", "-3500.00"]
    assert Settlement.objects.last().causes == ["corrected rules"]
    assert report("settlement-adjustments") == []
    assert [replays(each) for each in Settlement.objects.all()] == [True] * 3


def test_an_adjustment_that_has_moved_is_shown_again(format_1, as_role):
    run_what_is_due()
    manager = as_role("manager")
    seen = seen_on(manager)
    load_positions("da,Z,L1,load,100,")
    assert "figures have changed" in press(manager, PAGE, "book", reason="Seen", seen=seen)
    assert booked_to("Z") == ["3500.00"]


def test_a_declined_adjustment_does_not_come_back(format_1):
    settled()
    run("review_day", "decline-adjustment", "--day", DAY, "--reason", "Agreed with Z")
    assert amounts("carve-out") == {("Z", "G"): "3500.00"}
    assert Settlement.objects.count() == 1
    with pytest.raises(CommandError, match="No adjustment"):
        run("review_day", "book-adjustment", "--day", DAY, "--reason", "Too late")


def test_another_apps_lines_reach_the_statement_and_can_be_withdrawn(example, monkeypatch):
    penalties = [
        ExtraLine("A", "penalty", "G1", -cents, "Withheld.") for cents in (100_000, 20_000)
    ]
    monkeypatch.setattr(inputs, "extra_lines", [lambda day: penalties])
    assert amounts("penalty") == {("A", "G1"): "-1200.00"}
    penalties.clear()
    note_changes([DAY])
    run_what_is_due()
    assert booked_to("A") == ["-1200.00", "1200.00"]
    assert [replays(each) for each in Settlement.objects.all()] == [True, True]
