"""Generated positions, schedules, contracts and carve-outs, for a few operating days."""

import random
from datetime import date, timedelta
from typing import Any

from core.models import Organisation
from demo.customers import PROFILES
from demo.files import load_rows
from demo.prices import REGIONS
from market.rules.calendar import hour_start, hours_of
from settlements.services.contracts import request_verification
from settlements.services.runs import settle_day

DAYS_AGO = (46, 7, 6, 5, 2)
UTILITIES, GENERATORS, TRADERS = (
    [each.code for each in PROFILES if each.kind == kind]
    for kind in ("utility", "generator", "trader")
)


def settle_days(today: date) -> None:
    days = [today - timedelta(days=ago) for ago in DAYS_AGO]
    rows = [row for day in days for row in _positions(day)]
    load_rows("positions", rows)
    _load_schedules(days)
    _load_carve_outs(days[1:])
    _load_contracts(today)
    for day in days[:-1]:
        settle_day(day, by=None)
    evening = hour_start(hours_of(days[1])[18])
    meter = next(
        row
        for row in rows
        if (row["hour_start"], row["market"], row["kind"]) == (evening, "rt", "load")
    )
    load_rows("positions", [meter | {"mwh": meter["mwh"] + 12}], "corrected", update=True)
    settle_day(days[1], by=None)


def _positions(day: date) -> list[dict[str, Any]]:
    chance, rows = random.Random(day.toordinal()), []
    for index, hour in enumerate(hours_of(day)):
        demand = 400 + 140 * (6 <= index < 22) + 60 * (16 <= index < 20)
        for market in ("da", "rt"):
            loads = [
                round(demand * chance.uniform(0.9, 1.1) * (0.5 + n / 5), 1)
                for n in range(len(REGIONS))
            ]
            own = [
                (UTILITIES[n % len(UTILITIES)], f"{region}.LOAD", "load", mwh)
                for n, (region, mwh) in enumerate(zip(REGIONS, loads, strict=True))
            ]
            own += [  # The west, with the least load, makes the most, and 0.6% is lost.
                (
                    GENERATORS[n % len(GENERATORS)],
                    f"{region}.GAS",
                    "generation",
                    round(-1.006 * mwh, 1),
                )
                for n, (region, mwh) in enumerate(zip(REGIONS, reversed(loads), strict=True))
            ]
            if market == "da":
                own += [
                    (TRADERS[0], "PANHANDLE.WIND1", "virtual_offer", -60),
                    (TRADERS[1], "FLINT.HUB", "virtual_bid", 60),
                ]
            rows += [
                {"hour_start": hour_start(hour), "market": market}
                | dict(zip(("owner", "location", "kind", "mwh"), each, strict=True))
                for each in own
            ]
    return rows


def _load_schedules(days: list[date]) -> None:
    terms = {"first_day": days[0], "buyer_confirmed": days[0], "seller_confirmed": days[0]}
    energy = {"product": "energy", "market": "da", "reserve_zone": ""}
    reserve = {"product": "spinning", "market": "da", "reserve_zone": "1", "location": ""}
    load_rows(
        "schedules",
        [
            {
                "schedule": "BSS-1",
                "buyer": "BLUESTEM",
                "seller": "MESQUITE",
                "location": "PANHANDLE.LOAD",
            }
            | energy
            | terms,
            {"schedule": "BSS-2", "buyer": "TALLGRASS", "seller": "CALICHE"} | reserve | terms,
            {"schedule": "BSS-3", "buyer": "BLUESTEM", "seller": "DRYLINE", "location": "FLINT.HUB"}
            | energy
            | terms
            | {"buyer_confirmed": ""},
        ],
    )
    load_rows(
        "schedule-quantities",
        [
            {"schedule": name, "hour_start": hour_start(hour), "mw": mw, "buyer_confirmed": day}
            | {"seller_confirmed": "" if day == days[-1] else day}
            for day in days
            for hour in hours_of(day)
            for name, mw in (("BSS-1", 50), ("BSS-2", 10))
        ],
    )


def _load_carve_outs(days: list[date]) -> None:
    """Two agreements share one source, whose offer is short in the evening. One is amended."""
    agreements = [
        {"gfa": name, "owner": owner, "source": "HIGHPLAINS.GAS", "sink": f"{region}.LOAD"}
        for name, owner, region in (
            ("GFA-1", UTILITIES[0], next(iter(REGIONS))),
            ("GFA-2", UTILITIES[1], list(REGIONS)[1]),
        )
    ]
    terms = {"max_mw": 40, "first_day": days[0], "effective": ""}
    amendment = agreements[1] | terms | {"max_mw": 25, "effective": days[2]}
    load_rows("gfas", [*(each | terms for each in agreements), amendment])
    load_rows(
        "gfa-schedules",
        [
            {name: each[name] for name in ("gfa", "source", "sink")}
            | {"hour_start": hour_start(hour), "scheduled_mw": 40 if is_first else 25}
            | {"offered_mw": 50 if index >= 21 else 300}
            | {"actual_mwh": (15 if 15 <= index < 19 else 40) if is_first else 25}
            | {"commit_status": "outage" if index < 2 else "market"}
            for is_first, each in zip((True, False), agreements, strict=True)
            for day in days
            for index, hour in enumerate(hours_of(day))
        ],
    )


def _load_contracts(today: date) -> None:
    """One is verified, and its buyer has asked for another to be."""
    terms = {"seller": "MESQUITE", "source": "PANHANDLE.GAS", "first_day": date(2011, 6, 1)}
    load_rows("contracts", [terms | {"contract": "K-1", "buyer": "BLUESTEM", "max_mw": 75}])
    asked = terms | {"seller": "CALICHE", "max_mw": 30, "last_day": today + timedelta(days=900)}
    request_verification(Organisation.objects.get(code="TALLGRASS"), asked, by=None)
