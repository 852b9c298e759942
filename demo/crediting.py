"""Generated upgrades on an invented six-bus ring, with their sponsors and reservations."""

import random
from datetime import date, datetime, time, timedelta
from typing import Any

from core.files.kinds import Load, load_files, loaders
from core.files.tables.sources import Source
from core.files.voiding import void_records, voidables
from core.jobs.queue import enqueue, perform
from demo.customers import PROFILES
from demo.files import load_rows

BRANCHES = [
    (1, 2, 300),
    (2, 3, 420),
    (3, 4, 420),
    (4, 5, 420),
    (5, 6, 420),
    (6, 1, 420),
    (2, 5, 400),
    (3, 6, 400),
]
UPGRADES: dict[str, dict[str, Any]] = {
    "FLINT-OZARK": {
        "kind": "upgraded",
        "original_study": "AG1",
        "cost": 4_200_000,
        "buses": (1, 2),
        "old": (60, 45),
    },
    "OZARK-REDRIVER": {"kind": "new", "original_study": "AG2", "cost": 11_500_000, "buses": (2, 5)},
    "SANDHILLS-PANHANDLE": {
        "kind": "sponsored",
        "original_study": "",
        "cost": 7_300_000,
        "buses": (3, 6),
    },
}
ENTERED_LATE: dict[str, dict[str, Any]] = {
    "CIMARRON-TIE": {"kind": "sponsored", "original_study": "", "cost": 2_600_000, "buses": (4, 5)},
    "PRAIRIE-SPUR": {"kind": "new", "original_study": "AG2", "cost": 1_900_000, "buses": (6, 5)},
}
"""The second has no sponsor's payment yet, so its credits wait."""
RATE_PER_MWH = 4

Rows = list[dict[str, Any]]


def credit_upgrades(today: date) -> None:
    chance, first = random.Random(2), date(today.year - 4, 1, 1)
    quarters = [
        date(year, month, 1)
        for year in range(first.year, today.year + 6)
        for month in (1, 4, 7, 10)
    ]
    load_rows(
        "interest-rates",
        [
            {"start_date": day, "annual_rate_pct": chance.randint(550, 850) / 100}
            for day in quarters
        ],
    )
    studies = {f"AG{n + 1}": date(first.year + n, 1, 1) for n in range(6)}
    load_rows("studies", [{"study": name, "completed": day} for name, day in studies.items()])
    load_files(loaders["grid"], [Source.from_bytes("generated-grid.m", _grid().encode())], Load())
    _load_upgrades(studies)
    rows = [
        _long_term(name, day, number, chance)
        for name, day in studies.items()
        for number in range(1, 6)
    ]
    rows += [_short_term(number, today, chance) for number in range(1, 241)]
    rows[-1] |= {"source": "", "sink": ""}  # So that one waits for its factors.
    load_rows("reservations", rows)
    load_rows("reservations", _successors(rows, studies))
    _run_through(today - timedelta(days=12))
    _enter_upgrades_late(studies)
    _run_through(today - timedelta(days=9))
    _cut_short_and_void(rows)
    _run_through(today - timedelta(days=6))
    final_cost = _upgrade_row("OZARK-REDRIVER", studies) | {"cost": 11_200_000}
    load_rows("upgrades", [final_cost], "final-cost", update=True)
    _run_through(today - timedelta(days=3))
    roll_in = {"day": today - timedelta(days=1), "owner": PROFILES[3].code}
    load_rows("roll-ins", [{"upgrade": "CIMARRON-TIE"} | roll_in])
    _run_through(today)


def _run_through(day: date) -> None:
    perform(enqueue("upgrade-credits", as_of=day.isoformat()).pk)


def _successors(rows: Rows, studies: dict[str, date]) -> Rows:
    """A redirect of a part of some long-term service, and one of a week's short-term service."""
    long_term, week = rows[1], _week_long(rows)[0]
    later = {"study": "AG4", "start": studies["AG4"], "mw": 5}
    return [
        earlier
        | {"reservation": f"{earlier['reservation']}R", "replaces": earlier["reservation"]}
        | {"source": earlier["sink"], "sink": earlier["source"]}
        | terms
        for earlier, terms in ((long_term, later), (week, {"queued": week["start"]}))
    ]


def _week_long(rows: Rows) -> Rows:
    """Short-term service of a week, the earliest first."""
    weeks = [row for row in rows if row["rate"] == RATE_PER_MWH * 168 and row["source"]]
    return sorted(weeks, key=lambda row: row["start"])


def _cut_short_and_void(rows: Rows) -> None:
    _, cut, never_granted, *_ = _week_long(rows)
    load_rows(
        "reservations", [cut | {"stop": cut["start"] + timedelta(days=2)}], "cut", update=True
    )
    void_records(
        voidables["reservations"], [never_granted["reservation"]], "Never granted", by=None
    )


def _enter_upgrades_late(studies: dict[str, date]) -> None:
    load_rows("upgrades", [_upgrade_row(name, studies) for name in ENTERED_LATE], "late")
    paid = {"sponsor": PROFILES[1].code, "role": "project_sponsor", "paid_on": studies["AG3"]}
    load_rows("sponsors", [{"upgrade": "CIMARRON-TIE", "amount": 2_600_000} | paid], "late")
    need = {"study": "AG4", "capacity_added": 250, "direction": "reverse"}
    load_rows("findings", [{"upgrade": "CIMARRON-TIE"} | need])


def _grid() -> str:
    buses = "".join(f"{bus} {3 if bus == 1 else 1} 40 0 0 0;\n" for bus in range(1, 7))
    branches = "".join(f"{a} {b} 0 0.05 0 {rating} 0 0 0 0 1;\n" for a, b, rating in BRANCHES)
    parts = {"bus": buses, "gen": "1 240 0 0 0 1 100 1;\n", "branch": branches}
    matrices = "".join(f"mpc.{name} = [\n{rows}];\n" for name, rows in parts.items())
    return f"% A generated grid.\nmpc.baseMVA = 100;\n{matrices}"


def _upgrade_row(name: str, studies: dict[str, date]) -> dict[str, Any]:
    facts = (UPGRADES | ENTERED_LATE)[name]
    from_bus, to_bus = facts["buses"]
    rating_before, base_forward_flow = facts.get("old", ("", ""))
    return {column: facts[column] for column in ("kind", "original_study", "cost")} | {
        "upgrade": name,
        "in_service": studies[facts["original_study"] or "AG3"],
        "life_years": 40,
        "return_rate": "0.10",
        "discount_rate": "0.08",
        "from_bus": from_bus,
        "to_bus": to_bus,
        "rating_before": rating_before,
        "base_forward_flow": base_forward_flow,
    }


def _load_upgrades(studies: dict[str, date]) -> None:
    upgrades, sponsors = [], []
    for (name, facts), profile in zip(UPGRADES.items(), PROFILES[::2], strict=False):
        upgrades.append(_upgrade_row(name, studies))
        role = "transmission_customer" if facts["original_study"] else "project_sponsor"
        sponsors.append(
            {
                "upgrade": name,
                "sponsor": profile.code,
                "role": role,
                "amount": facts["cost"],
                "paid_on": upgrades[-1]["in_service"],
            }
        )
    load_rows("upgrades", upgrades)
    load_rows("sponsors", sponsors)


def _service(chance: random.Random, most_mw: int) -> dict[str, object]:
    source, sink = chance.sample(range(1, 7), 2)
    return {
        "customer": chance.choice(PROFILES).code,
        "source": source,
        "sink": sink,
        "mw": chance.randint(10, most_mw),
    }


def _long_term(study: str, day: date, number: int, chance: random.Random) -> dict[str, object]:
    times = {
        "queued": day - timedelta(days=200 - number),
        "start": day,
        "stop": day.replace(year=day.year + 20),
    }
    service = _service(chance, 50) | (
        {"source": 1, "sink": 5, "mw": 160} if number == 1 and study < "AG3" else {}
    )
    return (
        {
            "reservation": f"{study}-{number}",
            "term": "long",
            "study": study,
            "rate": "",
            "base_plan_share": chance.choice([0, 0.33]),
        }
        | times
        | service
    )


def _short_term(number: int, today: date, chance: random.Random) -> dict[str, object]:
    start = datetime.combine(
        today + timedelta(days=chance.randint(-40, 7)), time(chance.choice([0, 6, 12, 16]))
    )
    hours = chance.choice([4, 8, 24, 24, 168])
    queued = min(start, datetime.combine(today, time.min)) - timedelta(
        minutes=chance.randint(60, 9_000)
    )
    times = {"queued": queued, "start": start, "stop": start + timedelta(hours=hours)}
    return (
        {
            "reservation": f"ST{number:03}",
            "term": "short",
            "study": "",
            "rate": RATE_PER_MWH * hours,
            "base_plan_share": 0,
        }
        | times
        | _service(chance, 120)
    )
