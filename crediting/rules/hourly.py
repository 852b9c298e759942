"""The short-term reverse stack: a row for each upgrade and a column for each hour."""

from collections.abc import Sequence
from datetime import timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.values.clock import central
from market.rules.calendar import (
    TimeOfUse,
    class_hours,
    days_between,
    first_hour,
    hour_start,
    operating_day,
)

Flows = NDArray[np.int64]


def on_peak_hours(start: int, stop: int) -> NDArray[np.bool_]:
    days = days_between(operating_day(start), operating_day(stop - 1))
    whole_days = np.concatenate([class_hours(day, TimeOfUse.ON) for day in days])
    return whole_days[start - first_hour(days[0]) :][: stop - start]


def hours_of_service(start: int, stop: int, profile: str) -> int:
    """The hours over which a rate is spread. They are the clock's, so every day has 24."""
    if stop <= start:
        return 0
    on_the_clock = (central(hour_start(stop)) - central(hour_start(start))) // timedelta(hours=1)
    if profile == "all":
        return max(1, on_the_clock)
    on_peak = int(on_peak_hours(start, stop).sum())
    return on_peak if profile == "on_peak" else max(on_the_clock - on_peak, int(not on_peak))


class HourlyStack:
    def __init__(self, upgrades: Sequence[int], start: int, stop: int) -> None:
        self.start, self.stop = start, stop
        self.rows = {upgrade: row for row, upgrade in enumerate(upgrades)}
        self.flows: Flows = np.zeros((len(upgrades), stop - start), dtype=np.int64)

    @cached_property
    def _profiles(self) -> dict[str, NDArray[np.bool_]]:
        on_peak = on_peak_hours(self.start, self.stop)
        return {"on_peak": on_peak, "off_peak": ~on_peak}

    def add(self, impacts: dict[int, int], start: int, stop: int, profile: str) -> dict[int, int]:
        """Put a reservation on each upgrade's stack, and give the worst of its own hours there."""
        hours = slice(max(start, self.start) - self.start, min(stop, self.stop) - self.start)
        if not impacts or hours.start >= hours.stop:
            return {}
        rows = np.array([self.rows[upgrade] for upgrade in impacts])
        block, added = self.flows[rows, hours], np.array([*impacts.values()])[:, None]
        if profile == "all":
            block += added
            worst = block.max(axis=1)
        else:
            own = self._profiles[profile][hours]
            block += added * own
            worst = block[:, own].max(axis=1) if own.any() else np.zeros(len(rows), np.int64)
        self.flows[rows, hours] = block
        return dict(zip(impacts, worst.tolist(), strict=True))
