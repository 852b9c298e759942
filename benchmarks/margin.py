"""The `margin` report for a market of SPP's size on PostgreSQL, against the daily run."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks.full_size import MARKETS, generated, probe
from benchmarks.measure import Result, publish


def measure(folder: Path, stack: ExitStack) -> Iterator[Result]:
    desk = generated(folder / "full", MARKETS["full"], stack)
    rounds = [(probe(desk, "margin"), probe(desk, "run")) for _ in range(2)]
    own, run = (min(each["seconds"] for each in timings) for timings in zip(*rounds, strict=True))
    yield Result("the margin report, reading included", own, "s")
    yield Result("its time ÷ the daily run's", own / run, "×", at_most=3)
    yield Result("its peak memory", max(each["mib"] for each, _ in rounds), "MiB", at_most=2048)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as databases:
        publish(measure(Path(scratch), databases))
