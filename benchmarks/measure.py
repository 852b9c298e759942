"""Timing, and the table of results."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

MANAGE = Path(__file__).resolve().parent.parent / "manage.py"
# A child's peak memory starts at its parent's, so a small parent stands between.
MEASURED = (
    "import resource, subprocess, sys; "
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True)
class Result:
    what: str
    figure: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def is_met(self) -> bool:
        is_too_high = self.at_most is not None and self.figure > self.at_most
        return self.figure >= (self.at_least or 0) and not is_too_high

    def __str__(self) -> str:
        bounds = {"≥": self.at_least, "≤": self.at_most}
        target = " ".join(f"{sign} {at}" for sign, at in bounds.items() if at is not None)
        verdict = ("met" if self.is_met else "MISSED") if target else ""
        return f"{self.what:<62}{self.figure:>10,.2f} {self.unit:<9}{target:<8}{verdict}".rstrip()


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    return min(_timings(work, repeats))


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """For comparing short work with long: only the short has a best run that is free of noise."""
    return statistics.median(_timings(work, repeats))


def _timings(work: Callable[[], object], repeats: int) -> list[float]:
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return timings


def command(home: Path, arguments: Sequence[object]) -> tuple[float, float]:
    """Run a desk command on the embedded set-up: its seconds, start-up included, and peak MiB."""
    environment = os.environ | {"TARIFFDESK_HOME": str(home), "DATABASE_URL": "", "REDIS_URL": ""}
    line = [sys.executable, "-c", MEASURED, sys.executable, str(MANAGE), *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(line, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, int(done.stdout) / (
        2**20 if sys.platform == "darwin" else 1024
    )


def publish(results: Iterable[Result]) -> None:
    """Print each result as it comes, and fail if a target is missed."""
    missed = False
    for result in results:
        print(result, flush=True)
        missed |= not result.is_met
    sys.exit(missed)
