"""Both PGLib-UC days to a 0.5% gap, against a textbook formulation on the same solver."""

import benchmarks.scratch_desk  # noqa: F401

# isort: split
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import highspy

from benchmarks.measure import MANAGE, Result, publish
from benchmarks.textbook import textbook
from commitment.readers.cases import case_from, read_document
from commitment.rules.search import commit
from core.files.tables.sources import Source

FOLDER = MANAGE.parent.parent / "shared/data/grids/pglib-uc"
GAP, PATIENCE = 0.005, 4
"""The textbook is stopped after this many times the desk's time."""


def measure(path: Path) -> Iterator[Result]:
    case, solving, run = (
        case_from(read_document(Source.from_path(path)), path.name),
        list[float](),
        highspy.Highs.run,
    )

    def timed(solver: object) -> None:
        began = time.perf_counter()
        run(solver)
        solving.append(time.perf_counter() - began)

    with mock.patch.object(highspy.Highs, "run", timed):
        began = time.perf_counter()
        schedule = commit(case, gap=GAP)
        ours = time.perf_counter() - began
    yield Result(
        f"{path.stem}: the desk, to ${schedule.costs.sum():,.0f} and {schedule.gap:.2%}", ours, "s"
    )
    yield Result("all but the solver ÷ the whole", 1 - sum(solving) / ours, "×", at_most=0.1)
    began = time.perf_counter()
    programme, costs = textbook(case)
    found = programme.minimise(costs, gap=GAP, seconds=PATIENCE * ours)
    what = (
        f"the textbook, {'stopped at' if found.is_timed_out else 'to'} ${found.objective:,.0f} "
        f"and {found.gap:.2%}, ÷ the desk"
    )
    yield Result(what, (time.perf_counter() - began) / ours, "×", at_least=2)


if __name__ == "__main__":
    if not (paths := sorted(FOLDER.glob("*.json"))):
        sys.exit(f"This needs the PGLib-UC days in {FOLDER}.")
    publish(result for path in paths for result in measure(path))
