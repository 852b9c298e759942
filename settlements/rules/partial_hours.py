"""Hours that have only some of their five-minute prices.

Such an hour is settled on the mean of those that it has, which one spike can carry far off. So it
is pointed out, and keeps its day from being final until staff accept it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core.values.problems import listed
from market.rules.calendar import first_hour, hour_label
from market.rules.prices import MISSING, Block, Market

INTERVALS = 12


class PartialHour(NamedTuple):
    hour: int
    market: str
    location: str
    intervals: int
    """How many of the 12 have an LMP, an MLC and an MCC."""


def partial_hours(block: Block) -> list[PartialHour]:
    """Each location's hours that have a price in some intervals, but not in all."""
    if block.minutes == 60:
        return []
    is_priced = (block.prices != MISSING).reshape(3, len(block.locations), -1, INTERVALS)
    whole = is_priced.all(axis=0).sum(axis=2)
    is_partial = is_priced.any(axis=(0, 3)) & (whole < INTERVALS)
    start, market = first_hour(block.day), block.market.value
    return sorted(
        PartialHour(start + index, market, block.locations[row], int(whole[row, index]))
        for row, index in np.argwhere(is_partial).tolist()
    )


def not_accepted(
    found: Iterable[PartialHour], accepted: Iterable[PartialHour]
) -> list[PartialHour]:
    """An acceptance covers its own hour and location, with as many intervals or more."""
    fewest: dict[tuple[int, str, str], int] = defaultdict(lambda: INTERVALS)
    for each in accepted:
        key = each.hour, each.market, each.location
        fewest[key] = min(fewest[key], each.intervals)
    return [e for e in found if e.intervals < fewest[e.hour, e.market, e.location]]


def described(found: Sequence[PartialHour]) -> Iterator[str]:
    """A sentence for each hour and market."""
    by_hour: dict[tuple[int, str], list[str]] = defaultdict(list)
    for each in found:
        by_hour[each.hour, each.market].append(f"{each.location} ({each.intervals})")
    for (hour, market), places in by_hour.items():
        yield (
            f"The hour starting {hour_label(hour)} has only some of its {INTERVALS} five-minute "
            f"{Market(market).label} prices at {listed(places, most=5)}."
        )
