"""Each of the monitor's records is added, corrected and voided in the admin."""

import random
from datetime import date

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from core.access.audit import trail
from core.jobs.queue import perform
from core.models import Job
from core.records.kinds import record_kinds
from monitoring.models import (
    BindingHour,
    Exemption,
    Filing,
    Hit,
    Obligation,
    Offer,
    Resource,
    ResourceHour,
    StoredPenalty,
    Study,
)
from monitoring.services import reviews
from monitoring.services.filings import costs_for, filings_to_decide, offers_for
from monitoring.services.penalties import standing_penalties
from tests.helpers import daily_prices, load, run, text_of
from tests.monitoring.builders import load_row
from tests.monitoring.test_impacts import hits, market, offer, study  # noqa: F401
from tests.records.steps import address, preview, refusal, take

DAY, HOUR = date(2026, 6, 1), "2026-06-01 13:00"
PLANT = {"owner": "A", "location": "G1", "technology": "steam", "capability_mw": "200"}
OFFER = {"resource": "G", "day": DAY, "window": "day_ahead"}
COSTS = OFFER | {"heat_rates": "100@10", "fuel_price": "4", "fuel_policy": "Spot"}
COSTS |= {"start_up_fuel": "0", "no_load_fuel": "0"}
OFFER |= {"curve": "100@40", "start_up": "0", "no_load": "0"}
OBLIGED = {"hour_start": HOUR, "owner": "A", "reported_load": "100", "reserve_obligation": "0"}
OBLIGED |= {"firm_purchases": "0", "firm_sales": "0"}
OPERATED = {"hour_start": HOUR, "resource": "G", "offered_mw": "50", "not_offered_mw": "150"}
SPAN = {"first_day": DAY, "last_day": DAY}
EVENT = {"event": "E", "facility": "F", "owner": "A", "kind": "derate", "verified": "no", **SPAN}
BINDS = "GMTIntervalEnd,Constraint Name,State\n2026-06-01 19:00,C1,{}\n"
KINDS = {
    # What is typed, and then the correction.
    "areas": ({"area": "East", "constraints": "C1", "first_day": DAY}, {"constraints": "C1; C2"}),
    "resources": ({"resource": "H", **PLANT}, {"capability_mw": "90.5"}),
    "resource-factors": ({"resource": "G", "constraint": "C1", "factor": "0.5"}, {"factor": "0.2"}),
    "offers": (OFFER, {"curve": "50@20 100@45.5"}),
    "cost-filings": (COSTS, {"start_up_fuel": "12"}),
    "mitigation-exceptions": (
        {"resource": "G", "explanation": "Oil", **SPAN},
        {"last_day": "2026-06-03"},
    ),
    "resource-hours": (OPERATED, {"not_offered_mw": ""}),
    "must-offer": (OBLIGED, {"reported_load": "80"}),
    "facility-events": (EVENT, {"verified": "yes"}),
    "binding-hour": ({"hour_start": HOUR, "constraint": "C1"}, {}),
}


@pytest.fixture
def plant(db):
    with time_machine.travel("2026-09-01 15:00Z"):
        load("locations", "location\nG1\n")
        load_row("resources", resource="G", **PLANT)
        yield


@pytest.fixture
def monitor(plant, as_role):
    return as_role("monitor")


@pytest.fixture
def short(plant):
    """A offers 50 MW against 90, so it owes for 40 MW at $30."""
    load("prices", daily_prices(DAY, DAY, lambda _: {"G1": 30}), market="da", name="da.csv")
    load_row("must-offer", **OBLIGED)
    load_row("resource-hours", **OPERATED)


def void(kind, *ids):
    return run("void", kind, *ids, "--reason", "A slip")[0]


def owed():
    return sum(each.amount for each in standing_penalties(DAY).values())


def standing_hits():
    run("run_job", "screens")
    return sorted(Hit.objects.filter(status="standing").values_list("case__screen", flat=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_a_record_is_added_corrected_voided_and_its_id_is_free_again(monitor, name):
    kind, (typed, correction) = record_kinds[name], KINDS[name]
    before = kind.standing().count()
    take(monitor, address(kind.model, "add"), **typed)
    record = kind.standing().latest("pk")
    if correction:
        take(monitor, address(record), **correction, reason="Mistyped")
        record = kind.standing().latest("pk")
        (stored,) = kind.cells_of(kind.standing().filter(pk=record.pk))
        assert stored.cells.items() >= correction.items()
        assert trail(record).filter(reason="Mistyped").count() == 1
    assert "Voided" in take(monitor, address(record, "step/void"), reason="Never was")
    assert kind.standing().count() == kind.model.objects.count() == before
    assert "Never was" in text_of(monitor.get(address(record)))
    kind.enter([{k: str(v) for k, v in typed.items()}], reason="", by=None, update=False)
    listed = address(kind.model, "add").removesuffix("add/")
    assert monitor.get(listed).context["cl"].result_count == before + 1


@pytest.mark.parametrize("role", ["manager", "administrator"])
def test_nobody_else_opens_them(plant, as_role, role):
    client, resource = as_role(role), Resource.objects.get()
    pages = [address(record_kinds[name].model, "add") for name in KINDS]
    pages += [address(resource), address(resource, "step/void")]
    pages += [address(StoredPenalty, "export"), address(Filing, "export"), address(Filing, "void")]
    assert {client.get(page).status_code for page in pages} == {403}
    assert {client.post(page).status_code for page in pages} == {403}


def test_a_void_names_what_rests_on_the_record(plant):
    load_row("areas", **KINDS["areas"][0])
    load_row("resources", resource="G", area="East", **PLANT)
    load_row("cost-filings", **COSTS)
    with pytest.raises(CommandError, match="rests on it: the resource G"):
        void("areas", "East")
    with pytest.raises(CommandError, match="rests on it: 1 cost filing"):
        void("resources", "G")
    reviews.refuse(Filing.objects.get(), by=None, reason="Too dear")
    reviews.dispute(Filing.objects.get(), by=None, reason="It is not")
    with pytest.raises(CommandError, match="its owner's dispute"):
        void("cost-filings", "G/2026-06-01/day_ahead")


def test_a_voided_offer_or_filing_takes_what_it_corrected_with_it(plant):
    load_row("cost-filings", **COSTS | {"day": "2026-05-30"}, validated="yes")
    for price in (40, 4):
        load_row("cost-filings", **COSTS | {"fuel_price": price})
        load_row("offers", **OFFER | {"start_up": price})
    assert [each.costs["fuel_price"][:2] for each in filings_to_decide()] == ["4."]
    void("cost-filings", "G/6%2F1%2F2026/da")
    void("offers", "G/2026-06-01/day_ahead")
    assert (offers_for(DAY), costs_for(DAY)["G"][0].day) == ({}, date(2026, 5, 30))
    load_row("resources", resource="H", **PLANT)
    load_row("offers", **OFFER | {"resource": "H"})
    void("offers", "H/2026-06-01/day_ahead")
    load_row("resources", resource="H", **PLANT | {"owner": "B"})  # A has no data there now.
    assert Offer.with_voided.count() == 3


def test_a_correction_does_not_approve_costs_that_the_monitor_had_cut(monitor):
    load_row("cost-filings", **COSTS)
    reviews.validate(Filing.objects.get(), {"fuel_price": 3}, by=None, reason="The index")
    said = take(monitor, address(Filing.objects.get()), fuel_policy="Contract", reason="Misread")
    assert "corrected" in said
    newest = Filing.objects.first()
    assert (newest.status, newest.corrections["fuel_price"][:2]) == ("corrected", "3.")


def test_voiding_a_second_request_leaves_the_exception_that_was_granted(plant):
    resource = Resource.objects.get()
    first = reviews.request_exemption(resource, by=None, explanation="Oil", **SPAN)
    reviews.decide_exemption(first, "granted", by=None, reason="Yes")
    reviews.request_exemption(resource, by=None, explanation="Oil again", **SPAN)
    void("mitigation-exceptions", "G/2026-06-01")
    assert Exemption.objects.get() == first


def test_the_preview_shows_the_penalty_and_a_mistyped_owner(short, monitor):
    _, shown = preview(monitor, address(Obligation.objects.get()), reported_load="80", reason="x")
    (pair,) = shown.context["effect"].readings[0].rows["A"]
    assert (pair.before, pair.after, owed()) == (1200, 660, 1200)  # 72 - 50 MW, at $30.
    _, shown = preview(monitor, address(Obligation, "add"), **OBLIGED | {"owner": "AA"})
    assert 'no owner "AA"' in shown.context["effect"].doubts[0]
    assert "is taken" in refusal(monitor, address(Obligation, "add"), **OBLIGED)["owner"]


@pytest.mark.parametrize(
    ("kind", "cells", "doubt"),
    [
        ("cost-filings", COSTS | {"heat_rates": "100@9500"}, "look like Btu/kWh"),
        ("resource-hours", OPERATED | {"offered_mw": 401}, "over twice G's capability of 200 MW"),
        ("must-offer", OBLIGED | {"hour_start": "2062-06-01 13:00"}, "more than 7 days ahead"),
        ("resources", {"resource": "G", **PLANT, "min_economic": 9, "max_economic": 8}, "is above"),
    ],
)
def test_a_likely_slip_is_pointed_out(plant, kind, cells, doubt):
    (warning,) = load_row(kind, **cells).warnings
    assert doubt in warning.message


@pytest.mark.parametrize(
    "record",
    [
        ("must-offer", f"{HOUR}/A"),
        ("resource-hours", f"{HOUR}/G"),
        ("file", "resource-hours.csv"),
        ("file", "da.csv"),
    ],
)
def test_nobody_is_billed_on_data_that_is_voided(short, record):
    assert owed() == 1200
    void(*record)
    assert owed() == 0


def test_a_file_of_binding_hours_is_voided_whichever_way_it_went(plant):
    load_row("resource-hours", hour_start=HOUR, resource="G", withheld_mw=50)
    load("binding-constraints", BINDS.format("BINDING"), name="first.csv")
    load("binding-constraints", BINDS.format("ACTIVATED"), name="second.csv", update=True)
    assert standing_hits() == []
    assert "1 put back" in void("file", "second.csv")
    assert standing_hits() == ["physical withholding"]
    assert "1 binding hour voided" in void("file", "first.csv")
    assert (standing_hits(), BindingHour.objects.count()) == ([], 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_any_history_of_voids_ends_with_the_hits_and_penalty_of_what_stands(short, seed):
    """Three months on, so that only what is noted as changed is screened again."""
    chance = random.Random(seed)
    strays = OPERATED | {"withheld_mw": 50, "dispatch_mw": 9, "output_mw": 40, "tolerance_mw": 5}
    typed = {name: KINDS[name][0] for name in ("resource-factors", "facility-events")}
    typed |= {"binding-hour": KINDS["binding-hour"][0], "must-offer": OBLIGED}
    typed |= {"resource-hours": strays}
    void("resource-hours", f"{HOUR}/G")
    stands = {"must-offer"}
    for name in [*sorted(typed), *chance.choices(sorted(typed), k=6)]:
        kind = record_kinds[name]
        if name in stands:
            void(name, *(kind.key_of(each.cells) for each in kind.cells_of(kind.standing())))
        else:
            cells = {column: str(value) for column, value in typed[name].items()}
            kind.enter([cells], reason="", by=None, update=False)
        stands ^= {name}
        needs = {
            "physical withholding": {"binding-hour", "resource-hours"},
            "transmission withholding": {"facility-events"},
            "uneconomic production": {"binding-hour", "resource-hours", "resource-factors"},
        }
        assert standing_hits() == [screen for screen in needs if needs[screen] <= stands]
        assert owed() == (1200 if {"must-offer", "resource-hours"} <= stands else 0)


def test_a_voided_study_withdraws_its_hits_and_frees_its_case(market):  # noqa: F811
    offer(curve="100@150")
    study()
    stored = Study.objects.get()
    assert hits() == [("economic withholding", "standing")]
    typed = "resource,day,curve,start_up,no_load\nG,2026-05-14,100@40,0,0\n"
    assert f"study {stored.pk} used the data as" in load("offers", typed, update=True).notes[0]
    excepted = {"resource": "G", "first_day": "2026-05-13", "explanation": "Oil"}
    load_row("mitigation-exceptions", **excepted, last_day="2026-05-13")
    reviews.decide_exemption(Exemption.objects.get(), "granted", by=None, reason="Yes")
    longer = load_row("mitigation-exceptions", **excepted, last_day="2026-05-14")
    assert f"study {stored.pk} used the data as" in longer.notes[0]
    with pytest.raises(CommandError, match="rests on it"):
        void("case", stored.case_id)
    void("mitigation-study", stored.pk)
    assert hits() == [("economic withholding", "withdrawn")]
    assert "Voided" in void("case", stored.case_id)


def test_the_monitor_verifies_a_resource_and_uploads_a_correction(monitor):
    Resource.objects.update(is_verified=False)
    take(monitor, address(Resource.objects.get(), "step/verify"), reason="Checked")
    assert Resource.objects.get().is_verified
    assert "Update what is stored" in monitor.get("/load/resource-hours/").text
    load_row("resource-hours", **OPERATED)
    file = SimpleUploadedFile("fix.csv", f"hour_start,resource,offered_mw\n{HOUR},G,60\n".encode())
    job = monitor.post("/load/resource-hours/", {"files": file, "update": "on"}).url
    perform(Job.objects.latest("pk").pk)
    monitor.post(job)
    perform(Job.objects.latest("pk").pk)
    assert ResourceHour.objects.get().offered_mw == 60
