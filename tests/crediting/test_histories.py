"""Seeded histories with mistakes, against a desk that was given the right inputs at once.

For a long run: CREDITING_HISTORIES=300 pytest tests/crediting/test_histories.py
"""

import os
import random
from collections import Counter
from datetime import date, datetime, time, timedelta
from functools import partial

import pytest
from django.db import transaction

from core.files.voiding import void_records, voidables
from core.jobs.queue import Work
from core.values.clock import CENTRAL
from crediting.integrity import ledger
from crediting.models import Reservation
from crediting.services import figures
from crediting.services.runs import run_crediting
from market.rules.periods import Period
from tests.crediting.builders import UPGRADE, load_dicts, long, short

pytestmark = pytest.mark.django_db

FIRST, LAST = date(2020, 1, 1), date(2023, 12, 31)
EARLIEST_ROLL_IN = date(2021, 6, 1)
KINDS = (
    "interest-rates",
    "studies",
    "upgrades",
    "sponsors",
    "reservations",
    "factors",
    "findings",
    "roll-ins",
)
IDS = {
    "sponsors": "{upgrade}/{sponsor}/{paid_on}",
    "reservations": "{reservation}",
    "factors": "{reservation}/{upgrade}",
    "roll-ins": "{upgrade}",
}


def some_day(chance, first=FIRST, days=1_000):
    return first + timedelta(days=chance.randrange(days))


def right_inputs(chance):
    """Three upgrades, which are cheap enough to be repaid, and service that crowds a few days."""
    quarters = [date(year, month, 1) for year in range(2019, 2025) for month in (1, 4, 7, 10)]
    kinds = {"U": {}, "V": {"kind": "new"}, "W": {"kind": "sponsored", "original_study": ""}}
    service = [long("first", "S0", 10, dict.fromkeys(kinds, 0.5))]
    busy_days = [some_day(chance, date(2020, 3, 1)) for _ in range(4)]
    for number in range(20):
        tdfs = {
            name: chance.randint(-90, 90) / 100
            for name in chance.sample([*kinds], chance.randint(1, 3))
        }
        terms = {"customer": chance.choice("ABC")}
        if number < 6:
            terms |= {
                "base_plan_share": chance.choice([0, 0.5, 1]),
                "stop": some_day(chance, date(2021, 6, 1), 2_000),
            }
            service.append(
                long(f"L{number}", f"S{number // 2 + 1}", chance.randint(5, 30), tdfs, **terms)
            )
        else:
            start = some_day(chance, chance.choice(busy_days), 3)
            terms |= {"queued": start - timedelta(days=chance.randint(-1, 40)), "start": start}
            terms |= {"stop": start + timedelta(days=2), "rate": chance.randint(1, 30)}
            service.append(short(f"T{number}", chance.randint(5, 30), tdfs, **terms))
    service[5] |= {"replaces": "L0", "customer": service[1]["customer"], "start": "2021-01-01"}
    redirect = {
        "reservation": "X",
        "replaces": service[-1]["reservation"],
        "mw": 4,
        "tdf": {"V": 0.9},
    }
    service.append(service[-1] | redirect)
    return {
        "interest-rates": [
            {"start_date": day, "annual_rate_pct": chance.randint(0, 12)} for day in quarters
        ],
        "studies": [{"study": f"S{n}", "completed": date(2020 + n, 1, 1)} for n in range(4)],
        "upgrades": [
            UPGRADE | {"upgrade": name, "retired": ""} | own for name, own in kinds.items()
        ],
        "sponsors": [
            {"upgrade": name, "sponsor": sponsor, "amount": chance.randint(50, 400)}
            | {
                "role": chance.choice(["project_sponsor", "transmission_customer"]),
                "paid_on": some_day(chance, days=400),
            }
            for name in kinds
            for sponsor in "PQ"
        ],
        "reservations": [{name: row[name] for name in row if name != "tdf"} for row in service],
        "factors": [
            {"reservation": row["reservation"], "upgrade": name, "tdf": tdf}
            for row in service
            for name, tdf in row["tdf"].items()
        ],
        "findings": [
            {
                "upgrade": "W",
                "study": "S1",
                "capacity_added": 20,
                "direction": chance.choice(["forward", "reverse"]),
            }
        ],
        "roll-ins": [
            {"upgrade": "V", "day": some_day(chance, date(2022, 1, 1), 700), "owner": "T"}
        ],
    }


def mistyped(kind, row, chance):
    wrong = {
        "interest-rates": [{"annual_rate_pct": 30}],
        "studies": [
            {"completed": some_day(chance, row.get("completed", FIRST) - timedelta(days=150), 300)}
        ],
        "upgrades": [
            {"cost": 9_000},
            {"in_service": some_day(chance, days=500)},
            {"retired": some_day(chance)},
            {"rating_before": 1},
        ],
        "sponsors": [{"amount": 7}, {"amount": 5_000}, {"role": "interconnection_customer"}],
        "reservations": [{"mw": 200}, {"rate": 99}, {"base_plan_share": 0.25}],
        "factors": [{"tdf": chance.randint(-99, 99) / 100}],
        "findings": [{"study": "S2"}, {"capacity_added": 90}, {"direction": "reverse"}],
        "roll-ins": [{"day": some_day(chance, EARLIEST_ROLL_IN, 500)}, {"owner": "A"}],
    }
    if kind == "reservations" and row["reservation"] not in ("L0", "L4", "T19", "X"):
        wrong[kind] += [{"customer": "P"}, {"service": "interconnection"}, {"profile": "off_peak"}]
        if row["term"] == "long":
            wrong[kind] += [{"study": f"S{chance.randrange(4)}"}, {"stop": "2020-06-01"}]
        else:
            shift = timedelta(days=chance.randint(-45, 45))
            moved = {name: row[name] + shift for name in ("queued", "start", "stop")}
            wrong[kind] += [moved, {"queued": moved["queued"]}]
    return row | chance.choice(wrong[kind])


def as_a_correction(kind, row):
    """It empties what was wrongly filled in, and leaves a finding of need alone."""
    if kind == "reservations":
        return dict.fromkeys(("rate", "base_plan_share", "service", "profile"), "") | row
    return {name: value for name, value in row.items() if name != "original_study"}


def with_mistakes(right, chance):
    """The inputs as they were first given, and the steps that put them right."""
    given, mends = {kind: [] for kind in KINDS}, []
    share = {"interest-rates": 0.05, "reservations": 0.2, "factors": 0.07}
    for kind in KINDS:
        for row in right[kind]:
            if chance.random() > share.get(kind, 0.3):
                given[kind].append(row)
                continue
            mends.append(partial(load_dicts, kind, [as_a_correction(kind, row)], update=True))
            is_long_factor = kind == "factors" and row["reservation"].startswith(("L", "first"))
            can_be_late = is_long_factor or kind in ("sponsors", "findings", "roll-ins")
            if not can_be_late or chance.random() < 0.6:
                given[kind].append(mistyped(kind, row, chance))
    never_were = {
        "sponsors": right["sponsors"][0] | {"sponsor": "Z"},
        "reservations": chance.choice(right["reservations"]) | {"reservation": "Z", "replaces": ""},
        "roll-ins": {"upgrade": "U", "day": some_day(chance, EARLIEST_ROLL_IN, 500), "owner": "T"},
    }
    for kind in chance.sample([*never_were], 2):
        given[kind].append(never_were[kind])
        name = IDS[kind].format(**never_were[kind])
        mends.append(partial(void_records, voidables[kind], [name], "It never was", by=None))
        if kind == "reservations":
            given["factors"].append({"reservation": "Z", "upgrade": "U", "tdf": -0.8})
    first_paid = right["sponsors"][1] | {"sponsor": "Y", "paid_on": FIRST}
    given["sponsors"].append(first_paid)  # So that every history has an adjustment.
    mends.append(partial(void_records, voidables["sponsors"], [f"U/Y/{FIRST}"], "Never", by=None))
    chance.shuffle(mends)
    return given, mends


def load_all(inputs):
    for kind in KINDS:
        if inputs[kind]:
            load_dicts(kind, inputs[kind])


def run_to(day):
    run_crediting(datetime.combine(day, time.max, CENTRAL), Work({}))


def totals():
    events = [row for row, _ in figures.events(Reservation.objects.all())]
    shown = ("reservation", "upgrade", "reason", "but_for_mw", "credit", "booked")
    borne = Counter()
    for line in figures.described(all_lines(), "summary"):
        if line["role"] != "sponsor":
            borne[line["party"], line["role"], line["upgrade"]] += line["amount"]
    return (
        sorted(tuple(str(row[name]) for name in shown) for row in events),
        [row | {"_upgrade": None} for row in figures.balances(LAST)],
        {key: amount for key, amount in borne.items() if amount},
    )


def all_lines():
    book = figures.Ledger(date.min, date.max)
    return [*book.credits(), *book.adjustments(with_interest=False)]


def past(day):
    """A closed day's balances, and the statement of the last month that had ended by then."""
    month = Period.containing((day + timedelta(days=1)).replace(day=1) - timedelta(days=1))
    return figures.balances(day), figures.statement(month)


def assert_it_balances(month):
    """What payers owe is what sponsors get, and each sponsor's lines make its closing balance."""
    owed, left = Counter(), Counter()
    for line in figures.statement(month):
        if line["role"] != "sponsor" or line["item"].endswith("credit received"):
            owed[line["upgrade"], line["day"]] += line["amount"]
        if line["role"] == "sponsor":
            sign = -1 if line["item"] == "closing balance" else 1
            left[line["party"], line["upgrade"]] += sign * line["amount"]
    assert not any(owed.values())
    assert not any(left.values())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("CREDITING_HISTORIES", "4"))))
def test_mistakes_corrected_in_any_order_end_at_the_right_totals_and_change_no_closed_day(seed):
    chance = random.Random(seed)
    right = right_inputs(chance)
    with transaction.atomic():
        load_all(right)
        run_to(LAST)
        expected = totals()
        transaction.set_rollback(True)

    given, mends = with_mistakes(right, chance)
    load_all(given)
    day, closed = some_day(chance, date(2020, 6, 1), 700), {}
    run_to(day)
    for mend in mends:
        closed.setdefault(day, past(day))
        mend()
        if chance.random() < 0.5:
            assert past(day) == closed[day]
            adjusted = Period.containing(day + timedelta(days=1))
            run_to(day := min(some_day(chance, day, 90), LAST - timedelta(days=1)))
            assert_it_balances(adjusted)
    run_to(LAST)

    for found, wanted in zip(totals(), expected, strict=True):
        assert found == wanted
    assert {day: past(day) for day in closed} == closed
    assert [fault for _, fault in ledger(FIRST) if fault] == []
    assert any(line.causes for line in all_lines())
