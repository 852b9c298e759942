import time
from decimal import Decimal
from typing import Any

from commitment.rules.case import Case
from commitment.rules.schedule import Schedule
from commitment.rules.search import commit
from core.files.tables.cells import Number
from core.reports.options import Options, Parsed

GAP, SECONDS = Decimal("0.001"), Decimal(240)


class SolverOptions(Options):
    gap = Parsed(
        Number(9, Decimal(0), Decimal(1)),
        required=False,
        initial=GAP,
        metavar="FRACTION",
        help_text=f"Stop this close to the best possible. By default {GAP}.",
    )
    time_limit = Parsed(
        Number(3, Decimal(0), Decimal(7_200)),
        required=False,
        initial=SECONDS,
        metavar="SECONDS",
        help_text=f"In seconds. By default {SECONDS}.",
    )


def commit_within(case: Case, asked: dict[str, Any], *, on_full_cost: bool = False) -> Schedule:
    gap, seconds = (
        float(default if asked.get(name) is None else asked[name])
        for name, default in (("gap", GAP), ("time_limit", SECONDS))
    )
    deadline = time.monotonic() + seconds
    return commit(
        case, gap=gap, seconds_left=lambda: deadline - time.monotonic(), on_full_cost=on_full_cost
    )
