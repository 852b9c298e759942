"""A market of SPP's size on PostgreSQL: the daily run, the pages, and an auction's last minutes.

It makes three databases at DATABASE_URL, and drops them after. It needs redis-server on the PATH.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import psycopg

from benchmarks import rush
from benchmarks.measure import Result, publish
from tests.running import command, own_storage

MARKETS = {"sample": [], "tenth": ["--full-size", "25000"], "full": ["--full-size"]}
Environment = dict[str, str]


def probe(environment: Environment, *what: str) -> Any:
    """Each in a new process, with nothing in its memory."""
    line = [sys.executable, "-m", "benchmarks.probes", *what]
    return json.loads(subprocess.check_output(line, env=environment))


def daily_run(full: Environment, tenth: Environment) -> Iterator[Result]:
    rounds = [(probe(full, "run"), probe(tenth, "run"), probe(full, "peers")) for _ in range(3)]
    own, small = (min(each[index]["seconds"] for each in rounds) for index in (0, 1))
    pandas, duckdb = (min(each[2][name] for each in rounds) for name in ("pandas", "duckdb"))
    yield Result("daily-credit in one process, reading and storing included", own, "s")
    yield Result("pandas path by path ÷ its time", pandas / own, "×", at_least=20)
    yield Result("DuckDB's pricing query ÷ its time", duckdb / own, "×", at_least=1)
    yield Result("its time ÷ that for a tenth of the TCRs", own / small, "×", at_most=10)
    yield Result("its peak memory", max(each[0]["mib"] for each in rounds), "MiB", at_most=2048)


def pages(full: Environment, sample: Environment) -> Iterator[Result]:
    large, small = probe(full, "pages"), probe(sample, "pages")
    for name, (first, usual, _) in large.items():
        what = f"{name}: {usual * 1e3:.0f} ms, first view {first / small[name][0]:.1f} ×"
        yield Result(what, usual / small[name][1], "× sample", at_most=3)
    more = [name for name in large if large[name][2] > small[name][2]]
    yield Result(f"pages with more queries at full size {more or ''}", len(more), "", at_most=0)


def measure(folder: Path, stack: ExitStack) -> Iterator[Result]:
    os.environ.setdefault("DATABASE_URL", "postgres://postgres@127.0.0.1:5432/postgres")
    desks = {name: stack.enter_context(own_storage(folder / name)) for name in MARKETS}
    for name, flags in MARKETS.items():
        command(desks[name], "migrate")
        command(desks[name], "sample_market", *flags)
        with psycopg.connect(desks[name]["DATABASE_URL"], autocommit=True) as database:
            database.execute("VACUUM ANALYZE")
    yield from pages(desks["full"], desks["sample"])
    yield from daily_run(desks["full"], desks["tenth"])
    yield from rush.measure(desks["full"], folder, probe(desks["full"], "bidders"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as databases:
        publish(measure(Path(scratch), databases))
