"""Offers and costs from files, the monitor's corrections, and what a dispute holds."""

import json
from datetime import date
from decimal import Decimal

import pytest

from commitment.models import CaseFile
from core.jobs.queue import enqueue, perform
from core.values.problems import Refused
from monitoring.models import Exemption, Filing, Offer
from monitoring.services import reviews
from monitoring.services.filings import costs_for, offers_for, prices_in, real_time_costs
from monitoring.services.study_inputs import inputs_for
from tests.commitment.builders import one_hour, unit
from tests.helpers import load, press, report
from tests.monitoring.builders import load_row

COSTS = {"heat_rates": "100@10", "start_up_fuel": 50, "no_load_fuel": 5, "fuel_policy": "Spot"}


@pytest.fixture(autouse=True)
def plant(db, traveller):
    load("locations", "location\nA\n")
    terms = {"location": "A", "technology": "combustion_turbine", "capability_mw": 100}
    load_row("resources", resource="G", owner="ALPHA", **terms)


def file(day, fuel_price, **terms):
    day = date(2026, 4, day)
    load_row("cost-filings", resource="G", day=day, fuel_price=fuel_price, **COSTS | terms)
    return Filing.objects.first()


def validate(filing, rejected=(), **corrections):
    reviews.validate(filing, corrections, by=None, reason="Checked", rejected=rejected)


def mitigated(day):
    return costs_for(date(2026, 4, day))["G"][1]


def energy(day):
    return mitigated(day).curve[0][1]


def dispute(day):
    filing = file(day, 9)
    validate(filing, fuel_price=Decimal(5))
    reviews.dispute(filing, by=None, reason="We paid 9")
    return filing


def test_a_dispute_holds_the_last_approved_costs_whatever_is_filed_meanwhile():
    file(1, 4, validated="yes")
    disputed = dispute(2)
    file(2, 20)
    file(3, 7, validated="yes")
    file(3, 30, window="intra_day", validated="yes")
    assert [energy(day) for day in (1, 2, 3, 4)] == [40] * 4
    assert real_time_costs(date(2026, 4, 3), ())["G"].curve[0][1] == 40
    reviews.resolve(disputed, is_upheld=False, by=None, reason="No invoice")
    assert (energy(3), real_time_costs(date(2026, 4, 3), ())["G"].curve[0][1]) == (70, 300)
    dispute(4)
    assert energy(4) == 70


def test_with_nothing_approved_the_monitors_figure_holds():
    dispute(2)
    file(3, 20, validated="yes")
    assert energy(3) == 50


def test_a_late_dispute_leaves_the_days_that_were_approved_since():
    old = file(1, 9)
    validate(old, fuel_price=Decimal(5))
    file(2, 6, validated="yes")
    reviews.dispute(old, by=None, reason="We paid 9")
    assert (energy(1), energy(2)) == (50, 60)


def test_any_figure_can_be_corrected(as_role):
    filing = file(1, 4, spinning_fuel=100, spinning_mw=10)
    corrections = {"heat_rates": "50@8 100@9", "start_up_fuel": "20", "spinning_mw": "50"}
    assert "are corrected" in press(
        as_role("monitor"), filing, "validate", reason="R", **corrections
    )
    offer = mitigated(1)
    assert (offer.curve, offer.start_up, offer.reserves["spinning"]) == (
        [(50, 32), (100, 36)],
        80,
        2,
    )
    validate(filing)
    assert (filing.status, filing.corrections) == ("approved", {})


def test_a_correction_is_checked_as_a_filing_is():
    with pytest.raises(Refused, match="heat_rates: must not fall"):
        validate(file(1, 4), heat_rates="50@9 100@8")


def test_a_rejected_claim_is_zero_and_a_rejected_need_is_the_last_approved():
    claims = {"vom": 3, "regulation_up_vom": 12}
    with pytest.raises(Refused, match="fuel_price: no approved filing"):
        validate(file(2, 9, **claims), ["fuel_price"])
    file(1, 4, validated="yes")
    validate(Filing.objects.get(day__day=2), ["fuel_price", "vom", "regulation_up"])
    assert (energy(2), mitigated(2).reserves["regulation_up"]) == (40, 0)


@pytest.mark.parametrize(("is_upheld", "price"), [(True, 90), (False, 40)])
def test_a_refused_filing_counts_only_if_its_owner_wins_a_dispute(as_role, is_upheld, price):
    file(1, 4, validated="yes")
    filing = file(2, 9)
    assert "is refused" in press(as_role("monitor"), filing, "refuse", reason="No source")
    assert energy(2) == 40
    reviews.dispute(filing, by=None, reason="Here it is")
    reviews.resolve(filing, is_upheld=is_upheld, by=None, reason="Read")
    assert energy(2) == price


OFFERS = "resource,day,curve,start_up,no_load,window\n"


def test_offers_load_for_past_days_in_any_order_and_a_correction_keeps_the_first():
    def prices(late=()):
        return prices_in(offers_for(date(2020, 1, 2), late)["G"].terms).curve

    load("offers", f"{OFFERS}G,2020-01-02,100@70,0,0,ruc\n")
    load("offers", f"{OFFERS}G,2020-01-02,50 @ -1.50; 100@30,0,0,\n")
    assert (prices(), prices({"G"})) == ([(50, Decimal("-1.5")), (100, 30)], [(100, 70)])
    assert load("offers", f"{OFFERS}G,2020-01-02,100.0@70,0,0,ruc\n").summary == "1 unchanged."
    with pytest.raises(Refused, match='curve: is "100@75" here, but "100@70" is stored'):
        load("offers", f"{OFFERS}G,2020-01-02,100@75,0,0,ruc\n")
    load("offers", f"{OFFERS}G,2020-01-02,100@75,0,0,ruc\n", update=True)
    assert (prices({"G"}), Offer.objects.count()) == ([(100, 75)], 3)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("G,2020-01-02,100@30 50@40,0,0,", "line 2, curve: mw must rise"),
        ("G,2020-01-02,50@30 100@20,0,0,", "line 2, curve: its price must not fall"),
        ('G,2020-01-02,"100@30,5",0,0,', "expected up to 50 blocks like 50@20"),
        ("G,2020-01-02,100@999999,0,0,", "line 2, curve: found"),
        ("X,2020-01-02,100@30,0,0,", 'no resource "X"'),
        ("G,2030-01-02,100@30,0,0,", "more than 7 days ahead"),
        ("G,2020-01-02,100@30,0,0,\nG,2020-01-02,100@31,0,0,day_ahead", "Keep one"),
    ],
)
def test_a_bad_offer_names_its_place_and_nothing_is_stored(row, message):
    with pytest.raises(Refused, match=message):
        load("offers", f"{OFFERS}{row}\nG,2020-01-03,100@30,0,0,\n")
    assert not Offer.objects.exists()


def test_a_filing_in_a_file_must_be_complete_and_loads_once():
    with pytest.raises(Refused, match="line 2, start_up_fuel: is needed"):
        file(1, 4, start_up_fuel="")
    for _ in range(2):
        file(1, 4, claimed_curve="100@44", claimed_start_up=1, claimed_no_load=2)
    assert (Filing.objects.get().claimed["curve"][0]["price"], energy(1)) == ("44.000000", 40)


def test_an_exception_that_is_ended_still_covers_its_past_days():
    load("case", json.dumps(one_hour(1, unit("G", 0, 9))), name="case.json")
    days = {"first_day": "2026-05-01", "last_day": "2026-05-31"}
    load_row("mitigation-exceptions", resource="G", explanation="Oil", **days)
    for status in ("granted", "ended"):
        reviews.decide_exemption(Exemption.objects.get(), status, by=None, reason="R")
    covered = [
        inputs_for(CaseFile.objects.get(), date(2026, 5, day), "da", 1)
        .references["G"]
        .has_exemption
        for day in (2, 30)
    ]
    assert covered == [True, False]


def test_a_manual_commitment_is_set_beside_the_cheapest_unit_passed_over():
    units = [unit("A", 0, 200), unit("G", 10, 50, 50, start_up=900, owner="ALPHA")]
    units += [unit("H", 10, 50, 30), unit("SLOW", 10, 50, 20, start_time=5)]
    order = {"id": "G", "hours": [1], "reason": "Voltage", "recovery": "regional"}
    load("case", json.dumps(one_hour(100, *units, manual=[order])), name="case.json")
    perform(enqueue("commit", case=CaseFile.objects.get().pk).pk)
    (row,) = report("manual-commitments", "--from", "2026-05-01", "--to", "2026-05-31")
    assert list(row.values())[-4:] == ["regional", "1400.00", "H", "300.00"]
