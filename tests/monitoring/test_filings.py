import json
from datetime import date

import pytest

from commitment.models import CaseFile
from core.jobs.queue import enqueue, perform
from monitoring.models import Case, Exemption, Filing, Resource, Study
from monitoring.services.filings import costs_for, real_time_costs
from tests.commitment.builders import one_hour, unit
from tests.desk import faults
from tests.helpers import load, press, report, text_of
from tests.monitoring.builders import DAY, OFFER, file_costs, register, send_offer


def energy_price(late=()):
    return costs_for(date.fromisoformat(DAY), late)["G"][1].curve[0][1]


def test_both_sides_of_each_deadline(alpha, traveller):
    register()
    for moment, window in (
        ("16:00:00", "day_ahead"),
        ("16:00:01", "ruc"),
        ("21:59:59", "ruc"),
        ("22:00:00", None),
    ):
        traveller.move_to(f"2026-05-13 {moment}Z", tick=False)
        for answer in (
            file_costs(alpha, fuel_price=4 if window == "day_ahead" else 5),
            send_offer(alpha, 40),
        ):
            assert answer.json().get("window") == window
    assert "the Day-Ahead RUC began" in faults(file_costs(alpha).json())["day"]
    assert (energy_price(), energy_price({"G"})) == (40, 50)


def test_a_committed_resource_cannot_update_unless_it_is_kept_online(alpha, traveller, as_role):
    register()
    file_costs(alpha)
    load("resource-hours", f"hour_start,resource,committed\n{DAY} 08:00,G,yes\n")
    traveller.move_to("2026-05-13 19:00Z")
    assert "has committed G" in faults(file_costs(alpha).json())["day"]
    load("resource-hours", f"hour_start,resource,kept_online\n{DAY} 08:00,G,yes\n")
    traveller.move_to(f"{DAY} 14:00Z")
    assert file_costs(alpha, fuel_price=9).json()["window"] == "intra_day"
    assert real_time_costs(date(2026, 5, 14), ())["G"].curve[0][1] == 40
    press(as_role("monitor"), Filing.objects.first(), "validate", reason="Invoice seen")
    assert (real_time_costs(date(2026, 5, 14), ())["G"].curve[0][1], energy_price()) == (90, 40)


def test_bad_cost_data_names_each_field(alpha, beta):
    register()
    assert set(faults(file_costs(alpha, start_up=None, opportunity_cost=3).json())) == {
        "costs.start_up",
        "costs.restriction",
    }
    assert (
        "Did you mean fuel_price"
        in faults(file_costs(alpha, fuel_prices=1).json())["costs.fuel_prices"]
    )
    assert "no resource of yours" in faults(file_costs(beta).json())["resource"]
    assert not Filing.objects.exists()


@pytest.mark.parametrize(("decision", "price"), [("uphold", 55), ("reject", 45)])
def test_the_last_approved_offer_stands_during_a_dispute(alpha, as_role, decision, price):
    register()
    monitor = as_role("monitor")
    first = file_costs(alpha, day="2026-05-13").json()["id"]
    assert "are approved" in press(monitor, Filing.objects.get(), "validate", reason="Checked")
    assert alpha.post(f"cost-filings/{first}/dispute/", {"reason": "No"}).status_code == 400
    second = file_costs(
        alpha, fuel_price=5, claimed=OFFER | {"curve": [{"mw": 600, "price": 55}]}
    ).json()["id"]
    assert energy_price() == 50
    assert "are corrected" in press(
        monitor, Filing.objects.first(), "validate", fuel_price="4.5", reason="Index"
    )
    assert energy_price() == 45
    alpha.post(f"cost-filings/{second}/dispute/", {"reason": "We paid more"})
    assert energy_price() == 40
    press(monitor, Filing.objects.first(), decision, reason="Invoices")
    assert (energy_price(), Case.objects.count()) == (price, decision == "uphold")


def test_a_resource_that_its_owner_registers_counts_once_it_is_verified(alpha, beta):
    body = {"resource": "G", "location": "A", "technology": "steam", "capability_mw": 200}
    assert alpha.post("resources/", body).json()["verified"] is False
    assert "taken" in faults(beta.post("resources/", body).json())["resource"]
    file_costs(alpha)
    assert costs_for(date(2026, 5, 14)) == {}
    register()
    assert energy_price() == 40


@pytest.fixture
def five_buses(alpha, shared):
    """G is the $40 generator at bus 4. With 1,200 MW of load, line 4-5 makes it marginal."""
    load(
        "grid", (shared / "data/grids/pglib-opf/pglib_opf_case5_pjm.m").read_bytes(), name="five.m"
    )
    others = [
        ("A", 40, 14, 1),
        ("B", 170, 15, 1),
        ("C", 520, 30, 3),
        ("G", 200, 40, 4),
        ("E", 600, 10, 5),
    ]
    resources = [
        unit(name, 0, mw, price, bus=bus, day_ahead=True) for name, mw, price, bus in others
    ]
    load("case", json.dumps(one_hour(1200, *resources)), name="five.json", on_grid=True)
    register()
    file_costs(alpha)

    def study():
        job = perform(
            enqueue("mitigation", case=CaseFile.objects.get().pk, as_of=DAY, market="da").pk
        )
        assert job.status == "done", (job.summary, job.notes)
        return Study.objects.first()

    return study


def test_a_supplier_behind_a_constraint_raises_its_offer_and_is_mitigated(
    alpha, five_buses, as_role
):
    monitor = as_role("monitor")
    send_offer(alpha, 50)
    assert five_buses().summary.startswith("No offer is mitigated.")
    send_offer(alpha, 120)
    study = five_buses()
    assert study.summary == "Mitigated: G. With no cost data, 4 resources went untested."
    assert "ALPHA" in study.pivotal["4-5"]
    assert "1 4 120.00 40.00 80.00" in text_of(monitor.get(study.get_absolute_url()))
    page = text_of(monitor.get(f"{study.get_absolute_url()}offers/3/"))
    assert "120.00 40.00 50.00 failed" in page and "3.1(2)(a): its factor on 4-5" in page
    assert "recorded as referred" in press(
        monitor, Case.objects.get(screen="economic withholding"), "refer", reason="Sent"
    )

    alpha.post(
        "mitigation-exceptions/",
        {"resource": "G", "first_day": DAY, "last_day": DAY, "explanation": "Pipeline"},
    )
    press(monitor, Exemption.objects.get(), "grant", reason="Verified")
    assert five_buses().summary.startswith("No offer is mitigated.")
    assert [row["screen"] for row in report("screen-hits", "--from", DAY, "--to", DAY)] == [
        "excepted offer",
        "economic withholding",
    ]


def test_a_parameter_is_replaced_only_once_the_monitor_says_so(alpha, five_buses, as_role):
    monitor = as_role("monitor")
    load("policy", "setting,value,effective,reason\nimpact_threshold,1,2026-01-01,Test\n")
    load(
        "resources",
        "resource,owner,location,technology,capability_mw,max_economic\nG,ALPHA,A,steam,200,200\n",
        update=True,
    )
    send_offer(alpha, 40, min_economic=0, max_economic=1)
    before = text_of(monitor.get(five_buses().get_absolute_url()))
    assert "max_economic of 1 is 50% or more below" in text_of(
        monitor.get(Case.objects.get().get_absolute_url())
    )
    press(monitor, Resource.objects.get(), "hold", reason="Not explained")
    after = text_of(monitor.get(five_buses().get_absolute_url()))
    assert (
        "Impact of the failed parameters" in before,
        "Impact of the failed parameters" in after,
    ) == (True, False)
