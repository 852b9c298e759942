"""`load prices` and `report reference-prices` as whole commands, on two years of prices."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks import peers
from benchmarks.generated import AS_OF, LOCATIONS, GeneratedHistory, write_daily_files
from benchmarks.kernel import TARIFF, random_paths
from benchmarks.measure import Result, best_seconds, command, publish
from credit.rules.reference import Product, reference_years
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period

PAIRS = len(LOCATIONS) * (len(LOCATIONS) - 1)
PEER_PATHS = 20_000


def loading(home: Path) -> Iterator[Result]:
    files = write_daily_files(home / "prices")
    peer_runs, own_runs = [], []
    for folder in (home / "rehearsal", home):  # In turn, so that a busy spell slows both.
        command(folder, ["migrate"])
        peer_runs.append(best_seconds(lambda: [len(pd.read_csv(file)) for file in files], 1))
        own_runs.append(command(folder, ["load", "prices", home / "prices"]))
    peer, (seconds, memory) = min(peer_runs), min(own_runs)
    yield Result("load prices, 21 million rows", seconds, "s")
    yield Result("its time ÷ pandas.read_csv", seconds / peer, "×", at_most=2)
    yield Result("its peak memory", memory, "MiB", at_most=1024)


def all_pairs(home: Path, period: str) -> Iterator[Result]:
    product = Product(Period.named(period), TimeOfUse.ON)
    years = reference_years(GeneratedHistory(), product, AS_OF, TARIFF)
    peer = best_seconds(peers.duckdb_query(years, *random_paths(PEER_PATHS))) / PEER_PATHS
    line = ["report", "reference-prices", "--as-of", AS_OF, "--period", period, "--class", "ON"]
    seconds, memory = min(command(home, [*line, "--output", home / "pairs.csv"]) for _ in range(3))
    yield Result(f"report reference-prices, {PAIRS:,} pairs of {product}", seconds, "s")
    yield Result("its rate ÷ DuckDB's query alone", peer * PAIRS / seconds, "×", at_least=10)
    yield Result("its peak memory", memory, "MiB", at_most=1024)


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        yield from loading(Path(folder))
        for period in ("Jul_26", "Winter_26"):
            yield from all_pairs(Path(folder), period)


if __name__ == "__main__":
    publish(measure())
