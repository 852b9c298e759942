"""A backtest, with the model, of 50,000 paths over 24 months, against the kernel alone."""

import benchmarks.scratch_desk  # noqa: F401

# isort: split
import resource
import time
from collections.abc import Iterator
from datetime import date
from functools import partial

from django.core.management import call_command

from benchmarks.generated import LOCATIONS
from benchmarks.kernel import PATHS, TARIFF, random_paths
from benchmarks.measure import Result, best_seconds, publish
from core.files.tables.sources import Source
from core.reports.kinds import Request, reports
from credit.rules.reference import Product, price_paths, reference_years
from demo.full_size import store_prices
from market.rules.calendar import TimeOfUse
from market.services.prices import history_at
from risk.backtest import months_between

FIRST_PRICE, FIRST, LAST = date(2022, 1, 1), date(2024, 1, 1), date(2025, 12, 31)


def measure() -> Iterator[Result]:
    call_command("migrate", verbosity=0)
    store_prices(FIRST_PRICE, LAST, LOCATIONS)
    sources, sinks = random_paths(PATHS)
    lines = (f"{LOCATIONS[a]},{LOCATIONS[b]}\n" for a, b in zip(sources, sinks, strict=True))
    paths = Source.from_bytes("paths.csv", f"source,sink\n{''.join(lines)}".encode())
    start = time.perf_counter()
    rows = reports["backtest"].build(Request({"from": FIRST, "to": LAST, "paths": paths}))
    own, memory = (
        time.perf_counter() - start,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    )
    kernel = 0.0
    for month in sorted(months_between(FIRST, LAST), key=lambda each: each.month):
        for time_of_use in TimeOfUse:
            years = reference_years(
                history_at(), Product(month, time_of_use), month.first_day, TARIFF
            )
            kernel += best_seconds(partial(price_paths, years, sources, sinks, TARIFF), 1)
    yield Result(f"backtest, {len(rows):,} cases, reading paths and prices included", own, "s")
    yield Result("its time ÷ the kernel's", own / kernel, "×", at_most=3)
    yield Result("its peak memory", memory, "MiB", at_most=2048)


if __name__ == "__main__":
    publish(measure())
