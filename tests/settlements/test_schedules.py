import pytest

from core.files.kinds import Load, load_files, loaders
from core.values.problems import Refused
from settlements.models import Schedule, Submittal
from tests.desk import Participant, faults
from tests.helpers import load, press, report, source, text_of
from tests.settlements.builders import DAY, lines, load_positions, settled

TERMS = {"buyer": "B", "seller": "A", "market": "da", "location": "L1", "first_day": "2026-05-01"}
UNTOUCHED = {"B": "129.55", "C": "155.45"}
SCHEDULES = (
    "schedule,buyer,seller,market,location,first_day,buyer_confirmed,seller_confirmed,ended_by\n"
)
QUANTITIES = "schedule,hour_start,mw,buyer_confirmed,seller_confirmed\n"


@pytest.fixture
def buyer(example):
    return Participant("B")


@pytest.fixture
def seller(example):
    return Participant("A")


@pytest.fixture
def route(buyer, seller):
    """Of a schedule that both have confirmed."""
    route = f"schedules/{buyer.post('schedules/', TERMS).json()['id']}/"
    assert seller.post(f"{route}confirm/").json()["status"] == "active"
    return route


def submit(party, route, mw, day=DAY):
    """For the hour starting at noon."""
    return party.post(
        f"{route}submittals/", {"day": str(day), "mw": [None] * 12 + [mw] + [None] * 11}
    ).json()


def agree(party, submittal):
    return party.post(f"submittals/{submittal['id']}/confirm/")


@pytest.mark.parametrize(("market", "value"), [("da", "1440.00"), ("rt", "1800.00")])
def test_a_schedule_nets_to_zero_and_moves_the_loss_distribution(buyer, seller, market, value):
    route = f"schedules/{seller.post('schedules/', TERMS | {'market': market}).json()['id']}/"
    agree(seller, submit(buyer, route, 40))
    assert settled() == UNTOUCHED  # The schedule itself is not confirmed yet.
    buyer.post(f"{route}confirm/")
    assert settled() == {"A": "51.82", "B": "77.73", "C": "155.45"}
    assert [(row["owner"], row["mwh"], row["amount"]) for row in lines("energy schedule")] == [
        ("A", "40.000", f"-{value}"),
        ("B", "-40.000", value),
    ]


def test_a_reserve_schedule_moves_an_obligation_and_no_money(buyer, seller):
    terms = TERMS | {"product": "spinning", "location": None, "reserve_zone": "1"}
    assert (
        "day-ahead only"
        in faults(buyer.post("schedules/", terms | {"market": "rt"}).json())["market"]
    )
    route = f"schedules/{buyer.post('schedules/', terms).json()['id']}/"
    seller.post(f"{route}confirm/")
    agree(seller, submit(buyer, route, 7))
    assert settled() == UNTOUCHED
    assert [(row["mwh"], row["amount"]) for row in lines("spinning schedule")] == [
        ("7.000", None),
        ("-7.000", None),
    ]


def test_a_revision_counts_only_once_it_is_confirmed(buyer, seller, route):
    agree(seller, submit(buyer, route, 40))
    revision = submit(seller, route, 0)
    assert settled()["A"] == "51.82"
    assert [each["id"] for each in buyer.get("submittals/", pending=True).json()["results"]] == [
        revision["id"]
    ]
    agree(buyer, revision)
    assert settled() == UNTOUCHED | {"A": "0.00"}
    assert [row["booked"] for row in lines("energy schedule")] == ["1440.00", "-1440.00"]


@pytest.mark.parametrize(
    ("confirmed", "initial", "final"),
    [
        ("2026-05-14 23:59:50", True, True),
        ("2026-05-15 00:00:00", False, True),
        ("2026-06-23 23:59:50", False, True),
        ("2026-06-24 00:00:00", False, False),
    ],
)
def test_both_sides_of_each_deadline(buyer, seller, route, traveller, confirmed, initial, final):
    submittal = submit(buyer, route, 40)
    traveller.move_to(f"{confirmed}-05:00")
    assert agree(seller, submittal).status_code == (200 if final else 400)
    assert ("too late" in str(submit(buyer, route, 1))) is not final
    assert ("A" in settled()) is initial
    traveller.move_to("2026-06-24 00:00-05:00")
    assert ("A" in settled()) is final


def test_ending_drops_only_the_hours_that_have_not_begun(buyer, seller, route, traveller):
    traveller.move_to("2026-05-10 12:30-05:00")
    agree(seller, buyer.post(f"{route}submittals/", {"day": str(DAY), "mw": [1] * 24}).json())
    assert seller.post(f"{route}end/").json()["status"] == "ended"
    assert "ended on" in faults(submit(buyer, route, 1, "2026-05-11"))["day"]
    settled()
    assert len(lines("energy schedule")) == 2 * 13


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"seller": "B"}, "seller"),
        ({"seller": "NOBODY"}, "seller"),
        ({"buyer": "C"}, "non_field_errors"),
        ({"location": "NOWHERE"}, "location"),
        ({"market": None}, "market"),
        ({"last_day": "2026-04-30"}, "last_day"),
        ({"product": "spinning", "location": None}, "reserve_zone"),
        ({"contract": "K1"}, "contract"),
    ],
)
def test_bad_terms_are_refused_by_field(buyer, change, field):
    assert list(faults(buyer.post("schedules/", TERMS | change).json())) == [field]


def test_under_a_pre_existing_contract_the_buyer_acts_alone_and_within_it(buyer, seller):
    load("contracts", "contract,buyer,seller,source,max_mw,first_day\nK1,B,A,G1,50,2010-01-01\n")
    terms = TERMS | {"contract": "K1", "location": "G1"}
    assert "only the buyer" in faults(seller.post("schedules/", terms).json())["contract"]
    assert (
        "must be G1"
        in faults(buyer.post("schedules/", terms | {"location": "L1"}).json())["location"]
    )
    first, second = (f"schedules/{buyer.post('schedules/', terms).json()['id']}/" for _ in range(2))
    assert buyer.get(first).json()["status"] == "active"
    assert "over the contract's 50.000" in faults(submit(buyer, first, "50.001"))["mw"]
    assert submit(buyer, first, 50)["confirmed"]
    assert "other schedules have 50.000" in faults(submit(buyer, second, 1))["mw"]
    assert submit(seller, first, 10)["confirmed"] is None
    assert seller.post(f"{first}end/").status_code == 400
    assert buyer.post(f"{first}end/").status_code == 200


def test_files_register_confirm_revise_and_end(example, as_role):
    load("schedules", f"{SCHEDULES}S,B,A,da,L1,2026-05-01,yes,,\n")
    load("schedule-quantities", f"{QUANTITIES}S,2026-05-10 12:00,10,2026-05-11 09:00,\n")
    assert "by the seller, and of 1 submittal" in text_of(as_role("viewer").get("/schedules/"))
    load("schedules", f"{SCHEDULES}S,B,A,da,L1,2026-05-01,yes,yes,\n")
    load("schedule-quantities", f"{QUANTITIES}S,2026-05-10 12:00,10,2026-05-11 09:00,yes\n")
    assert Submittal.objects.get().confirmed
    load("schedule-quantities", f"{QUANTITIES}S,2026-05-10 12:00,40,yes,yes\n")
    assert settled()["A"] == "51.82"
    with pytest.raises(Refused, match="line 2, schedule: its location cannot change"):
        load("schedules", f"{SCHEDULES}S,B,A,da,L2,2026-05-01,yes,yes,\n", update=True)
    ending = f"{SCHEDULES}S,B,A,da,L1,2026-05-01,yes,yes,seller\n"
    with pytest.raises(Refused, match="Staff cannot end"):
        load_files(
            loaders["schedules"], [source("s.csv", ending)], Load(by=as_role("manager").user)
        )
    load("schedules", ending)
    assert Schedule.objects.get().status == "ended"


def test_an_owner_sees_only_its_own_statement(buyer, seller, as_role):
    settled()
    (summary,) = buyer.get("settlement-statements/", day=str(DAY)).json()["results"]
    (line,) = buyer.get(f"settlement-statements/{summary['id']}/").json()["lines"]
    assert (summary["stage"], summary["amount"], line["amount"]) == ("initial", "129.55", "129.55")
    assert seller.get(f"settlement-statements/{summary['id']}/").status_code == 404
    assert "155.45" not in text_of(as_role("participant", customer="B").get("/portal/statements/"))


def test_the_portal_takes_one_figure_for_a_whole_day(route, as_role):
    page = Schedule.objects.get()
    assert "has 2 values" in press(
        as_role("participant", customer="B"), page, "submit", day=DAY, mw="1, 2"
    )
    assert "5 in every hour" in press(
        as_role("participant", customer="B"), page, "submit", day=DAY, mw="5"
    )


GFA = {
    "gfa": "G",
    "hour_start": "2026-05-10 12:00",
    "source": "G1",
    "sink": "L1",
    "scheduled_mw": 45,
}
GFA |= {"actual_mwh": 40, "offered_mw": 60, "commit_status": "market", "e_tag": ""}
IMPORT = {"gfa": "I", "source": "X", "commit_status": "", "e_tag": "T1"}


@pytest.mark.parametrize(
    ("change", "credit", "said"),
    [
        ({}, "280.00", "MCC + MLC is 6.0000 at L1, -1.0000 at G1"),
        ({"actual_mwh": 55}, "350.00", "50.000 agreed"),
        ({"offered_mw": 30, "commit_status": "self"}, "210.00", "30.000 offered"),
        ({"commit_status": "reliability"}, "0.00", "not offered day-ahead as market or self"),
        ({"sink": "L2"}, "0.00", "not scheduled from G1 to L1"),
        ({"actual_mwh": ""}, "0.00", "not been updated"),
        ({"gfa": "OLD"}, "0.00", "not in force"),
        (IMPORT | {"offered_mw": 45}, "360.00", "-3.0000 at X"),
        (IMPORT | {"offered_mw": 44.9}, "0.00", "no day-ahead import covers"),
        (IMPORT | {"e_tag": ""}, "0.00", "no E-Tag"),
    ],
)
def test_a_carve_outs_credit_and_conditions(example, change, credit, said):
    agreements = (
        "G,B,G1,L1,50,2020-01-01,\nI,B,X,L1,50,2020-01-01,\nOLD,B,G1,L1,9,2020-01-01,2026-04-30\n"
    )
    load("gfas", f"gfa,owner,source,sink,max_mw,first_day,last_day\n{agreements}")
    load("gfa-schedules", f"{','.join(GFA)}\n{','.join(map(str, (GFA | change).values()))}\n")
    assert settled() == UNTOUCHED
    (line,) = lines("carve-out")
    assert (line["owner"], line["amount"]) == ("B", credit)
    assert said in line["workings"]
    assert [(row["gfa"], row["mw"]) for row in report("gfa-capacity", "--period", "May_26")] == [
        ("G", "50.000"),
        ("I", "50.000"),
    ]


def test_a_cleared_position_with_no_meter_is_mentioned(example, staff):
    load_positions("da,D,G1,generation,-1,")
    settled()
    assert "not delivered: D's generation at G1" in text_of(staff.get(f"/settlements/{DAY}/"))
