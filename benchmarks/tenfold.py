"""The daily run for 2.5 million TCRs, against that for 250,000, on PostgreSQL at DATABASE_URL."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks.full_size import generated, probe
from benchmarks.measure import Result, publish


def measure(folder: Path, stack: ExitStack) -> Iterator[Result]:
    desks = [
        generated(folder / tcrs, ["--full-size", tcrs], stack) for tcrs in ("250000", "2500000")
    ]
    usual, large = zip(*([probe(desk, "run") for desk in desks] for _ in range(2)), strict=True)
    usual_seconds, seconds = (min(each["seconds"] for each in runs) for runs in (usual, large))
    yield Result("daily-credit for 2.5 million TCRs", seconds, "s")
    yield Result("its time ÷ that for 250,000", seconds / usual_seconds, "×", at_most=10)
    yield Result("its peak memory", max(each["mib"] for each in large), "MiB", at_most=4096)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as databases:
        publish(measure(Path(scratch), databases))
