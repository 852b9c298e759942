"""Amendments leave earlier days alone. Corrections have the days that they touch settled again."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.values.problems import Refused
from market.services.locations import pools_on
from settlements.models import Contract, Settlement
from settlements.rules.amendments import Terms, stretches
from settlements.services.runs import days_due
from tests.helpers import report
from tests.settlements.builders import (
    CONTRACTS,
    DAY,
    GFA_HOURS,
    GFAS,
    QUANTITIES,
    amounts,
    lines,
    load_example,
    load_schedule,
    load_table,
    settled,
)

NEXT = date(2026, 5, 11)
POOLS = "location,loss_pool,effective"
K1 = "K1,B,A,G1"


@pytest.fixture
def two_days(example):
    load_example(NEXT, at=[f"{NEXT} 12:00"])


def test_a_location_changes_its_pool_from_a_day(two_days):
    apart = {"B": "129.55", "C": "155.45"}
    together = {"B": "178.13", "C": "106.87"}  # 285.00 by MWh, 100 : 60. The tie goes to B.
    assert settled() == settled(NEXT) == apart
    load_table("locations", POOLS, f"L2,North,{NEXT}")
    assert days_due() == [NEXT]
    assert (settled(), settled(NEXT)) == (apart, together)
    assert Settlement.objects.last().causes == ["Loss Pools"]
    booked = {row["pool"]: row["booked"] for row in report("loss-pools", "--day", NEXT)}
    assert booked == {"North": "155.45", "South": "-155.45"}

    with pytest.raises(Refused, match="Load with --update"):
        load_table("locations", POOLS, f"L2,East,{NEXT}")
    load_table("locations", POOLS, f"L2,East,{NEXT}", update=True)
    corrected = load_table("locations", POOLS, "L2,North,", update=True)
    assert "corrected only until 2026-05-11" in corrected.notes[0]
    assert days_due() == [DAY, NEXT]
    assert (settled(), settled(NEXT)) == (together, apart)


def test_one_file_can_hold_a_new_locations_whole_history(db):
    load_table(
        "locations",
        POOLS,
        "N,East,2026-06-01",
        "N,West,",
        "N,South,2026-07-01",
        "M,East,2026-06-01",
    )
    days = (date(2026, 5, 31), date(2026, 6, 1), date(2026, 7, 1))
    assert [pools_on(day) for day in days] == [
        {"N": "West"},
        {"N": "East", "M": "East"},
        {"N": "South", "M": "East"},
    ]


def test_a_contracts_limit_falls_from_a_day_and_its_schedules_share_what_is_left(two_days):
    load_table("contracts", CONTRACTS, f"{K1},50,2013-01-01,,")
    for day in (DAY, NEXT):
        load_schedule("S1", "B", "A", "G1", 30, "K1", day)
        load_schedule("S2", "B", "A", "G1", 20, "K1", day)
    assert amounts("energy schedule") == amounts("energy schedule", NEXT)

    load_table("contracts", CONTRACTS, f"{K1},10,2013-01-01,,{NEXT}")
    assert days_due() == [NEXT]
    assert amounts("energy schedule")["A", "S1"] == "-870.00"
    assert amounts("energy schedule", NEXT) == {  # 6 and 4 MWh, at 29.
        ("A", "S1"): "-174.00",
        ("A", "S2"): "-116.00",
        ("B", "S1"): "174.00",
        ("B", "S2"): "116.00",
    }
    assert "K1 allows 10.000 MW" in lines("energy schedule", NEXT)[0]["workings"]
    with pytest.raises(Refused, match=r"over the contract's 10\.000 MW"):
        load_table("schedule-quantities", QUANTITIES, f"S1,{NEXT} 13:00,11,yes,")


def test_ending_a_contract_also_ends_its_amended_limit(example):
    load_table("contracts", CONTRACTS, f"{K1},30,2013-01-01,,2026-03-01", f"{K1},50,2013-01-01,,")
    load_table("contracts", CONTRACTS, f"{K1},50,2013-01-01,2026-04-30,", update=True)
    assert Contract.objects.get().span == "from 2013-01-01 to 2026-04-30"
    load_table("contracts", CONTRACTS, f"{K1},20,2013-01-01,,2026-06-01")
    limits = [Contract.objects.get().limit_on(date(2026, month, 1)) for month in (2, 4, 5, 6)]
    assert limits == [50, 30, None, 20]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("K1,B,C,G1,50,2013-01-01,,2026-05-01", "seller: is A. An amendment changes only"),
        ("K1,B,A,G1,50,2014-01-01,,2026-05-01", "first_day: is 2013-01-01"),
        ("K2,B,A,G1,50,2013-01-01,,2026-05-01", "no K2 to amend"),
        ("K1,B,A,L1,50,2013-01-01,,", "source: cannot change, as S1 rests on it"),
    ],
)
def test_what_a_contract_cannot_be_changed_to(example, row, fault):
    load_table("contracts", CONTRACTS, f"{K1},50,2013-01-01,,")
    load_schedule("S1", "B", "A", "G1", 30, "K1")
    with pytest.raises(Refused, match=fault):
        load_table("contracts", CONTRACTS, row, update=True)
    assert Contract.objects.get().stretches == [(date(2013, 1, 1), date.max, 50)]


def test_an_agreements_limit_and_last_day_are_amended(two_days):
    load_table("gfas", GFAS, "G,B,G1,L1,50,2020-01-01,,")
    load_table(
        "gfa-schedules", GFA_HOURS, *(f"G,{d} 12:00,G1,L1,40,40,60,market" for d in (DAY, NEXT))
    )
    load_table("gfas", GFAS, f"G,B,G1,L1,10,2020-01-01,2026-05-20,{NEXT}")
    assert [amounts("carve-out", day)["B", "G"] for day in (DAY, NEXT)] == ["280.00", "70.00"]
    rows = report("gfa-capacity", "--period", "May_26")
    assert [(row["mw"], row["first_day"], row["last_day"]) for row in rows] == [
        ("50.000", "2026-05-01", "2026-05-10"),
        ("10.000", "2026-05-11", "2026-05-20"),
    ]
    assert report("gfa-capacity", "--period", "Jun_26") == []
    load_table("gfas", GFAS, f"G,B,G1,L1,10,2020-01-01,{DAY},{NEXT}", update=True)
    assert [amounts("carve-out", day)["B", "G"] for day in (DAY, NEXT)] == ["280.00", "0.00"]


days = st.dates(date(2026, 1, 1), date(2026, 1, 12))
terms = st.builds(Terms, days, st.sampled_from([Decimal(1), Decimal(2)]), st.none() | days)


@given(terms, st.lists(terms, max_size=4, unique_by=lambda each: each.effective), days)
def test_a_day_is_governed_by_the_amendments_up_to_it(original, amendments, day):
    limit, last_day = original.max_mw, original.last_day
    for each in sorted(amendments, key=lambda each: each.effective):
        if each.effective <= day:
            limit, last_day = each.max_mw, each.last_day or last_day
    is_in_force = original.effective <= day <= (last_day or day)
    found = [e.max_mw for e in stretches(original, amendments) if e.first_day <= day <= e.last_day]
    assert found == ([limit] if is_in_force else [])
