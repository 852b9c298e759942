"""A year of short-term reservations over 300 upgrades, each touching 15 of them."""

import benchmarks.scratch_desk  # noqa: F401

# isort: split
import random
import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pandas as pd
from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction

from benchmarks.measure import Result, command, publish
from core.models import Organisation
from core.storage.bulk import insert_all
from crediting.models import Reservation, Upgrade
from crediting.rules.terms import Request
from crediting.services import stored
from crediting.services.runs import current_accounts, stacks_for
from demo.files import load_rows

UPGRADES, TOUCHED, RESERVATIONS, SAMPLE = 300, 15, 200_000, 1_500
YEAR = datetime(2024, 1, 1, 6, tzinfo=UTC)
HOURS = {1: 40, 4: 20, 24: 30, 168: 8, 720: 1.9, 8_000: 0.1}
"""Terms, and how many in a hundred have each."""
TARGET_MW = 600


def prepare() -> None:
    """Every upgrade is an upgraded facility, and none is ever repaid: the most work."""
    call_command("migrate", verbosity=0)
    quarters = [date(year, month, 1) for year in (2023, 2024, 2025) for month in (1, 4, 7, 10)]
    load_rows("interest-rates", [{"start_date": day, "annual_rate_pct": 8} for day in quarters])
    load_rows("studies", [{"study": "S", "completed": "2023-01-01"}])
    terms = {
        "kind": "upgraded",
        "original_study": "S",
        "in_service": "2023-01-01",
        "cost": 10**9,
        "life_years": 40,
    }
    terms |= {
        "return_rate": 0,
        "discount_rate": 0,
        "rating_before": TARGET_MW,
        "base_forward_flow": 0,
    }
    load_rows("upgrades", [{"upgrade": n} | terms for n in range(UPGRADES)])
    paid = {"role": "transmission_customer", "paid_on": "2023-01-01"}
    load_rows(
        "sponsors",
        [
            {"upgrade": n, "sponsor": s, "amount": s * 10**8} | paid
            for n in range(UPGRADES)
            for s in (2, 3, 5)
        ],
    )


@transaction.atomic
def reserve(numbers: range) -> None:
    chance, rows = random.Random(numbers.start), []
    upgrades, customer = (
        list(Upgrade.objects.values_list("pk", flat=True)),
        Organisation.objects.earliest("pk"),
    )
    for number in numbers:
        queued = YEAR + timedelta(minutes=chance.randrange(365 * 1440))
        start, (hours,) = (
            queued.replace(minute=0) + timedelta(hours=chance.randint(1, 72)),
            chance.choices(list(HOURS), list(HOURS.values())),
        )
        factors = {
            each: chance.randint(-300, 300) * 10**6 for each in chance.sample(upgrades, TOUCHED)
        }
        times = {"queued": queued, "start": start, "stop": start + timedelta(hours=hours)}
        terms = {
            "mw": Decimal(chance.randint(1, 200)),
            "rate": Decimal(4 * hours),
            "service": "ptp",
            "profile": "all",
        }
        rows.append(
            Reservation(
                name=f"R{number}",
                customer=customer,
                factors=stored.packed_factors(factors),
                **times,
                **terms,
            )
        )
    insert_all(rows)


def plain_pandas(requests: Sequence[Request]) -> list[bool]:
    first, last = min(each.start for each in requests), max(each.stop for each in requests)
    stack = pd.DataFrame(0.0, index=range(first, last), columns=list(stored.upgrades()))
    events = []
    for request in requests:
        for upgrade, tdf in request.factors.tolist():
            if tdf <= -30_000_000:
                hours = slice(request.start, request.stop - 1)
                stack.loc[hours, upgrade] += request.tenths_mw / 10 * -tdf / 1e9
                events.append(bool(stack.loc[hours, upgrade].max() > TARGET_MW + 1e-9))
            else:
                events.append(tdf >= 30_000_000)
    return events


def stack_analysis() -> Iterator[Result]:
    requests = [
        stored.request_of(row, {})
        for row in Reservation.objects.order_by("queued", "name").iterator()
    ]
    stacks = stacks_for(requests, current_accounts(stored.upgrades()))
    start = time.perf_counter()
    sample = [stacks.judge_short(each, each.queued.date()) for each in requests[:SAMPLE]]
    for request in requests[SAMPLE:]:
        stacks.judge_short(request, request.queued.date())
    own, start = (time.perf_counter() - start) / len(requests), time.perf_counter()
    expected = plain_pandas(requests[:SAMPLE])
    peer = (time.perf_counter() - start) / SAMPLE
    assert [finding.is_event for each in sample for finding in each.findings] == expected
    yield Result("stack analysis", own * 1e6, "µs each")
    yield Result("its rate ÷ plain pandas", peer / own, "×", at_least=20)


def whole_job(home: Path) -> tuple[float, float]:
    """On a copy, so that the reservations stay undetermined here."""
    (copy := home / "copy").mkdir()
    with closing(sqlite3.connect(copy / "desk.sqlite3")) as target:
        connection.connection.backup(target)
    measured = command(copy, ["run_job", "upgrade-credits", "--as-of", "2025-02-01"])
    shutil.rmtree(copy)
    return measured


def measure(home: Path) -> Iterator[Result]:
    prepare()
    reserve(range(RESERVATIONS // 10))
    tenth, _ = whole_job(home)
    reserve(range(RESERVATIONS // 10, RESERVATIONS))
    seconds, memory = whole_job(home)
    yield Result(f"upgrade-credits, {RESERVATIONS:,} reservations", seconds, "s")
    yield Result("its time ÷ that of a tenth as many", seconds / tenth, "×", at_most=12)
    yield Result("its peak memory", memory, "MiB", at_most=2048)
    yield from stack_analysis()


if __name__ == "__main__":
    publish(measure(settings.TARIFFDESK_HOME))
