"""Seeded histories: mistakes that are corrected or voided in any order leave no trace.

Set SETTLEMENT_HISTORIES for more of them.
"""

# ruff: noqa: B023 (each row is written before its loop moves on)

import os
import random
from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

import pytest
from django.db import transaction

from settlements.models import Settlement, Statement
from settlements.services.runs import replays
from settlements.services.statements import line_rows
from tests.helpers import run
from tests.settlements.builders import (
    CONTRACTS,
    GFA_HOURS,
    GFAS,
    POSITIONS,
    QUANTITIES,
    load_table,
    run_what_is_due,
)

pytestmark = pytest.mark.slow

DAYS = (date(2026, 5, 10), date(2026, 5, 11))
POOLS = ("North", "South", "East")
HELD = {"G1": "AB", "G2": "A", "L1": "BC", "L2": "CD", "L3": "D"}
CONFIRMED = "2026-05-01 09:00,2026-05-01 09:00"
PRICES = "GMTIntervalEnd,Settlement Location,LMP,MLC,MCC"
HEADERS = {
    "da": PRICES,
    "rt": PRICES,
    "locations": "location,loss_pool,effective",
    "positions": POSITIONS.strip(),
    "contracts": CONTRACTS,
    "gfas": GFAS,
    "schedules": "schedule,buyer,seller,market,location,first_day,contract,"
    "buyer_confirmed,seller_confirmed",
    "schedule-quantities": QUANTITIES,
    "gfa-schedules": GFA_HOURS,
}


class Input(NamedTuple):
    kind: str
    right: str | None
    """None for a row that should never have been loaded."""
    first: str | None
    """As it first arrives. None if it comes late."""
    undo: str | None = None
    """A row that takes back one that should never have been loaded."""
    void: tuple[str, str] | None = None
    """Or else the kind and the id to void."""


def history(chance):
    def row(kind, write, odds=0.3, may_be_late=False):
        right = write()
        if chance.random() >= odds:
            return Input(kind, right, right)
        return Input(kind, right, None if may_be_late and chance.random() < 0.4 else write())

    def between(low, high):
        return chance.randint(low * 10, high * 10) / 10

    def last_day():
        return chance.choice(["", "", DAYS[0]])

    for place in HELD:
        yield row("locations", lambda: f"{place},{chance.choice(POOLS)},", 0.15)
    yield row("locations", lambda: f"L2,{chance.choice(POOLS)},{DAYS[1]}", 0.6, True)
    # Quantities are refused beyond a contract's limit, so what lowers the limit comes last.
    yield Input("contracts", f"K,B,A,G1,50,2013-01-01,{last_day()},", "K,B,A,G1,60,2013-01-01,,")
    yield Input("contracts", f"K,B,A,G1,{between(1, 30)},2013-01-01,2027-01-01,{DAYS[1]}", None)
    for name, owner, sink in (("GB", "B", "L1"), ("GC", "C", "L1"), ("GD", "C", "L2")):
        ends = f"{name},{owner},G1,{sink}"
        yield row("gfas", lambda: f"{ends},{between(5, 60)},2020-01-01,{last_day()},", 0.2)
    yield row(
        "gfas", lambda: f"GB,B,G1,L1,{between(5, 60)},2020-01-01,2027-01-01,{DAYS[1]}", 0.6, True
    )
    cut = f"GC,C,G1,L1,{between(1, 9)},2020-01-01,,{DAYS[0]}"
    yield Input("gfas", None, cut, void=("gfa-amendments", f"GC/{DAYS[0]}"))
    for terms in (
        "S1,B,A,da,G1,2026-05-01,K",
        "S2,C,A,rt,L2,2026-05-01,",
        "S3,C,D,da,L2,2026-05-01,",
        "S4,B,D,rt,L1,2026-05-01,",
    ):
        yield Input("schedules", *[f"{terms},{CONFIRMED}"] * 2)
    for day in DAYS:
        noon = f"{day} 12:00"
        for market in ("da", "rt"):
            for place, owners in HELD.items():
                start = f"{day:%m/%d/%Y} 18:00:00,{place}"
                yield row(
                    market,
                    lambda: f"{start},{between(20, 50)},{between(-3, 3)},{between(-5, 5)}",
                    0.06,
                )
                kind, sign = ("generation", "-") if place[0] == "G" else ("load", "")
                for owner in owners:
                    start = f"{noon},{market},{owner},{place},{kind}"
                    yield row(
                        "positions",
                        lambda: f"{start},{sign}{between(1, 90)},",
                        0.08,
                        place != "G1" and place != "L1",
                    )
        stray = f"{noon},rt,E,L3,load"
        yield Input("positions", None, f"{stray},{between(1, 90)},", f"{stray},0,")
        stray = f"{noon},da,F,L1,virtual_bid"
        key = stray.replace(",", "/")
        yield Input("positions", None, f"{stray},{between(1, 90)},", void=("positions", key))
        stray, kind = f"S4,{noon},{between(1, 90)},{CONFIRMED}", "schedule-quantities"
        yield Input(kind, None, stray, void=(kind, f"S4/{day}"))
        quantity = f"S1,{noon},{between(1, 50)},{CONFIRMED}"
        yield Input("schedule-quantities", quantity, quantity)
        for name in ("S2", "S3"):
            yield row(
                "schedule-quantities",
                lambda: f"{name},{noon},{between(0, 90)},{CONFIRMED}",
                0.3,
                True,
            )
        for name, sink in (("GB", "L1"), ("GC", "L1"), ("GD", "L2")):
            start = f"{name},{noon},G1,{sink},40"
            yield row("gfa-schedules", lambda: f"{start},{between(0, 60)},70,market", 0.2, True)


def load_rows(kind, rows):
    if rows := [each for each in rows if each]:
        options = {"market": kind} if kind in ("da", "rt") else {}
        load_table("prices" if options else kind, HEADERS[kind], *rows, update=True, **options)


def totals():
    """By day and owner, the sum of all that was ever booked."""
    booked = Counter()
    for each in Statement.objects.select_related("owner", "settlement"):
        booked[each.settlement.day_id, each.owner.code] += each.booked
    return {key: amount for key, amount in booked.items() if amount}


def check_the_ledger(issued):
    """`issued` has each version's lines as they were first read. None of them may change."""
    for settlement in Settlement.objects.all():
        rows = list(line_rows(settlement))
        assert issued.setdefault(settlement.pk, rows) == rows
        by_item = Counter()
        for row in rows:
            by_item[row["item"]] += row["amount"] or 0
        assert (by_item["losses"], by_item["energy schedule"]) == (settlement.collected, 0)
    newest = {each.day_id: issued[each.pk] for each in Settlement.objects.all()}
    owed = Counter()
    for day, rows in newest.items():
        for row in rows:
            owed[day, row["owner"]] += row["amount"] or 0
    assert totals() == {key: amount for key, amount in owed.items() if amount}


@pytest.mark.parametrize("seed", range(int(os.environ.get("SETTLEMENT_HISTORIES", 3))))
def test_mistakes_corrected_in_any_order_end_at_the_right_totals(db, traveller, seed):
    chance = random.Random(seed)
    inputs = list(history(chance))

    with transaction.atomic():
        traveller.move_to("2026-12-01 12:00Z")
        for kind in HEADERS:
            rows = [each.right for each in inputs if each.kind == kind]
            load_rows(
                kind, [e.first for e in inputs if e.kind == kind] if kind == "contracts" else rows
            )
        load_rows("contracts", [each.right for each in inputs if each.kind == "contracts"])
        run_what_is_due()
        right = totals()
        transaction.set_rollback(True)

    traveller.move_to("2026-05-17 12:00Z")
    for kind in HEADERS:
        load_rows(kind, [each.first for each in inputs if each.kind == kind])
    run_what_is_due()
    assert totals() != right
    issued = {}
    mistakes = [each for each in inputs if each.first != each.right]
    for each in chance.sample(mistakes, len(mistakes)):
        if each.void:
            run("void", *each.void, "--reason", "It was never so")
        else:
            load_rows(each.kind, [each.right or each.undo])
        traveller.shift(timedelta(days=chance.randrange(8)))
        if chance.random() < 0.4:
            run_what_is_due()
            check_the_ledger(issued)
    traveller.move_to("2026-12-01 12:00Z")
    run_what_is_due()
    check_the_ledger(issued)
    assert totals() == right
    assert {each.day_id: each.stage for each in Settlement.objects.all()} == dict.fromkeys(
        DAYS, "final"
    )
    assert all(replays(each) for each in Settlement.objects.all())
