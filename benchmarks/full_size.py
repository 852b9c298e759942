"""A market of SPP's size on PostgreSQL: the daily run, the pages, and an auction's last minutes.

It makes its databases at DATABASE_URL, and drops them after. It needs redis-server on the PATH.
With the argument `pages` it times only the pages.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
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


def daily_run(full: Environment, tenth: Environment, embedded: Environment) -> Iterator[Result]:
    rounds = [
        {
            "own": probe(full, "run"),
            "tenth": probe(tenth, "run"),
            "embedded": probe(embedded, "run"),
            "forecast": probe(full, "forecast"),
            "margin": probe(full, "margin"),
            "peers": probe(full, "peers"),
        }
        for _ in range(3)
    ]

    def best(name: str, figure: str = "seconds") -> float:
        return float(min(each[name][figure] for each in rounds))

    own = best("own")
    yield Result("daily-credit in one process, reading and storing included", own, "s")
    yield Result("pandas path by path ÷ its time", best("peers", "pandas") / own, "×", at_least=20)
    yield Result(
        "DuckDB's pricing query ÷ its time", best("peers", "duckdb") / own, "×", at_least=9
    )
    yield Result("its time ÷ that for a tenth of the TCRs", own / best("tenth"), "×", at_most=10)
    yield Result("its peak memory", max(each["own"]["mib"] for each in rounds), "MiB", at_most=2048)
    yield Result("its time on SQLite ÷ that on PostgreSQL", best("embedded") / own, "×", at_most=1)
    yield Result("the forecast job's time ÷ its time", best("forecast") / own, "×", at_most=3)
    yield Result("the margin report's time ÷ its time", best("margin") / own, "×", at_most=3)
    yield Result("that report's peak memory", best("margin", "mib"), "MiB", at_most=2048)


def pages(full: Environment, sample: Environment) -> Iterator[Result]:
    """Each figure is the best of three processes, since a first view can be timed once in each."""
    rounds = [(probe(full, "pages"), probe(sample, "pages")) for _ in range(3)]
    large, small = (
        {name: np.min([each[size][name] for each in rounds], axis=0) for name in rounds[0][size]}
        for size in (0, 1)
    )
    for name, (first, usual, _) in large.items():
        ratios = first / small[name][0], usual / small[name][1]
        what = f"{name}: {usual * 1e3:.0f} ms, first {ratios[0]:.1f} ×, later {ratios[1]:.1f} ×"
        yield Result(what, max(ratios), "× sample", at_most=3)
    more = [name for name in large if large[name][2] > small[name][2]]
    yield Result(f"pages with more queries at full size {more or ''}", len(more), "", at_most=0)


def generated(
    home: Path, flags: Sequence[str], stack: ExitStack, *, is_embedded: bool = False
) -> Environment:
    """A desk with a generated market, which lasts until the stack is closed."""
    os.environ.setdefault("DATABASE_URL", "postgres://postgres@127.0.0.1:5432/postgres")
    desk: Environment = stack.enter_context(own_storage(home))
    if is_embedded:
        desk = desk | {"DATABASE_URL": ""}
    command(desk, "migrate")
    command(desk, "sample_market", *flags)
    if not is_embedded:
        with psycopg.connect(desk["DATABASE_URL"], autocommit=True) as database:
            database.execute("VACUUM ANALYZE")
    return desk


def measure(folder: Path, stack: ExitStack, *, only_pages: bool = False) -> Iterator[Result]:
    desks = {name: generated(folder / name, MARKETS[name], stack) for name in ("sample", "full")}
    yield from pages(desks["full"], desks["sample"])
    if only_pages:
        return
    tenth = generated(folder / "tenth", MARKETS["tenth"], stack)
    embedded = generated(folder / "embedded", MARKETS["full"], stack, is_embedded=True)
    yield from daily_run(desks["full"], tenth, embedded)
    yield from rush.measure(desks["full"], folder, probe(desks["full"], "bidders"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as databases:
        publish(measure(Path(scratch), databases, only_pages=sys.argv[1:] == ["pages"]))
