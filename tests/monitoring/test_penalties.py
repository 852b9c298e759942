"""A must-offer penalty is stored, follows corrections, and reaches its owner's statement."""

from datetime import date

import pytest
from django.core.management import CommandError

from monitoring.models import StoredPenalty
from settlements.models import OperatingDay, Statement
from settlements.rules.editions import EDITIONS
from settlements.services import booking
from settlements.services.calculation import DayInputs
from tests.helpers import daily_prices, load, report, run
from tests.monitoring.builders import load_example, load_row

DAY, HOUR = date(2026, 6, 1), "2026-06-01 13:00"
PLANT = {"location": "G1", "technology": "steam", "capability_mw": 200}


def price(lmp):
    load("prices", daily_prices(DAY, DAY, lambda _: {"G1": lmp}), market="da", update=True)


def oblige(owner):
    none = dict.fromkeys(("reserve_obligation", "firm_purchases", "firm_sales"), 0)
    return load_row("must-offer", hour_start=HOUR, owner=owner, reported_load=100, **none)


def offer(mw):
    load_row(
        "resource-hours", hour_start=HOUR, resource="G", offered_mw=mw, not_offered_mw=200 - mw
    )


@pytest.fixture
def short(db):
    """A offers 50 MW against 90, so it owes for 40 MW at $30."""
    price(30)
    load_row("resources", resource="G", owner="A", **PLANT)
    oblige("A")
    offer(50)


def penalties():
    return [(row["penalty"], row["stored"]) for row in report("must-offer", "--day", DAY)]


def test_a_resource_registered_later_leaves_a_past_penalty(db, shared):
    folder = shared / "examples/faults/must-offer-new-resource"
    load_example(folder, "da", "locations", "resources", "must-offer", "resource-hours")
    load("resources", (folder / "new.csv").read_bytes(), update=True)
    assert penalties() == [("1200.00", "1200.00")]
    assert "left out as not yet in service" in run("report", "must-offer", "--day", DAY)[1]


def test_days_in_service_decide_which_resources_need_data(short):
    load_row("resources", resource="H", owner="A", **PLANT, first_day="2026-01-01")
    assert penalties() == [(None, "1200.00")]
    load_row("resources", resource="H", owner="A", **PLANT, last_day="2026-05-31")
    assert penalties() == [("1200.00", "1200.00")]


def test_a_resource_that_was_there_all_along_is_not_taken_as_new(db):
    price(30)
    for name in "GH":
        load_row("resources", resource=name, owner="A", **PLANT)
    oblige("A")
    offer(50)
    with pytest.raises(CommandError, match=r"H at .* has no offered_mw"):
        penalties()
    assert not StoredPenalty.objects.exists()


def test_one_owners_gap_does_not_stop_anothers_penalty(short):
    load_row("resources", resource="H", owner="B", **PLANT)
    assert "B's must-offer penalty waits for data" in str(oblige("B").notes)
    assert penalties() == [("1200.00", "1200.00"), (None, "0.00")]


def test_the_statement_follows_each_correction(short):
    def billed():
        run("run_job", "settlement", "--as-of", DAY)
        return sum(each.booked for each in Statement.objects.filter(owner__code="A"))

    assert billed() == -1200
    price(35)
    assert billed() == -1400
    offer(90)
    assert billed() == 0
    run("run_job", "screens", "--as-of", DAY)
    assert [each.amount for each in StoredPenalty.objects.order_by("id")] == [1200, 1400, 0]
    run("verify")  # Each version of the day still replays, or this is refused.


def test_on_a_day_that_the_first_release_settled_a_penalty_waits_for_staff(short):
    inputs = DayInputs.now(DAY)
    booking.book(inputs, inputs.settled(EDITIONS[1]), "final", EDITIONS[1], by=None)
    run("run_job", "settlement", "--as-of", DAY)
    assert not Statement.objects.exists()
    assert OperatingDay.objects.get(day=DAY).adjustment == {"A": -120_000}
    run("review_day", "book-adjustment", "--day", DAY, "--reason", "It is owed")
    assert Statement.objects.get().booked == -1200
