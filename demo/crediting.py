"""Generated upgrades on an invented six-bus ring, with their sponsors and reservations."""

import random
from datetime import date, datetime, time, timedelta
from typing import Any

from core.files.kinds import Load, load_files, loaders
from core.files.tables.sources import Source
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
    perform(enqueue("upgrade-credits").pk)


def _grid() -> str:
    buses = "".join(f"{bus} {3 if bus == 1 else 1} 40 0 0 0;\n" for bus in range(1, 7))
    branches = "".join(f"{a} {b} 0 0.05 0 {rating} 0 0 0 0 1;\n" for a, b, rating in BRANCHES)
    parts = {"bus": buses, "gen": "1 240 0 0 0 1 100 1;\n", "branch": branches}
    matrices = "".join(f"mpc.{name} = [\n{rows}];\n" for name, rows in parts.items())
    return f"% A generated grid.\nmpc.baseMVA = 100;\n{matrices}"


def _load_upgrades(studies: dict[str, date]) -> None:
    upgrades, sponsors = [], []
    for (name, facts), profile in zip(UPGRADES.items(), PROFILES[::2], strict=False):
        day = studies[facts["original_study"] or "AG3"]
        upgrades.append(
            {
                "upgrade": name,
                "in_service": day,
                "life_years": 40,
                "return_rate": "0.10",
                "discount_rate": "0.08",
            }
            | {column: facts[column] for column in ("kind", "original_study", "cost")}
            | dict(
                zip(
                    ("from_bus", "to_bus", "rating_before", "base_forward_flow"),
                    (*facts["buses"], *facts.get("old", ("", ""))),
                    strict=True,
                )
            )
        )
        role = "transmission_customer" if facts["original_study"] else "project_sponsor"
        sponsors.append(
            {
                "upgrade": name,
                "sponsor": profile.code,
                "role": role,
                "amount": facts["cost"],
                "paid_on": day,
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
            "rate": 4 * hours,
            "base_plan_share": 0,
        }
        | times
        | _service(chance, 120)
    )
