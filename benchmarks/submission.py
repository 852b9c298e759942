"""A full submission for a large customer, against an endpoint that only parses and inserts it."""

import io
import json
import random
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import benchmarks.scratch_desk  # noqa: F401

# isort: split
from django.conf import settings
from django.core.management import call_command
from django.test import Client

from benchmarks.generated import LOCATIONS, write_daily_files
from benchmarks.measure import Result, publish
from core.access.tokens import issue_token
from core.values import clock
from credit.models import Customer
from credit.services.runs import run_credit
from demo.files import load_rows

BIDS, POINTS, TCRS, REPEATS = 2_000, 11, 10_000, 7
PERIODS = [f"{month}_{clock.today().year % 100 + 1}" for month in ("Jun", "Jul")]


def body_of(chance: random.Random) -> dict[str, Any]:
    def curve() -> list[dict[str, str]]:
        mws = sorted(chance.sample(range(1, 1_000), POINTS))
        prices = sorted(chance.sample(range(-(10**5), 10**6), POINTS), reverse=True)
        return [
            {"mw": f"{m / 10:.1f}", "price": f"{p / 100:.2f}"}
            for m, p in zip(mws, prices, strict=True)
        ]

    items = [
        path_of(chance) | {"bid_id": str(n), "type": "BUY", "curve": curve()} for n in range(BIDS)
    ]
    return {"auction": "BENCH", "items": items}


def path_of(chance: random.Random) -> dict[str, Any]:
    source, sink = chance.sample(LOCATIONS, 2)
    return {
        "source": source,
        "sink": sink,
        "period": chance.choice(PERIODS),
        "class": chance.choice(["ON", "OFF"]),
    }


def prepare(home: Path, chance: random.Random) -> None:
    call_command("migrate", verbosity=0)
    months = {
        date(year, month, 1) for year in range(2024, clock.today().year + 1) for month in (6, 7)
    }
    days = [first + timedelta(days=n) for first in sorted(months) for n in range(31)]
    write_daily_files(home / "prices", sorted(set(days)))
    call_command(
        "load", "prices", home / "prices", "--output", home / "loaded.txt", stderr=io.StringIO()
    )
    load_rows("customers", [{"customer": "BIG", "name": "Generated"}])
    cash = {"kind": "cash", "amount": 10**12, "effective": "2020-01-01"}
    load_rows("security", [{"security_id": "S", "customer": "BIG"} | cash])
    won = {"customer": "BIG", "mw": 5, "origin": "auction", "clearing_price": 100}
    load_rows("tcrs", [{"tcr_id": n} | won | path_of(chance) for n in range(TCRS)])
    window = {"opens": "2020-01-01", "closes": clock.today() + timedelta(days=2)}
    load_rows("auctions", [{"auction": "BENCH", "periods": " ".join(PERIODS)} | window])


def measure(home: Path) -> Iterator[Result]:
    chance = random.Random(0)
    settings.ROOT_URLCONF = "benchmarks.bare_endpoint"
    prepare(home, chance)
    key = issue_token(Customer.objects.get(), by=None)
    client = Client(SERVER_NAME="localhost", headers={"Authorization": f"Token {key}"})

    def timed(route: str, body: str) -> tuple[float, Any]:
        start = time.perf_counter()
        response = client.post(route, body, "application/json")
        assert response.status_code == 201, response.content[:500]
        return time.perf_counter() - start, response

    def one_round() -> tuple[float, float]:
        body = json.dumps(body_of(chance))
        seconds, response = timed("/api/v1/submissions/", body)
        assert response.json()["status"] == "approved"
        client.post(f"/api/v1/submissions/{response.json()['id']}/withdraw/")
        return seconds, timed("/api/v1/bare/", body)[0]

    for case in ("with no current run, so all its TCRs are priced too", "after the day's run"):
        own, peer = map(min, zip(*(one_round() for _ in range(REPEATS)), strict=True))
        yield Result(f"submission {case}", own * 1_000, "ms")
        yield Result("its time ÷ the baseline's", own / peer, "×", at_most=3)
        run_credit(clock.today(), cause="Benchmark")


if __name__ == "__main__":
    publish(measure(settings.TARIFFDESK_HOME))
