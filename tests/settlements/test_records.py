"""Each settlement record is entered, corrected and voided, in the admin and by command."""

import pytest
from django.core.management import CommandError

from core.models import LoadedFile
from settlements.models import (
    Agreement,
    CarveOutSchedule,
    Contract,
    ContractAmendment,
    Position,
    Schedule,
    Settlement,
    Submittal,
)
from settlements.services.runs import replays
from tests.desk import Participant
from tests.helpers import load, run, text_of
from tests.records.steps import address, figures_in, preview, refusal, take
from tests.settlements.builders import (
    CONTRACTS,
    DAY,
    GFA_HOURS,
    GFAS,
    NOON,
    QUANTITIES,
    amounts,
    load_positions,
    load_schedule,
    load_table,
    settled,
)

UNTOUCHED = {"B": "129.55", "C": "155.45"}
CORRECTED = {"B": "148.20", "C": "180.80"}  # With C's load at 61 MWh.


@pytest.fixture
def manager(example, as_role):
    return as_role("manager")


def void(kind, *ids):
    return run("void", kind, *ids, "--reason", "A mistake")[0]


def test_a_position_is_corrected_after_seeing_who_gets_what(manager):
    settled()
    page = address(Position.objects.get(market="rt", owner__code="C"))
    _, shown = preview(manager, page, mwh="61", reason="The meter was misread")
    assert figures_in(shown) == {"B": ["129.55", "148.20"], "C": ["155.45", "180.80"]}
    assert "60.000 61.000" in text_of(shown)
    assert "wrong sign" in refusal(manager, page, mwh="-61", reason="Typo")["mwh"]
    assert "The meter was misread" in take(manager, page, mwh="61", reason="The meter was misread")
    assert settled() == CORRECTED
    listed = text_of(manager.get("/admin/settlements/position/"))
    assert ("61.000" in listed, "60.000" in listed) == (True, False)


def test_a_voided_position_frees_its_id(manager):
    void("positions", f"{NOON}/rt/C/L2/load")
    typed = {"hour_start": NOON, "market": "rt", "owner": "C", "location": "L2", "kind": "load"}
    take(manager, address(Position, "add"), mwh="61", **typed)
    assert settled() == CORRECTED


def test_voiding_files_of_positions_puts_back_what_was_before(example):
    load_positions("rt,C,L2,load,61,", name="first.csv", update=True)
    load_positions("rt,C,L2,load,99,", "rt,P,L2,pseudo_tie,12,X", name="second.csv", update=True)
    settled()
    with pytest.raises(CommandError, match="1 position of 2026-05-10 changed after this file"):
        void("file", "first.csv")
    assert "2 positions" in void("file", "second.csv")
    assert settled() == CORRECTED | {"P": "0.00"}
    void("file", "first.csv")
    assert settled() == UNTOUCHED
    assert all(map(replays, Settlement.objects.all()))


def test_a_day_whose_only_file_of_positions_is_voided_pays_nothing(example):
    settled()
    void("file", LoadedFile.objects.get(kind="positions").name)
    assert settled() == {"B": "0.00", "C": "0.00"}


def test_a_contract_is_added_amended_and_voided(manager):
    terms = {"contract": "K1", "buyer": "B", "seller": "A", "source": "G1", "max_mw": "50"}
    take(manager, address(Contract, "add"), first_day="2013-01-01", **terms)
    load_schedule("S", "B", "A", "G1", 30, "K1")
    settled()
    page, amendment = address(ContractAmendment, "add"), {"contract": "K1", "max_mw": "10"}
    assert (
        "after the first day"
        in refusal(manager, page, effective="2013-01-01", **amendment)["effective"]
    )
    _, shown = preview(manager, page, effective=DAY, **amendment)
    assert figures_in(shown)["A"] == ["-870.00", "-290.00"]
    take(manager, page, effective=DAY, **amendment)
    take(manager, address(ContractAmendment.objects.get()), max_mw="20", reason="Misread")
    assert amounts("energy schedule")["A", "S"] == "-580.00"
    void("contract-amendments", f"K1/{DAY}")
    assert amounts("energy schedule")["A", "S"] == "-870.00"

    with pytest.raises(CommandError, match="rests on it: schedule S"):
        void("contracts", "K1")
    with pytest.raises(CommandError, match="rests on it: its quantities for 2026-05-10"):
        void("schedules", "S")
    pages = [each.objects.get().get_absolute_url() for each in (Contract, Schedule)]
    for kind, key in (("schedule-quantities", f"S/{DAY}"), ("schedules", "S"), ("contracts", "K1")):
        void(kind, key)
    assert amounts("energy schedule")["A", "S"] == "0.00"
    assert all("voided" in text_of(manager.get(page)) for page in pages)
    assert load_table("contracts", CONTRACTS, "K1,C,A,G1,5,2013-01-01,,").summary == "1 added."


def test_an_amendment_does_not_lift_a_last_day_unseen(manager):
    load_table("contracts", CONTRACTS, "K1,B,A,G1,50,2013-01-01,2026-12-31,")
    assert "last_day=2026-12-31" in manager.get(Contract.objects.get().get_absolute_url()).text
    lifted = load_table("contracts", CONTRACTS, f"K1,B,A,G1,30,2013-01-01,,{DAY}")
    assert [each.message for each in lifted.warnings] == [
        "is empty, so K1 no longer ends on 2026-12-31."
    ]


def test_voiding_a_file_undoes_its_amendments(example):
    load_table(
        "gfas", GFAS, "G,B,G1,L1,50,2020-01-01,,", f"G,B,G1,L1,30,2020-01-01,,{DAY}", name="a.csv"
    )
    load_table("gfa-schedules", GFA_HOURS, f"G,{NOON},G1,L1,40,40,60,market", name="hours.csv")
    load_table("gfas", GFAS, f"G,B,G1,L1,10,2020-01-01,,{DAY}", name="b.csv", update=True)
    assert amounts("carve-out") == {("B", "G"): "70.00"}
    void("file", "b.csv")
    assert amounts("carve-out") == {("B", "G"): "210.00"}
    with pytest.raises(CommandError, match="1 scheduled hour"):
        void("file", "a.csv")
    void("file", "hours.csv")
    void("file", "a.csv")
    assert amounts("carve-out") == {("B", "G"): "0.00"}
    assert not Agreement.objects.exists()


def test_a_carve_outs_hour_is_corrected(manager):
    load_table("gfas", GFAS, "G,B,G1,L1,50,2020-01-01,,")
    load_table("gfa-schedules", GFA_HOURS, f"G,{NOON},G1,L1,40,40,60,market")
    take(manager, address(CarveOutSchedule.objects.get()), actual_mwh="30", reason="Metered")
    assert amounts("carve-out") == {("B", "G"): "210.00"}


def test_staff_correct_the_quantities_and_confirmations_that_they_recorded(manager):
    load_schedule("S", "B", "A", "L1", 10)
    hours = " ".join(["-"] * 12 + ["40"] + ["-"] * 11)
    page = address(Submittal.objects.get())
    assert "has 2 values" in refusal(manager, page, mw="1 2", reason="Misread")["mw"]
    take(manager, page, mw=hours, reason="Misread")
    assert settled()["A"] == "51.82"
    take(manager, address(Schedule.objects.get()), seller_confirmed="", reason="It never did")
    assert settled() == UNTOUCHED | {"A": "0.00"}


def test_exported_quantities_load_again(manager):
    load_schedule("S", "B", "A", "L1", 10)
    exported = manager.get("/admin/settlements/submittal/export/").getvalue()
    assert load("schedule-quantities", exported).summary == "1 unchanged."


def test_voiding_a_file_of_quantities_takes_back_its_revisions_and_confirmations(example):
    load_schedule("S", "B", "A", "L1", 40)
    load_table("schedule-quantities", QUANTITIES, f"S,{NOON},0,2026-05-11 09:00,", name="a.csv")
    load_table("schedule-quantities", QUANTITIES, f"S,{NOON},0,2026-05-11 09:00,yes", name="b.csv")
    assert settled() == UNTOUCHED
    assert "0 submittals voided, and 1 confirmation" in void("file", "b.csv")
    assert settled()["A"] == "51.82"
    void("file", "a.csv")
    assert Submittal.objects.count() == 1


def test_staff_can_correct_a_bare_schedule_but_not_one_that_a_party_confirmed(manager):
    terms = {"schedule": "S", "buyer": "B", "seller": "A", "market": "da", "location": "L2"}
    take(manager, address(Schedule, "add"), first_day=DAY, buyer_confirmed="yes", **terms)
    schedule = Schedule.objects.get()
    take(manager, address(schedule), location="L1", reason="Mistyped")
    assert Participant("A").post(f"schedules/{schedule.pk}/confirm/").json()["location"] == "L1"
    assert "a party confirmed it" in str(
        refusal(manager, address(schedule), location="L2", reason="x")
    )
    assert "only the parties" in str(refusal(manager, address(schedule, "step/void"), reason="x"))
