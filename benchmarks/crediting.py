"""A year of short-term reservations over 300 upgrades, each touching 15 of them."""

import benchmarks.scratch_desk  # noqa: F401

# isort: split
import random
import resource
import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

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
TERMS: dict[str, object] = {
    "kind": "upgraded",
    "original_study": "S",
    "in_service": "2023-01-01",
    "cost": 10**9,
    "life_years": 40,
    "return_rate": 0,
    "discount_rate": 0,
    "rating_before": TARGET_MW,
    "base_forward_flow": 0,
}
PAID: dict[str, object] = {"role": "transmission_customer", "paid_on": "2023-01-01"}
CORRECTIONS: dict[str, tuple[str, dict[str, object], float | None]] = {
    "a corrected cost": ("upgrades", TERMS | {"upgrade": 7, "cost": 2 * 10**9}, 0.1),
    "a corrected payment": ("sponsors", PAID | {"upgrade": 8, "sponsor": 2, "amount": 10**8}, 0.1),
    "a corrected factor": ("factors", {"reservation": "R1", "upgrade": 9, "tdf": 0.9}, None),
    "a corrected rating": ("upgrades", TERMS | {"upgrade": 10, "rating_before": 300}, None),
}
"""The kind of file, its row, and the target.

The last two are not corrections to one upgrade alone. They change the credits of reservations
that are scaled down to their charge, and so the ledgers of all the upgrades that those touch.
"""


def prepare() -> None:
    """Every upgrade is an upgraded facility, and none is ever repaid: the most work."""
    call_command("migrate", verbosity=0)
    quarters = [date(year, month, 1) for year in (2023, 2024, 2025) for month in (1, 4, 7, 10)]
    load_rows("interest-rates", [{"start_date": day, "annual_rate_pct": 8} for day in quarters])
    load_rows("studies", [{"study": "S", "completed": "2023-01-01"}])
    load_rows("upgrades", [{"upgrade": n} | TERMS for n in range(UPGRADES)])
    load_rows(
        "sponsors",
        [
            {"upgrade": n, "sponsor": s, "amount": s * 10**8} | PAID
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


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float
    """It leaves out the time spent waiting for a core, so the machine's load moves it less."""
    memory_mib: float = 0


def stack_analysis() -> tuple[Timing, float]:
    """Judge all the reservations in memory. Also gives how many times faster than pandas it is."""
    requests = [
        stored.request_of(row, {})
        for row in Reservation.objects.order_by("queued", "name").iterator()
    ]
    stacks = stacks_for(requests, current_accounts(stored.upgrades()))
    start, cpu_start = time.perf_counter(), time.process_time()
    sample = [stacks.judge_short(each, each.queued.date()) for each in requests[:SAMPLE]]
    for request in requests[SAMPLE:]:
        stacks.judge_short(request, request.queued.date())
    own = Timing(time.perf_counter() - start, time.process_time() - cpu_start)
    cpu_start = time.process_time()
    expected = plain_pandas(requests[:SAMPLE])
    peer_cpu_seconds = (time.process_time() - cpu_start) / SAMPLE * len(requests)
    assert [finding.is_event for each in sample for finding in sorted(each.findings)] == expected
    return own, peer_cpu_seconds / own.cpu_seconds


def copy_of(home: Path) -> Path:
    """The job runs on a copy, so that the reservations stay undetermined here."""
    shutil.rmtree(copy := home / "copy", ignore_errors=True)
    copy.mkdir()
    with closing(sqlite3.connect(copy / "desk.sqlite3")) as target:
        connection.connection.backup(target)
    return copy


def job(home: Path) -> Timing:
    """The command, with its start-up."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds, memory = command(home, ["run_job", "upgrade-credits", "--as-of", "2025-02-01"])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Timing(seconds, cpu_seconds, memory)


def correction(home: Path, kind: str, row: dict[str, object]) -> Timing:
    """The job that books what one corrected row changes."""
    (file := home / "correction.csv").write_text(
        f"{','.join(row)}\n{','.join(map(str, row.values()))}\n"
    )
    command(home, ["load", kind, file, "--update"])
    return job(home)


def ratios(what: str, part: Timing, whole: Timing, at_most: float | None) -> Iterator[Result]:
    yield Result(what, part.seconds / whole.seconds, "×")
    yield Result("  in CPU time", part.cpu_seconds / whole.cpu_seconds, "×", at_most=at_most)


def measure(home: Path) -> Iterator[Result]:
    prepare()
    reserve(range(RESERVATIONS // 10))
    tenth = job(copy_of(home))
    reserve(range(RESERVATIONS // 10, RESERVATIONS))
    whole = job(copy := copy_of(home))
    yield Result(f"upgrade-credits, {RESERVATIONS:,} reservations", whole.seconds, "s")
    yield Result("  in CPU time", whole.cpu_seconds, "s")
    yield from ratios("its time ÷ that of a tenth as many", whole, tenth, at_most=12)
    yield Result("its peak memory", whole.memory_mib, "MiB", at_most=2048)
    analysis, times_pandas = stack_analysis()
    yield Result("stack analysis", analysis.seconds, "s")
    yield Result("  in CPU time", analysis.cpu_seconds, "s")
    yield Result("its rate ÷ plain pandas", times_pandas, "×", at_least=20)
    yield from ratios("the job ÷ its stack analysis", whole, analysis, at_most=3)
    for what, (kind, row, at_most) in CORRECTIONS.items():
        yield from ratios(f"{what} ÷ the job", correction(copy, kind, row), whole, at_most)


if __name__ == "__main__":
    publish(measure(settings.TARIFFDESK_HOME))
