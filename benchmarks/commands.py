"""`load prices` and `report reference-prices` as whole commands, on two years of prices."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xlsxwriter

from benchmarks import peers
from benchmarks.generated import AS_OF, LOCATIONS, GeneratedHistory, write_daily_files
from benchmarks.kernel import TARIFF, random_paths
from benchmarks.measure import Result, best_seconds, command, publish
from credit.rules.reference import Product, reference_years
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period

PAIRS = len(LOCATIONS) * (len(LOCATIONS) - 1)
PEER_PATHS = 20_000
SHEET_ROWS = 2**20


def loading(home: Path) -> Iterator[Result]:
    files = write_daily_files(home / "prices")
    peer_runs, own_runs = [], []
    for folder in (home / "rehearsal", home):  # In turn, so that a busy spell slows both.
        command(folder, ["migrate"])
        peer_runs.append(best_seconds(lambda: [len(pd.read_csv(file)) for file in files], 1))
        own_runs.append(command(folder, ["load", "prices", home / "prices"]))
    peer, (seconds, memory) = min(peer_runs), min(own_runs)
    yield Result("load prices, 21 million rows", seconds, "s")
    yield Result("its time ÷ pandas.read_csv", seconds / peer, "×", at_most=1.5)
    yield Result("its peak memory", memory, "MiB", at_most=1024)


def formatted_workbook(home: Path) -> Iterator[Result]:
    """The same locations twice: alone, and with a border on a cell of every row of the sheet."""
    seconds = []
    for last_row in (len(LOCATIONS), SHEET_ROWS - 1):
        file = home / f"locations-{last_row}.xlsx"
        with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
            sheet, border = book.add_worksheet(), book.add_format({"border": 1})
            for row, name in enumerate(["location", *LOCATIONS]):
                sheet.write_string(row, 0, name, border)
            for row in range(len(LOCATIONS) + 1, last_row + 1):
                sheet.write_blank(row, 0, None, border)
        line = ["load", "locations", file, "--dry-run"]
        seconds.append(min(command(home, line)[0] for _ in range(3)))
    yield Result("load a workbook that is formatted to its last row", seconds[1], "s")
    yield Result("its time ÷ that of its data alone", seconds[1] / seconds[0], "×", at_most=1.5)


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
        yield from formatted_workbook(Path(folder))
        for period in ("Jul_26", "Winter_26"):
            yield from all_pairs(Path(folder), period)


if __name__ == "__main__":
    publish(measure())
