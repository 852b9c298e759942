"""An auction's last minutes: 50 participants submit at once while the daily run is made.

Each sends three submissions together. Any two fit its available security, and all three do not.
The peer is the same rush, on an endpoint that only parses and stores.
"""

import random
import statistics
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import Any

from benchmarks.measure import Result
from tests.servers.fleet import Fleet, eventually

BIDS, SUBMISSIONS, SHARE = 100, 3, Decimal("0.4")
PATIENCE = 900


class Bidder:
    def __init__(self, fleet: Fleet, token: str, market: Mapping[str, Any]) -> None:
        self.fleet, self.token, chance = fleet, token, random.Random(token)
        self.items = [
            dict(zip(("source", "sink"), chance.sample(market["locations"], 2), strict=True))
            | {"type": "BUY", "period": chance.choice(market["periods"]), "class": "ON"}
            for _ in range(BIDS)
        ]
        self.available = Decimal(self.call("credit/").json()["available"])
        for_one_mw = Decimal(self.call("what-if/", self.body(0, Decimal(1))).json()["requirement"])
        self.mw = round(self.available * SHARE / for_one_mw, 1)

    def body(self, number: int, mw: Decimal) -> dict[str, Any]:
        curve = [{"mw": str(mw), "price": "1"}]
        items = [i | {"bid_id": f"{number}-{n}", "curve": curve} for n, i in enumerate(self.items)]
        return {"auction": "NEXT", "items": items}

    def call(self, route: str, body: object = None) -> Any:
        method, key = "POST" if body else "GET", f"Token {self.token}"
        return self.fleet.request(method, f"/api/v1/{route}", body, Authorization=key)

    def submit(self, route: str, number: int) -> tuple[float, Any]:
        start = time.perf_counter()
        answer = self.call(route, self.body(number, self.mw))
        return time.perf_counter() - start, answer


def measure(
    environment: dict[str, str], folder: Path, market: Mapping[str, Any]
) -> Iterator[Result]:
    fleet = Fleet(environment | {"DJANGO_SETTINGS_MODULE": "benchmarks.bare_settings"}, folder)
    with fleet.running():
        fleet.settle_down(PATIENCE)
        yield Result(
            "daily-credit on two workers", _seconds_of(fleet, fleet.queue("daily-credit")), "s"
        )
        bidders = [Bidder(fleet, token, market) for token in market["tokens"]]
        bare, _ = _rush(fleet, bidders, "bare/")
        assert all(answer.status == 201 for own in bare for _, answer in own)
        results, run_seconds = _rush(fleet, bidders, "submissions/")
        yield Result("the same during the rush", run_seconds, "s")
    waits = [seconds for own in results for seconds, _ in own]
    bare_wait = statistics.median(seconds for own in bare for seconds, _ in own)
    errors = sum(answer.status != 201 for own in results for _, answer in own)
    approved = [
        [Decimal(d["requirement"]) for _, a in own if (d := a.json()).get("status") == "approved"]
        for own in results
    ]
    overspent = sum(sum(own) > each.available for own, each in zip(approved, bidders, strict=True))
    yield Result(f"submissions approved, of {len(waits)}", sum(map(len, approved)), "", at_least=50)
    yield Result("median wait for a decision", statistics.median(waits), "s")
    yield Result("that ÷ the bare endpoint's", statistics.median(waits) / bare_wait, "×", at_most=3)
    yield Result("longest wait", max(waits), "s")
    yield Result("errors", errors, "", at_most=0)
    yield Result("participants who overspent", overspent, "", at_most=0)


def _rush(
    fleet: Fleet, bidders: Sequence[Bidder], route: str
) -> tuple[list[list[tuple[float, Any]]], float]:
    """Each bidder's waits and answers, and the seconds of the daily run that was made meanwhile."""
    job = fleet.queue("daily-credit")
    eventually(lambda: fleet.count("core_job WHERE id = %s AND started IS NOT NULL", job))
    with ThreadPoolExecutor(len(bidders) * SUBMISSIONS) as pool:
        sent = [
            [pool.submit(each.submit, route, n) for n in range(SUBMISSIONS)] for each in bidders
        ]
    return [[each.result() for each in own] for own in sent], _seconds_of(fleet, job)


def _seconds_of(fleet: Fleet, job: int) -> float:
    assert fleet.ending_of(job, PATIENCE) == ("done", 1)
    ((span,),) = fleet.sql("SELECT finished - started FROM core_job WHERE id = %s", job)
    return float(span.total_seconds())
