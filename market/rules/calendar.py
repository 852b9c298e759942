"""Operating days and the two classes of hours.

An hour is known by its start, as a count of hours since 1970-01-01 00:00 UTC.
"""

from calendar import MONDAY, SATURDAY, SUNDAY, THURSDAY
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from core.values.clock import CENTRAL

ONE_DAY = timedelta(days=1)
ON_PEAK_HOURS = slice(6, 22)  # Hours ending 07 to 22. The clocks change only on Sundays.


class TimeOfUse(StrEnum):
    ON = "ON"
    OFF = "OFF"


def days_between(first: date, last: date) -> list[date]:
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


@cache
def first_hour(day: date) -> int:
    return int(datetime.combine(day, time.min, CENTRAL).timestamp()) // 3600


def hours_in(day: date) -> int:
    return first_hour(day + ONE_DAY) - first_hour(day)


def hour_start(hour: int) -> datetime:
    return datetime.fromtimestamp(hour * 3600, UTC)


def hour_at(moment: datetime) -> int:
    return int(moment.timestamp()) // 3600


def hours_of(day: date) -> range:
    return range(first_hour(day), first_hour(day + ONE_DAY))


def hour_label(hour: int) -> str:
    """Its start on the desk's clock. The zone tells autumn's repeated hour apart."""
    return f"{hour_start(hour).astimezone(CENTRAL):%H:%M %Z}"


def operating_day(hour: int) -> date:
    return hour_start(hour).astimezone(CENTRAL).date()


@cache
def nerc_holidays(year: int) -> frozenset[date]:
    """A Sunday holiday moves to Monday. A Saturday holiday does not move."""
    fixed = [date(year, 1, 1), date(year, 7, 4), date(year, 12, 25)]
    return frozenset(
        [
            *(day + ONE_DAY if day.weekday() == SUNDAY else day for day in fixed),
            _first_from(date(year, 5, 25), MONDAY),  # Memorial Day
            _first_from(date(year, 9, 1), MONDAY),  # Labor Day
            _first_from(date(year, 11, 22), THURSDAY),  # Thanksgiving
        ]
    )


def class_hours(day: date, time_of_use: TimeOfUse) -> NDArray[np.bool_]:
    """Which of the day's hours are of this class."""
    on_peak = np.zeros(hours_in(day), dtype=bool)
    on_peak[ON_PEAK_HOURS] = day.weekday() < SATURDAY and day not in nerc_holidays(day.year)
    return on_peak if time_of_use == TimeOfUse.ON else ~on_peak


@lru_cache(maxsize=4096)
def hours_between(first: date, last: date, time_of_use: TimeOfUse) -> int:
    return sum(int(class_hours(day, time_of_use).sum()) for day in days_between(first, last))


def day_ranges(days: list[date]) -> list[str]:
    """Sorted days, with each unbroken run said once."""
    runs: list[list[date]] = []
    for day in days:
        if runs and runs[-1][1] + ONE_DAY == day:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return [str(first) if first == last else f"{first} to {last}" for first, last in runs]


def _first_from(day: date, weekday: int) -> date:
    return day + timedelta(days=(weekday - day.weekday()) % 7)
