"""Every input of crediting can be entered, corrected and voided in the admin, or by its file."""

import pytest
from django.core.management import CommandError

from core.values.problems import Refused
from crediting.models import InterestRate, Need, Payment, Reservation, RollIn, Study, Upgrade
from tests.crediting.builders import (
    balances,
    build_upgrade,
    credits,
    load_dicts,
    long,
    reserve,
    short,
    void,
)
from tests.helpers import load, run, text_of
from tests.records.steps import address, preview, refusal, take

pytestmark = pytest.mark.django_db


def moved(response):
    (reading,) = response.context["effect"].readings
    return {
        (party, label): str(pair.after - pair.before)
        for party, pairs in reading.rows.items()
        for label, pair in zip(reading.labels, pairs, strict=True)
        if pair.has_moved
    }


@pytest.mark.slow
def test_a_history_is_entered_corrected_and_voided_in_the_admin_alone(as_role):
    manager, why = as_role("manager"), {"reason": "Checked against the agreement"}
    take(manager, address(InterestRate, "add"), start_date="2021-04-01", annual_rate_pct="5")
    take(manager, address(Study, "add"), study="S", completed="2021-04-02")
    terms = {
        "in_service": "2021-04-01",
        "cost": 1000,
        "life_years": 10,
        "return_rate": 0,
        "discount_rate": 0,
    }
    take(manager, address(Upgrade, "add"), upgrade="U", kind="sponsored", **terms)
    paid = {"role": "project_sponsor", "amount": 900, "paid_on": "2021-04-01"}
    take(manager, address(Payment, "add"), upgrade="U", sponsor="P", **paid)
    times = {"queued": "2021-05-01", "start": "2021-06-01", "stop": "2021-06-02"}
    service = {"customer": "D", "term": "short", "mw": 10, "rate": 10}
    take(manager, address(Reservation, "add"), reservation="T", **service, **times)
    take(manager, address(Reservation.objects.get(), "step/factor"), upgrade="U", tdf="0.5", **why)
    take(manager, address(Need, "add"), upgrade="U", study="S", capacity_added=40)
    assert credits("2021-06-02") == {"T": "50.00"}

    take(manager, address(RollIn, "add"), upgrade="U", day="2021-06-10", owner="TO")
    corrections = {
        InterestRate: {"annual_rate_pct": 0},
        Study: {"completed": "2021-04-01"},
        Upgrade: {"cost": 2000},
        Payment: {"amount": 1000},
        Reservation: {"mw": 20},
        Need: {"capacity_added": 50},
        RollIn: {"day": "2021-06-20"},
    }
    for model, typed in corrections.items():
        assert "1 updated" in take(manager, address(model.objects.get()), **typed, **why)
        assert (
            manager.get(address(model, "add").removesuffix("add/")).context["cl"].result_count == 1
        )
    assert credits("2021-06-20") == {"T": "100.00"}
    assert [balances(day)["P"] for day in ("2021-06-19", "2021-06-20")] == ["900.00", "0.00"]

    study = address(Study.objects.get(), "step/void")
    assert "rests on it: upgrade U" in refusal(manager, study, **why)["__all__"]
    take(manager, address(Reservation.objects.get(), "step/void-factor"), upgrade="U", **why)
    for model in (RollIn, Need, Reservation, Payment, Upgrade, Study):
        record = model.objects.get()
        assert "counts in no figure" in take(manager, address(record, "step/void"), **why)
    assert "It has been voided" in text_of(
        manager.get(Upgrade.with_voided.get().get_absolute_url())
    )
    run("run_job", "upgrade-credits", "--as-of", "2021-06-21")
    assert balances("2021-06-21") == {}
    run("verify")


def test_the_preview_shows_who_would_pay_or_get_how_much_now_and_later(as_role):
    build_upgrade(in_service="2021-06-01")
    reserve(long("F", "S0", 10, 1), long("L", "S1", 10, 1))
    analyst, page = as_role("analyst"), address(Upgrade.objects.get())
    credits("2021-05-31")
    _, shown = preview(analyst, page, cost=600, reason="Final cost")
    assert moved(shown) == {("L", "To pay later"): "-200.00"}
    credits("2021-06-01")
    _, shown = preview(analyst, page, cost=600, reason="Final cost")
    assert moved(shown) == {
        ("L", "Adjustments to pay"): "-200.00",
        ("L", "Change in balance"): "-200.00",
        ("P", "Adjustments to get"): "-200.00",
        ("P", "Change in balance"): "200.00",
    }
    assert credits("2021-06-02")["L"] == "500.00"


def test_only_a_manager_records_a_finding_or_a_roll_in(as_role):
    for model in (Need, RollIn):
        assert as_role("analyst").get(address(model, "add")).status_code == 403


def test_a_missing_rate_can_be_entered_although_it_stops_the_job(as_role):
    build_upgrade()
    reserve(short("T", 1, 1))
    credits("2021-06-30")
    void("interest-rates", "2021-04-01")
    take(
        as_role("analyst"), address(InterestRate, "add"), start_date="2021-04-01", annual_rate_pct=0
    )
    assert credits("2021-07-01") == {"T": "10.00"}


def test_voiding_a_file_of_factors_puts_back_what_was_there():
    build_upgrade()
    reserve(short("T", 10, "0.5"), short("X", 10, None))
    header = "reservation,upgrade,tdf\n"
    load("factors", f"{header}T,U,0.9\nX,U,0.1\n", name="wrong.csv", update=True)
    assert credits("2021-06-30") == {"T": "90.00", "X": "10.00"}
    with pytest.raises(CommandError, match="A factor of T has changed since this file"):
        void("file", "factors.csv")
    void("file", "wrong.csv")
    assert credits("2021-07-01") == {"T": "50.00"}
    void("file", "reservations.csv")
    assert credits("2021-07-02") == {}
    assert balances("2021-07-02", "received") == {"P": "0.00"}


@pytest.mark.parametrize(
    ("kind", "row", "doubt"),
    [
        (
            "sponsors",
            {"upgrade": "U", "sponsor": "P", "role": "transmission_customer"}
            | {"amount": 1000, "paid_on": "2020-01-02"},
            "makes $2,000.00 paid for U, which cost $1,000.00",
        ),
        ("interest-rates", {"start_date": "2030-01-01", "annual_rate_pct": 0.08}, "write 6.75"),
        ("reservations", short("T", 1, None, queued="2121-05-01"), "after the service stops"),
        ("reservations", short("T", 1, None, queued="2012-05-01"), "over a year after"),
    ],
)
def test_a_likely_mistake_is_loaded_with_a_warning(kind, row, doubt):
    build_upgrade()
    loaded = load_dicts(kind, [{name: row[name] for name in row if name != "tdf"}])
    (warning,) = loaded.warnings
    assert doubt in str(warning)


def test_an_upgrade_that_a_study_built_takes_no_finding_of_need():
    build_upgrade()
    with pytest.raises(Refused, match="takes no finding"):
        load_dicts("findings", [{"upgrade": "U", "study": "S1", "capacity_added": 5}], update=True)


def test_a_preview_points_out_a_party_that_would_be_created(as_role):
    build_upgrade(sponsors="")
    paid = {"role": "project_sponsor", "amount": 900, "paid_on": "2021-04-01"}
    _, shown = preview(
        as_role("analyst"), address(Payment, "add"), upgrade="U", sponsor="TYPO", **paid
    )
    assert shown.context["effect"].doubts == ["Created 1 organisation on first sight: TYPO."]
