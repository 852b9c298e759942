"""Paper schedules, and carve-outs that share an offer or a withdrawal. Each MWh of those is $7."""

import pytest

from settlements.models import Settlement
from settlements.services.runs import replays
from tests.settlements.builders import (
    GFA_HOURS,
    GFAS,
    NOON,
    amounts,
    lines,
    load_positions,
    load_schedule,
    load_table,
    settled,
)

UNTOUCHED = {"B": "129.55", "C": "155.45"}


def test_a_paper_schedule_moves_no_losses_and_is_pointed_out(example):
    load_schedule("S", "P", "Q", "L2", 10_000)
    assert settled() == UNTOUCHED
    assert amounts("energy schedule") == {("P", "S"): "320000.00", ("Q", "S"): "-320000.00"}
    assert (
        "Schedule S at L2: It is more than the buyer withdraws" in Settlement.objects.get().notes[1]
    )
    assert "excess moves no share" in lines("energy schedule")[0]["workings"]


def test_sellers_share_what_their_buyer_withdraws(example):
    load_schedule("S1", "C", "P", "L2", 80)
    load_schedule("S2", "C", "Q", "L2", 40)
    assert settled() == {"B": "129.54", "P": "103.64", "Q": "51.82"}  # South's part, 40 : 20.


def test_a_round_trip_earns_nothing_that_was_not_withdrawn(example):
    load_schedule("OUT", "C", "P", "L2", 1_000)
    load_schedule("BACK", "P", "C", "L2", 1_000)
    assert settled() == {"B": "129.55", "P": "155.45"}


def test_a_schedule_or_carve_out_with_no_price_stops_nobody(example):
    load_table("locations", "location,loss_pool", "UNPRICED,South")
    load_schedule("S", "P", "Q", "UNPRICED", 5)
    load_table("gfas", GFAS, "G,B,UNPRICED,L1,50,2020-01-01,,")
    load_table("gfa-schedules", GFA_HOURS, f"G,{NOON},UNPRICED,L1,40,40,60,market")
    assert settled() == UNTOUCHED
    assert amounts("energy schedule") == {("P", "S"): None, ("Q", "S"): None}
    assert "UNPRICED has no day-ahead price" in lines("carve-out")[0]["workings"]
    assert "no price yet" in " ".join(Settlement.objects.get().notes)


@pytest.mark.parametrize(
    ("hours", "credits"),
    [
        # Each is an owner, the MWh transacted, the MW offered and the commit status.
        (["B 120 200 market"], ["700.00"]),
        (["B 90 200 market", "B 60 200 market"], ["420.00", "280.00"]),
        (["B 40 30 market", "D 20 30 market"], ["140.00", "70.00"]),
        (["B 40 40 market", "Z 500 40 market"], ["280.00", "0.00"]),
        (["B 40 40 market", "D 20 40 outage"], ["280.00", "0.00"]),
        (["B 40 60 market", "D 20 3 market"], ["280.00", "7.00"]),
    ],
    ids=["withdrawal", "shared withdrawal", "shared offer", "no withdrawal", "failed", "mistyped"],
)
def test_carve_outs_share_an_offer_and_a_withdrawal(example, hours, credits):
    load_positions("da,D,L1,load,20,", "da,Z,L1,virtual_bid,500,")
    for n, (owner, mwh, offered, status) in enumerate(map(str.split, hours)):
        load_table("gfas", GFAS, f"G{n},{owner},G1,L1,500,2020-01-01,,")
        load_table("gfa-schedules", GFA_HOURS, f"G{n},{NOON},G1,L1,{mwh},{mwh},{offered},{status}")
    assert list(amounts("carve-out").values()) == credits
    assert replays(Settlement.objects.get())
