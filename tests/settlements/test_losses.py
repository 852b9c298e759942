import csv
import io
import random
import zipfile
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from django.core.management import CommandError
from hypothesis import given, settings
from hypothesis import strategies as st

from core.jobs.queue import perform
from core.models import Job
from core.values.problems import Refused
from settlements.models import Position, Settlement, Statement
from settlements.rules.losses import Unshareable, share_losses
from settlements.rules.terms import SIGNS, HourPrices, Trade
from settlements.services.runs import replays
from tests.helpers import hour_starts, load, report, text_of
from tests.settlements import model
from tests.settlements.builders import (
    DAY,
    EXAMPLE,
    POSITIONS,
    PRICES,
    load_example,
    load_positions,
    load_prices,
    settled,
)


def test_the_specs_example(example, staff):
    assert settled() == {"B": "129.55", "C": "155.45"}
    assert report("losses", "--day", DAY)[0]["hour_start"] == "2026-05-10T17:00:00+00:00"
    assert [row["cost_of_losses"] for row in report("loss-pools", "--day", DAY)] == [
        "300.00",
        "360.00",
    ]
    assert "12:00 CDT 263.00 22.00 285.00" in text_of(staff.get(f"/settlements/{DAY}/"))
    statement = Statement.objects.get(owner__code="B")
    assert "$285.00 × (North's 45.4545% × 100.000 of its 100.000 MWh)" in text_of(
        staff.get(statement.get_absolute_url())
    )


def test_a_virtual_changes_the_total_and_receives_nothing(example):
    load_positions("da,V,L2,virtual_bid,10,")  # 10 × (32 − 44) leaves 165.00, shared 300 : 360.
    assert settled() == {"B": "75.00", "C": "90.00"}


def test_a_negative_amount_is_charged_in_the_same_shares(example):
    load_positions("da,V,L2,virtual_bid,47.5,")
    assert settled() == {"B": "-129.55", "C": "-155.45"}


def test_a_pseudo_tie_pays_only_its_losses_and_shares_as_load(example):
    load_positions("rt,P,L2,pseudo_tie,12,X")  # 12 × (4 + 1) makes 345.00. South's cost is 432.
    assert settled() == {"B": "141.39", "C": "169.67", "P": "33.94"}


def test_a_pseudo_tied_resource_is_also_a_withdrawal_at_its_interface(example):
    # It adds −36 × (−2 + 1), which makes 321.00. X's cost of losses is 36 × (−1 + 2).
    load_positions("rt,P,G1,pseudo_tie,-36,X")
    assert settled() == {"B": "138.36", "C": "166.04", "P": "16.60"}


POOLS = {"a": "N", "b": "N", "c": "S", "d": "S", "e": "E"}
places, owners = st.sampled_from(sorted(POOLS)), st.sampled_from("ABCD")
price_sets = st.fixed_dictionaries(
    dict.fromkeys(
        POOLS,
        st.tuples(
            st.integers(-(10**6), 10**7),
            st.sampled_from([-20_001, 0, 7, 30_000]),
            st.integers(-(10**5), 10**5),
        ),
    )
)


@st.composite
def positions(draw):
    kind = draw(st.sampled_from(sorted(SIGNS)))
    market = (
        "da"
        if "virtual" in kind
        else "rt"
        if kind == "pseudo_tie"
        else draw(st.sampled_from(["rt", "rt", "da"]))
    )
    size = draw(st.sampled_from([10**6, 5 * 10**7]) | st.integers(1, 10**12))
    sign = SIGNS[kind] or draw(st.sampled_from([1, -1]))
    return (
        market,
        draw(owners),
        draw(places),
        kind,
        sign * size,
        draw(places) if kind == "pseudo_tie" else None,
    )


@settings(max_examples=300)
@given(
    st.lists(positions(), min_size=4, max_size=14),
    st.lists(
        st.tuples(owners, owners, places, st.integers(1, 10**8)),
        max_size=3,
        unique_by=lambda trade: (trade[0], trade[2]),
    ),
    price_sets,
    price_sets,
)
def test_an_hour_pays_out_what_it_collected_as_a_plain_model_would(rows, trades, da, rt):
    expected = model.paid_cents(
        [(*row[:4], Fraction(row[4], 10**6), row[5]) for row in rows],
        [(*trade[:3], Fraction(trade[3], 10**6)) for trade in trades],
        *(
            {n: [Fraction(p, 10**4) for p in parts] for n, parts in each.items()}
            for each in (da, rt)
        ),
        POOLS,
    )
    prices = {
        market: HourPrices(*({n: parts[i] for n, parts in each.items()} for i in range(3)))
        for market, each in (("da", da), ("rt", rt))
    }
    deals = [
        Trade(0, "S", buyer, seller, "energy", "da", at, wh) for buyer, seller, at, wh in trades
    ]
    if expected is None:
        with pytest.raises(Unshareable):
            share_losses(0, rows, deals, prices, POOLS)
        return
    hour, lines = share_losses(0, rows, deals, prices, POOLS)
    assert {owner: line.cents for owner, line in lines.items() if line.cents} == expected
    assert sum(expected.values()) == hour.cents == sum(pool.cents for pool in hour.pools)


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 8), 23), (date(2025, 11, 2), 25)])
def test_the_days_when_the_clocks_change(db, traveller, day, hours):
    load_example(day, at=list(hour_starts(day, day)))
    assert settled(day) == {
        "B": str(hours * Decimal("129.55")),
        "C": str(hours * Decimal("155.45")),
    }


@pytest.mark.parametrize(
    ("start", "row", "fault"),
    [
        ("2025-11-02 01:00", EXAMPLE[0], "line 2, hour_start: .* expected an offset"),
        ("2026-03-08 02:00", EXAMPLE[0], "the clocks change in that hour"),
        ("2026-05-10 12:30", EXAMPLE[0], "the start of an hour"),
        ("2026-05-10 13:00", "rt,V,L1,virtual_bid,1,", "day-ahead only"),
        ("2026-05-10 13:00", "da,P,L1,pseudo_tie,1,X", "real time only"),
        ("2026-05-10 13:00", "rt,P,L1,pseudo_tie,1,", "interface: is empty"),
        ("2026-05-10 13:00", "rt,B,l1,load,1,", "Did you mean L1"),
        ("2026-05-10 12:00", "rt,B,L1,load,101,", "Load with --update"),
        ("2026-05-10 12:00", "rt,B,L2,generation,5,", "mwh: generation has the wrong sign"),
        ("2026-05-10 12:00", "rt,C,POOLLESS,load,1,", "POOLLESS is in no Loss Pool on 2026-05-10"),
        ("2026-05-10 12:00", "rt,P,G1,pseudo_tie,-1,POOLLESS", "interface: POOLLESS is in no"),
    ],
)
def test_a_bad_position_is_refused(example, start, row, fault):
    load("locations", "location\nPOOLLESS\n")
    with pytest.raises(Refused, match=fault):
        load_positions(row, at=[start])
    assert Position.objects.count() == 6


def test_missing_prices_and_pools_stop_the_day_until_they_are_put_right(example, staff):
    load("locations", "location,loss_pool\nUNPRICED,South\nPOOLLESS,South\n")
    load_prices("rt", {"POOLLESS": "40,0,0"})
    rows = ("rt,C,UNPRICED,load,1,", "rt,C,POOLLESS,load,1,")
    assert "real-time prices of 2026-05-10 lack UNPRICED" in load_positions(*rows).notes[0]
    load("locations", "location,loss_pool\nPOOLLESS,\n", update=True)
    with pytest.raises(CommandError) as refusal:
        settled()
    assert str(refusal.value).splitlines()[2:] == [
        "POOLLESS: no Loss Pool (hour starting 12:00 CDT).",
        "UNPRICED: no real-time price with its LMP, MLC and MCC (hour starting 12:00 CDT).",
    ]
    assert not Settlement.objects.exists()
    assert "POOLLESS: no Loss Pool" in text_of(staff.get("/"))
    load_positions(*(f"{row[:-2]}0," for row in rows), update=True)
    assert settled() == {"B": "129.55", "C": "155.45"}
    assert "POOLLESS" not in text_of(staff.get("/"))


def test_an_hour_with_no_meters_cannot_be_shared(example):
    load_positions(*EXAMPLE[:3], at=["2026-05-10 13:00"])
    with pytest.raises(CommandError, match=r"13:00 CDT: −\$223.00 cannot be shared"):
        settled()  # 263 − (−153 × 38 + 100 × 41 + 50 × 44)


def test_a_correction_books_the_difference_and_keeps_the_earlier_version(example):
    assert settled() == settled()
    load_positions("rt,C,L2,load,61,", update=True)  # 329.00, shared 300 : 366.
    assert settled() == {"B": "148.20", "C": "180.80"}
    assert [row["booked"] for row in report("losses", "--day", DAY)] == ["18.65", "25.35"]
    assert [row["amount"] for row in report("losses", "--day", DAY, "--version", 1)] == [
        "129.55",
        "155.45",
    ]
    assert [replays(each) for each in Settlement.objects.all()] == [True, True]


def test_beat_makes_the_initial_and_final_runs_and_follows_corrected_prices(example, traveller):
    def stages_at(moment):
        traveller.move_to(moment)
        assert perform(Job.objects.create(name="settlement").pk).status == "done"
        return [(each.stage, str(each.collected)) for each in Settlement.objects.all()]

    assert stages_at("2026-05-14 23:59-05:00") == []
    assert stages_at("2026-05-15 00:00-05:00") == [("initial", "285.00")]
    load_prices("rt", PRICES["rt"] | {"L2": "45,5,0"})
    assert stages_at("2026-06-23 23:59-05:00")[1:] == [("initial", "295.00")]
    assert stages_at("2026-06-24 00:00-05:00")[2:] == [("final", "295.00")]
    assert len(stages_at("2026-07-01 00:00Z")) == 3
    assert [str(each.booked) for each in Statement.objects.filter(settlement__version=3)] == [
        "0.00"
    ] * 2


@pytest.mark.slow
def test_a_real_day_of_23_hours_at_every_location(db, shared):
    """The positions and real-time prices are generated."""
    archive = zipfile.ZipFile(shared / "data/spp-day-ahead/2022-03.zip")
    content = archive.read(name := next(name for name in archive.namelist() if "20220313" in name))
    chance, da, rt, rows = random.Random(7), defaultdict(dict), defaultdict(dict), defaultdict(list)
    real_time = ["GMTIntervalEnd,Settlement Location,LMP,MLC,MCC"]
    for row in csv.DictReader(io.StringIO(content.decode())):
        stamp, place = row["GMTIntervalEnd"], row["Settlement Location"]
        start = datetime.strptime(stamp, "%m/%d/%Y %H:%M:%S").replace(tzinfo=UTC) - timedelta(
            hours=1
        )
        parts = [
            Decimal(row[part]) + Decimal(chance.randint(-9_999, 9_999)) / 10_000
            for part in ("LMP", "MLC", "MCC")
        ]
        real_time.append(",".join(map(str, [stamp, place, *parts])))
        da[start][place] = [Fraction(row[part]) for part in ("LMP", "MLC", "MCC")]
        rt[start][place] = list(map(Fraction, parts))
        kind, owner = chance.choice(["load", "generation"]), f"O{chance.randrange(60)}"
        rows[start] += [
            (m, owner, place, kind, Fraction(SIGNS[kind] * chance.randint(1, 800), 8), "")
            for m in ("da", "rt")
        ]
    pools = {place: f"P{chance.randrange(15)}" for place in da[start]}
    load("prices", content, name=name)
    load("prices", "\n".join(real_time) + "\n", market="rt")
    load(
        "locations", "location,loss_pool\n" + "".join(f"{n},{pool}\n" for n, pool in pools.items())
    )
    load(
        "positions",
        POSITIONS
        + "".join(
            f"{at},{','.join(row[:4])},{float(row[4])},\n" for at in rows for row in rows[at]
        ),
    )

    settled(date(2022, 3, 13))
    paid = defaultdict(dict)
    for row in report("losses", "--day", "2022-03-13"):
        paid[datetime.fromisoformat(row["hour_start"])][row["owner"]] = int(
            Decimal(row["amount"]) * 100
        )
    assert (len(pools), len(paid)) == (1_113, 23)
    for at, own in paid.items():
        assert {o: c for o, c in own.items() if c} == model.paid_cents(
            rows[at], [], da[at], rt[at], pools
        )
