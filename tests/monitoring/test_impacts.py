"""Each part of an offer can fail the impact test, in each market that it bears on."""

import json

import pytest

from commitment.models import CaseFile
from core.jobs.queue import enqueue, perform
from core.models import Organisation
from market.models import Location
from monitoring.models import Hit, Study
from monitoring.services.studies import result_of
from tests.commitment.builders import TRIANGLE, unit
from tests.helpers import load
from tests.monitoring.builders import DAY, load_row

pytestmark = pytest.mark.slow

LEVELS = {"start_time": 1, "min_run": 1, "min_down": 1, "min_economic": 10, "max_economic": 100}
LEVELS |= {"ramp_rate": 100}
AT_COST = {"curve": "100@40", "start_up": 0, "no_load": 0, "min_economic": 10, "max_economic": 100}
BEHIND_THE_LINE = {"hours": 6, "load": [50, 50, 150, 50, 150, 50], "notice": 1}
"""Bus 1 can send 90 MW. In hours 3 and 5, G or its rival at $200 must make the other 60."""


@pytest.fixture
def market(db, traveller):
    """G is at bus 3, in zone Z and a constrained area. It costs $40 a MWh, and nothing else."""
    Location.objects.create(name="A")
    Organisation.objects.create(code="ALPHA", name="Alpha")
    load("grid", TRIANGLE, name="grid.m")
    load_row("areas", area="East", constraints="1-3; Reserve Zone Z", first_day=DAY)
    register()
    file_costs()


def register(technology="steam"):
    terms = {"owner": "ALPHA", "location": "A", "technology": technology, "capability_mw": 100}
    load_row("resources", resource="G", area="East", **terms, **LEVELS)


def file_costs(**terms):
    costs = {"heat_rates": "100@10", "fuel_price": 4, "start_up_fuel": 0, "no_load_fuel": 0}
    load_row("cost-filings", resource="G", day=DAY, fuel_policy="Spot", **costs | terms)


def offer(**terms):
    load_row("offers", resource="G", day=DAY, **AT_COST | terms)


def study(market="da", case=BEHIND_THE_LINE, first_hour=1, rival=200, **own):
    resources = [
        unit("G", 10, 100, 40, bus=3, zone="Z", **own),
        unit("A", 0, 500, 10, bus=1, status="self"),
        unit("RIVAL", 0, 100, rival, bus=3, status="self"),
    ]
    document = json.dumps(case | {"resources": resources})
    load("case", document, name="case.json", on_grid=True, update=True)
    asked = {"case": CaseFile.objects.first().pk, "market": market, "first_hour": first_hour}
    job = perform(enqueue("mitigation", as_of=DAY, gap=0, **asked).pk)
    return result_of(Study.objects.first()) if job.status == "done" else job.notes


def failed(impacts):
    return {each.measure: (each.offered, each.mitigated) for each in impacts if each.is_failed}


def hits():
    return sorted(Hit.objects.values_list("case__screen", "status"))


def test_an_offer_at_cost_passes(market):
    offer()
    result = study()
    assert (result.findings[0].outcome, bool(result.findings[0].power)) == ("passed", True)
    assert hits() == []


@pytest.mark.parametrize(
    ("terms", "initial"),
    [
        ({"start_time": 6}, {"on": False}),
        ({"min_down": 6}, {"on": False, "hours": 1}),
        ({"max_economic": 50}, {"on": False}),
        ({"ramp_rate": 5}, {"on": False}),
    ],
)
def test_a_parameter_that_keeps_a_unit_out_lets_its_rival_set_the_price(market, terms, initial):
    offer(**terms)
    result = study(initial=initial)
    assert list(result.findings[0].parameters) == list(terms)
    assert failed(result.parameter_impacts)["LMP"] == (200, 40)
    assert hits() == [("offer parameters", "standing")]


@pytest.mark.parametrize(
    ("terms", "paid"),
    [
        ({"min_run": 9}, "26.52"),  # 8 more hours at 10 MW lose 2,400, over its 90.5 MWh.
        ({"min_economic": 100}, "30.00"),  # At 100 MW the line is slack, and the price is $10.
    ],
)
def test_a_parameter_that_keeps_a_unit_on_raises_its_make_whole_payment(market, terms, paid):
    offer(**terms)
    case = {"hours": 9, "load": [100.5, *[50] * 8]}
    impacts = failed(study(case=case, rival=900).parameter_impacts)
    assert str(impacts["make-whole payment"][0]) == paid


@pytest.mark.parametrize(
    ("product", "need"),
    [
        ("spinning", "reserve"),
        ("supplemental", "supplemental"),
        ("regulation_up", "regulation_up"),
        ("regulation_down", "regulation_down"),
    ],
)
@pytest.mark.parametrize(("price", "outcome"), [(25, "no impact"), (25.01, "mitigated")])
def test_each_product_can_fail(market, product, need, price, outcome):
    offer(**{product: price})
    case = {"hours": 1, "load": 50, "reserve_zones": [{"id": "Z", need: 5}]}
    result = study(case=case, status="self")
    assert result.findings[0].outcome == outcome
    assert set(failed(result.impacts)) <= {"reserve price"}


@pytest.mark.parametrize("part", ["start_up", "no_load"])
@pytest.mark.parametrize("name", ["da", "ruc", "intra_day"])
def test_a_unit_that_a_zone_needs_has_power_though_the_zone_has_no_price(market, part, name):
    offer(**{part: 1000})
    result = study(name, {"hours": 1, "load": 50, "reserve_zones": [{"id": "Z", "reserve": 5}]})
    assert result.findings[0].power == ["3.1(1): Reserve Zone Z binds, and defines its area"]
    assert failed(result.impacts) == {"make-whole payment": (130, 30)}


def test_the_day_ahead_market_commits_on_the_whole_curve(market):
    """The RUC sees only the first 10 MW, at $40. The market passes G over for its rival."""
    offer(curve="10@40 100@900")
    assert failed(study(case={"hours": 1, "load": 150}).impacts)["LMP"] == (200, 40)
    offer(curve="100@40", no_load=1)
    assert study(case={"hours": 1, "load": 150}).costs["initial"] == 90 * 10 + 60 * 40 + 1
    assert study("ruc", {"hours": 1, "load": 150}).costs["initial"] == 90 * 10 + 60 * 200


def test_a_wind_farm_that_offers_under_half_its_forecast_fails_in_that_hour(market):
    register("wind")
    forecast = "".join(f"{DAY} 0{hour}:00,G,{mw}\n" for hour, mw in ((4, 20), (5, 100)))
    load("resource-hours", "hour_start,resource,forecast_mw\n" + forecast)
    offer(min_economic=0, max_economic=50)
    result = study(case={"hours": 2, "load": 150}, first_hour=5, variable=True)
    assert "of 50 is 50% or more below its reference level of 100" in str(result.findings[0])
    assert failed(result.parameter_impacts)["LMP"] == (200, 40)


RUNNING = {"initial": {"on": True, "mw": 60}}
INTERVAL = {"hours": 1, "load": 150}


@pytest.mark.parametrize("name", ["intra_day", "rt"])
def test_later_markets_use_the_offers_and_validated_costs_of_the_day_itself(market, name):
    offer()
    offer(curve="100@90", window="intra_day")
    assert study("ruc", INTERVAL, status="self", **RUNNING).findings[0].outcome == "passed"
    assert failed(study(name, INTERVAL, status="self", **RUNNING).impacts) == {"LMP": (90, 40)}
    file_costs(fuel_price=8, window="intra_day", validated="yes")
    assert study(name, INTERVAL, status="self", **RUNNING).findings[0].outcome == "passed"
    assert hits() == [("economic withholding", "withdrawn")]


def test_one_markets_study_leaves_anothers_hit(market):
    offer(curve="100@90", window="intra_day")
    study("rt", INTERVAL, **RUNNING)
    study("da", INTERVAL, **RUNNING)
    assert hits() == [("economic withholding", "standing")]


def test_real_time_has_five_minutes_of_ramp_and_tests_no_start_up(market):
    """From 55 MW, 48 MW an hour reaches 59, and the reference of 100 passes 60."""
    offer(ramp_rate=48, start_up=9999)
    result = study("rt", INTERVAL, initial={"on": True, "mw": 55})
    assert (result.findings[0].outcome, result.prices["initial"]["3"]) == ("passed", [200])
    assert failed(result.parameter_impacts) == {"LMP": (200, 40)}


def test_real_time_starts_nothing_and_takes_one_interval(market):
    assert study("rt", INTERVAL).prices["initial"]["3"] == [200]
    assert "hours of 1, and this one has 6" in str(study("rt"))


def test_a_resource_that_cannot_be_dispatched_is_not_mitigated_in_real_time(market):
    register("non_dispatchable")
    offer(curve="100@90")
    outcomes = [study(name, INTERVAL, **RUNNING).findings[0].outcome for name in ("rt", "da")]
    assert outcomes == ["not dispatchable", "mitigated"]
