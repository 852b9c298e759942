"""Upgrade a credit desk of SPP's size from format 1, on each set-up, against backing it up.

The first release generates the desk, so this needs the repository's history.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Result, publish
from tests.release.first_release import attempt_in, checked_out
from tests.running import command, own_storage


def measure(folder: Path) -> Iterator[Result]:
    os.environ.setdefault("DATABASE_URL", "postgres://postgres@127.0.0.1:5432/postgres")
    first_release, backup = checked_out(folder / "first-release"), folder / "backup"

    def seconds_in_first_release(desk: dict[str, str], *arguments: object) -> float:
        start = time.perf_counter()
        attempt_in(first_release, desk, *arguments).check_returncode()
        return time.perf_counter() - start

    with own_storage(folder / "server") as server:
        embedded = server | {"DATABASE_URL": "", "TARIFFDESK_HOME": str(folder / "embedded")}
        seconds_in_first_release(server, "migrate")
        seconds_in_first_release(server, "sample_market", "--full-size")
        peer = seconds_in_first_release(server, "backup", backup)
        seconds_in_first_release(embedded, "restore", backup)
        for name, desk in {"PostgreSQL": server, "SQLite, with its own backup": embedded}.items():
            start = time.perf_counter()
            command(desk, "migrate")
            yield Result(f"migrate on {name}", own := time.perf_counter() - start, "s")
            yield Result("its time ÷ that of a backup from PostgreSQL", own / peer, "×")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        publish(measure(Path(scratch)))
