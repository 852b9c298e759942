"""One hit for each screen, subject and day, which follows the data."""

import random
from datetime import date, timedelta

import pytest
import time_machine

from core.access.audit import trail
from core.values.problems import Refused
from monitoring.models import Case, Hit
from monitoring.services.cases import conclude, reopen
from tests.helpers import daily_prices, load, press, report, run, text_of
from tests.monitoring.builders import load_example, load_row

DAY = "2026-06-01"


@pytest.fixture
def plant(db):
    with time_machine.travel("2026-09-01 15:00Z"):
        load("locations", "location\nG1\n")
        terms = {"owner": "A", "location": "G1", "technology": "steam", "capability_mw": 200}
        load_row("resources", resource="G", **terms)
        binds(13, "BINDING")
        yield


def binds(hour, state):
    cells = {"GMTIntervalEnd": f"{DAY} {hour + 6}:00", "Constraint Name": "C1", "State": state}
    load_row("binding-constraints", **cells)


def withhold(mw, hour=13):
    load_row("resource-hours", hour_start=f"{DAY} {hour}:00", resource="G", withheld_mw=mw)


def screen(*options):
    run("run_job", "screens", *options)
    return [row["found"] for row in report("screen-hits", "--from", DAY, "--to", DAY)]


def test_late_data_updates_a_hit_and_a_correction_withdraws_it(db, shared):
    folder = shared / "examples/faults/screen-hit-counted-twice"
    load_example(folder, "locations", "resources", "binding-constraints", "resource-hours")
    assert screen("--as-of", DAY) == ["Capacity of G was withheld in 1 constrained hour."]
    load("resource-hours", (folder / "late.csv").read_bytes(), update=True)
    assert screen("--as-of", DAY) == ["Capacity of G was withheld in 2 constrained hours."]
    load("resource-hours", (folder / "fix.csv").read_bytes(), update=True)
    assert screen("--as-of", DAY) == []
    (row,) = report("screen-hits", "--from", DAY, "--to", DAY, "--withdrawn")
    assert (row["hit"], row["status"]) == ("withdrawn", "withdrawn")
    assert "had said: Capacity of G was withheld in 1" in trail(Case.objects.get())[2].reason


@pytest.mark.parametrize(
    "correct",
    [
        lambda: withhold(10),
        lambda: binds(13, "ACTIVATED"),
        lambda: load_row(
            "resource-hours", hour_start=f"{DAY} 13:00", resource="G", excuse="directed"
        ),
        lambda: load_row(
            "resources",
            resource="G",
            owner="A",
            location="G1",
            technology="steam",
            capability_mw=2000,
        ),
    ],
)
def test_any_correction_withdraws_a_hit_three_months_on(plant, correct):
    withhold(50)
    assert len(screen()) == 1
    correct()
    assert screen() == []


def test_a_withdrawn_hit_comes_back_in_its_own_case(plant):
    for mw in (50, 0, 60):
        withhold(mw)
        screen()
    assert (Hit.objects.get().status, Case.objects.get().status) == ("standing", "open")


def test_a_concluded_case_whose_hit_changes_is_put_before_the_monitor_again(plant, as_role):
    withhold(50)
    screen()
    monitor, case = as_role("monitor"), Case.objects.get()
    press(monitor, case, "close", reason="Small")
    screen()
    assert "has changed" not in text_of(monitor.get("/"))
    withhold(190)
    screen()
    assert "A hit has changed since it was closed" in text_of(monitor.get("/"))
    assert "recorded as referred" in press(monitor, case, "refer", reason="Large")
    assert (Hit.objects.count(), Case.objects.get().has_news) == (1, False)


def test_a_conclusion_can_be_undone(plant):
    withhold(50)
    screen()
    case = Case.objects.get()
    with pytest.raises(Refused, match="no conclusion to undo"):
        reopen(case, by=None, reason="Why not")
    conclude(case, "referred", by=None, reason="Sent")
    reopen(case, by=None, reason="It was another case")
    assert Case.objects.get().status == "open"


def test_two_facilities_of_one_owner_make_one_hit(plant):
    for name in "FH":
        days = {"first_day": DAY, "last_day": DAY, "verified": "no"}
        load_row("facility-events", event=name, facility=name, owner="A", kind="derate", **days)
    assert screen() == [
        "F was derated with no verified reason. H was derated with no verified reason."
    ]


def test_corrected_prices_withdraw_an_earlier_days_divergence(plant):
    day = date.fromisoformat(DAY)

    def price(market, lmp):
        load("prices", daily_prices(day, day, lambda _: {"G1": lmp}), market=market, update=True)

    price("da", 20)
    price("rt", 30)
    assert len(screen("--as-of", DAY)) == 1
    price("rt", 21)
    assert screen("--as-of", day + timedelta(days=3)) == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_any_history_of_corrections_ends_with_the_hit_that_the_last_data_gives(plant, seed):
    chance, withheld, binding = random.Random(seed), {}, {13}
    for _ in range(10):
        hour = chance.randint(13, 15)
        if chance.random() < 0.6:
            withheld[hour] = chance.choice([0, 10, 11])  # 5% of 200 MW is the limit.
            withhold(withheld[hour], hour)
        else:
            binding ^= {hour}
            binds(hour, "BINDING" if hour in binding else "ACTIVATED")
        if chance.random() < 0.3:
            screen()
    failing = sum(withheld.get(hour, 0) > 10 for hour in binding)
    assert [int(found.split()[-3]) for found in screen()] == [failing] * bool(failing)
    assert Hit.objects.count() <= 1


def test_outages_are_set_against_the_owners_earlier_years(plant):
    spans = ["2024-03-01,2024-03-10", "2025-03-01,2025-03-04", "2026-03-01,2026-03-11"]
    rows = "".join(f"E{n},F,A,outage,{span},0\n" for n, span in enumerate(spans))
    load("facility-events", f"event,facility,owner,kind,first_day,last_day,avoidable_cost\n{rows}")
    (row,) = report("outage-baselines", "--day", DAY)
    assert list(row.values()) == ["A", 11, 2, "7.0", 10, "above every earlier year"]


def test_divergence_over_another_period(plant):
    first, last = date(2026, 5, 31), date(2026, 6, 1)
    load("prices", daily_prices(first, last, lambda _: {"G1": 20}), market="da")
    for day, lmp in ((first, 20), (last, 30)):
        load("prices", daily_prices(day, day, lambda _, lmp=lmp: {"G1": lmp}), market="rt")
    means = [
        report("divergence", "--day", DAY, "--days", n)[0]["mean_deviation_pct"] for n in (1, 2)
    ]
    assert means == ["50.00", "25.00"]


@pytest.mark.parametrize(("technology", "hits"), [("steam", 1), ("load_reduction", 0)])
def test_demand_response_is_never_uneconomic_production(plant, technology, hits):
    terms = {"owner": "A", "location": "G1", "capability_mw": 200}
    load_row("resources", resource="G", technology=technology, **terms)
    load_row("resource-factors", resource="G", constraint="C1", factor=0.2)
    over = {"dispatch_mw": 50, "output_mw": 90, "tolerance_mw": 5}
    load_row("resource-hours", hour_start=f"{DAY} 13:00", resource="G", **over)
    assert len(screen()) == hits
