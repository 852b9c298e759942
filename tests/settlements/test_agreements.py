"""Contracts and grandfathered agreements, as their parties use them."""

import pytest

from settlements.models import Agreement, CarveOutSchedule, Contract
from tests.desk import Participant, faults
from tests.helpers import press, text_of
from tests.settlements.builders import DAY, GFAS, NOON, amounts, load_table

REQUEST = {"seller": "A", "source": "G1", "max_mw": "50", "first_day": "2010-01-01"}
HOUR = {"hour_start": NOON, "scheduled_mw": 45, "offered_mw": 60, "commit_status": "market"}
BEFORE, AFTER = "2026-05-09 23:59-05:00", "2026-05-11 09:00-05:00"


@pytest.fixture
def owner(example):
    return Participant("B")


def test_a_buyer_schedules_alone_only_once_staff_have_verified_its_contract(
    owner, as_role, traveller
):
    asked = owner.post("contracts/", REQUEST).json()
    assert (asked["status"], asked["buyer"]) == ("requested", "B")
    assert asked["limits"] == [{"first_day": "2010-01-01", "last_day": None, "max_mw": "50"}]
    assert "is requested already" in str(owner.post("contracts/", REQUEST).json())
    terms = {"buyer": "B", "seller": "A", "market": "da", "location": "G1"}
    terms |= {"first_day": "2026-05-01", "contract": asked["contract"]}
    assert "verified no contract" in faults(owner.post("schedules/", terms).json())["contract"]

    manager, contract = as_role("manager"), Contract.objects.get()
    assert "Call a meeting by 2026-06-11" in text_of(manager.get("/"))
    assert "parties meet on 2026-06-01" in press(manager, contract, "meet", meeting="2026-06-01")
    assert "Verified" in press(manager, contract, "verify", reason="Both showed it")
    assert "verified already" in press(manager, contract, "decline", reason="Twice")
    assert owner.post("schedules/", terms).json()["status"] == "active"
    assert Participant("A").get(f"contracts/{asked['id']}/").json()["status"] == "verified"
    assert Participant("C").get("contracts/").json()["results"] == []


@pytest.mark.parametrize(
    "change",
    [{"seller": "B"}, {"seller": "NOBODY"}, {"source": "NOWHERE"}, {"last_day": "2009-01-01"}],
)
def test_a_bad_request_is_refused_by_field(owner, change):
    assert list(faults(owner.post("contracts/", REQUEST | change).json())) == list(change)


@pytest.fixture
def submit(owner, traveller):
    load_table("gfas", GFAS, "G,B,G1,L1,50,2020-01-01,2026-05-31,")

    def at(moment, *hours):
        traveller.move_to(moment)
        return owner.post(f"gfas/{Agreement.objects.get().pk}/schedules/", {"hours": hours})

    return at


def test_an_owner_schedules_an_hour_and_adds_the_energy_transacted(submit, owner):
    assert submit(BEFORE, HOUR).status_code == 201
    assert submit(AFTER, HOUR).status_code == 201  # A repeat stores nothing.
    assert amounts("carve-out") == {("B", "G"): "0.00"}
    submit(AFTER, {"hour_start": NOON, "actual_mwh": 40})
    assert amounts("carve-out") == {("B", "G"): "280.00"}
    (row,) = owner.get("gfa-schedules/", gfa="G", day=str(DAY)).json()["results"]
    assert (row["scheduled_mw"], row["actual_mwh"], row["source"]) == ("45", "40", "G1")
    assert CarveOutSchedule.objects.count() == 2


@pytest.mark.parametrize(
    ("moment", "change", "field", "said"),
    [
        (BEFORE, {"scheduled_mw": 51}, "scheduled_mw", "over the agreement's 50 MW"),
        (BEFORE, {"actual_mwh": 1}, "actual_mwh", "before the hour has ended"),
        (BEFORE, {"hour_start": "2026-06-01 00:00"}, "hour_start", "not in force"),
        (AFTER, {"hour_start": "2026-05-10 13:00"}, "hour_start", "before the day began"),
        (AFTER, {"scheduled_mw": 40}, "scheduled_mw", "is fixed"),
        (AFTER, {"commit_status": "self"}, "commit_status", "is fixed"),
        ("2026-06-24 00:00-05:00", {"actual_mwh": 1}, "hour_start", "too late"),
    ],
)
def test_an_owners_bad_hour_is_refused(submit, moment, change, field, said):
    submit(BEFORE, HOUR)
    assert said in faults(submit(moment, HOUR | change).json())[field]
    assert CarveOutSchedule.objects.count() == 1


def test_the_portal_takes_a_whole_day(submit, as_role):
    portal, agreement = as_role("participant", customer="B"), Agreement.objects.get()
    day = {"day": "2026-05-20", "offered_mw": "60", "commit_status": "market"}
    assert "has 2 values" in press(portal, agreement, "submit", scheduled_mw="1 2", **day)
    said = press(portal, agreement, "submit", scheduled_mw="12.5", **day)
    assert "24 hours submitted" in said
    assert "2026-05-20 23:00 CDT G1 L1 12.500 60.000 —" in said


def test_only_staff_and_its_owner_find_an_agreement(submit, as_role):
    def finds(client):
        return "B, from G1 to L1" in text_of(client.get("/search/", {"q": "g"}, follow=True))

    clients = [as_role("viewer"), *(as_role("participant", customer=code) for code in "BC")]
    assert list(map(finds, clients)) == [True, True, False]
