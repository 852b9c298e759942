"""The inputs in ../shared/examples/faults, loaded as a user would load them."""

import pytest
from django.core.management import CommandError

from settlements.models import Schedule, Settlement
from tests.helpers import report, run
from tests.settlements.builders import lines, settled

DAY = "2026-06-01"
UNTOUCHED = {"B": "129.55", "C": "155.45"}


@pytest.fixture
def fault(db, shared, traveller):
    """Loads a folder's prices, locations and positions. Gives a way to load its other files."""
    traveller.move_to("2026-12-01 12:00Z")

    def opened(name):
        def load_file(kind, file="", *flags):
            return run("load", kind, shared / f"examples/faults/{name}/{file or kind}.csv", *flags)

        for market in ("da", "rt"):
            load_file("prices", market, "--market", market)
        load_file("locations")
        load_file("positions")
        return load_file

    return opened


def test_the_losses_report_shows_an_owner_that_dropped_out(fault):
    load_file = fault("losses-report-hides-reversal")
    settled(DAY)
    load_file("positions", "fix", "--update")
    assert settled(DAY) == {"B": "129.55", "C": "0.00", "D": "155.45"}
    expected = {"B": "0.00", "C": "-155.45", "D": "155.45"}
    for name in ("losses", "settlement-statement"):
        assert {row["owner"]: row["booked"] for row in report(name, "--day", DAY)} == expected
    rows = report("settlement-bookings", "--from", DAY, "--to", DAY, "--owner", "C")
    assert [(row["booked"], row["cause"]) for row in rows] == [
        ("155.45", None),
        ("-155.45", "a change to positions"),
    ]


def test_a_schedule_at_a_location_in_no_pool_is_refused_and_the_day_settles(fault):
    load_file = fault("schedule-stops-everyone")
    with pytest.raises(CommandError, match="line 2, location: X9 is in no Loss Pool"):
        load_file("schedules")
    assert not Schedule.objects.exists()
    assert settled(DAY) == UNTOUCHED


def test_a_carve_out_with_no_withdrawal_gets_nothing(fault):
    load_file = fault("gfa-credit-without-charge")
    load_file("gfas")
    load_file("gfa-schedules")
    assert settled(DAY) == UNTOUCHED
    (line,) = lines("carve-out", DAY)
    assert (line["owner"], line["amount"]) == ("Z", "0.00")
    assert "0.000 withdrawn day-ahead" in line["workings"]


def test_a_contract_with_a_schedule_can_end(fault):
    load_file = fault("contract-cannot-end")
    load_file("contracts")
    load_file("schedules")
    load_file("contracts", "end", "--update")
    with pytest.raises(CommandError, match="K1 is not in force on 2026-06-01"):
        load_file("schedule-quantities")
    assert settled(DAY) == UNTOUCHED
    assert lines("energy schedule", DAY) == []


def test_a_contract_that_is_ended_late_gives_the_seller_its_money_back(fault):
    load_file = fault("contract-cannot-end")
    for kind in ("contracts", "schedules", "schedule-quantities"):
        load_file(kind)
    settled(DAY)
    load_file("contracts", "end", "--update")
    settled(DAY)
    assert [(row["amount"], row["booked"]) for row in lines("energy schedule", DAY)] == [
        ("0.00", "1450.00"),
        ("0.00", "-1450.00"),
    ]


def test_one_five_minute_price_is_pointed_out_and_is_not_final(fault):
    fault("one-interval-is-an-hour")
    said = "".join(run("run_job", "settlement", "--as-of", DAY))
    assert "only some of its 12 five-minute real-time prices at G1 (1), L1 (1) and L2 (1)" in said
    assert Settlement.objects.get().stage == "initial"
    run("review_day", "accept-partial-hours", "--day", DAY, "--reason", "The rest were lost")
    newest = Settlement.objects.last()
    assert (newest.stage, str(newest.collected)) == ("final", "4245.00")
