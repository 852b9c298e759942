"""Generated prices: an invented grid whose constraints bind in spells.

A day's prices depend on the day alone, so history can be extended at any time.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from math import cos, tau

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from core.files.kinds import Load, load_files, loaders
from core.files.tables.sources import Source
from core.jobs.progress import Progress
from market.rules.calendar import days_between, first_hour, hour_start, hours_in

Floats = NDArray[np.float64]

REGIONS = {  # East and north of the middle of the footprint.
    "PANHANDLE": (-0.9, -0.5),
    "HIGHPLAINS": (-0.8, 0.4),
    "SANDHILLS": (-0.2, 0.9),
    "FLINT": (0.2, 0.1),
    "OZARK": (0.9, -0.1),
    "REDRIVER": (0.5, -0.9),
}
SITES = {"HUB": "hub", "LOAD": "load", "WIND1": "resource", "WIND2": "resource"}
SITES |= {"GAS": "resource", "SOLAR": "resource"}
LOCATIONS = [f"{region}.{site}" for region in REGIONS for site in SITES]
REAL_TIME_DAYS = timedelta(days=50)
DIVERGENT = "PANHANDLE.WIND1"
"""Its real-time prices run far below its day-ahead ones."""
NEWCOMER = "PANHANDLE.SOLAR"


@dataclass(frozen=True)
class Constraint:
    direction: tuple[float, float]
    """Prices rise this way when it binds."""
    peak_day: int
    peak_hour: int
    typical_price: float


CONSTRAINTS = (
    Constraint((1.0, 0.0), peak_day=100, peak_hour=2, typical_price=11),  # Spring wind, going east.
    Constraint((0.7, -0.7), peak_day=300, peak_hour=23, typical_price=8),  # Autumn wind.
    Constraint(
        (0.2, -1.0), peak_day=205, peak_hour=16, typical_price=9
    ),  # Summer load in the south.
    Constraint(
        (-0.1, 1.0), peak_day=15, peak_hour=7, typical_price=7
    ),  # Cold mornings in the north.
)
_spots = np.repeat(list(REGIONS.values()), len(SITES), axis=0)
_spots += np.random.default_rng(1).normal(0, 0.17, _spots.shape)
SHIFT_FACTORS = 0.5 * _spots @ np.array([each.direction for each in CONSTRAINTS]).T
LOSS_FACTORS = 0.025 * _spots[:, 0]


def components(day: date) -> tuple[Floats, Floats, Floats]:
    """Energy by hour, and losses and congestion by location and hour."""
    random, hours = np.random.default_rng(day.toordinal()), np.arange(hours_in(day))
    energy = (27 + 6 * _season(day, 200, twice=True) + 9 * _daily(hours, 17)) * random.lognormal(
        0, 0.18
    )
    shadow_prices = [_shadow_price(each, day, hours, random) for each in CONSTRAINTS]
    return energy, np.outer(LOSS_FACTORS, energy), SHIFT_FACTORS @ np.array(shadow_prices)


def load_prices(first: date, last: date, *, built_on: date, progress: Progress) -> None:
    months = groupby(days_between(first, last), key=lambda day: f"{day:%Y-%m}")
    files = [_file(month, list(days), built_on) for month, days in months]
    recent = days_between(max(first, last - REAL_TIME_DAYS), last)
    files.append(_file(f"real-time-{last}", recent, built_on, is_real_time=True))
    load_files(loaders["prices"], files, Load(progress=progress))


def _shadow_price(
    constraint: Constraint, day: date, hours: NDArray[np.int64], random: np.random.Generator
) -> Floats:
    seed = [CONSTRAINTS.index(constraint), day.year, day.month]
    this_month = np.random.default_rng(seed).normal(0, 0.3)  # Outages make no two years alike.
    stress = (
        0.75 * _season(day, constraint.peak_day)
        + 0.6 * _daily(hours, constraint.peak_hour)
        + random.normal(this_month - 0.35, 0.7)
        + random.normal(0, 0.2, len(hours))
    )
    spikes = np.where(random.random(len(hours)) < 0.02, random.lognormal(1.3, 0.6, len(hours)), 1)
    return np.maximum(stress, 0) ** 1.4 * constraint.typical_price * spikes


def _season(day: date, peak: int, *, twice: bool = False) -> float:
    return cos(tau * (1 + twice) * (day.timetuple().tm_yday - peak) / 365)


def _daily(hours: NDArray[np.int64], peak: int) -> Floats:
    return np.cos(tau * (hours - peak) / 24)


def _file(month: str, days: list[date], built_on: date, *, is_real_time: bool = False) -> Source:
    stream = pa.BufferOutputStream()
    csv.write_csv(pa.concat_tables(_rows(day, built_on, is_real_time) for day in days), stream)
    return Source.from_bytes(f"generated-prices-{month}.csv", stream.getvalue().to_pybytes())


def _rows(day: date, built_on: date, is_real_time: bool) -> pa.Table:
    """With one new location and a few lost hours, as real history has."""
    energy, losses, congestion = components(day)
    if is_real_time:
        surprise = np.random.default_rng([day.toordinal(), 1]).normal(1, 0.08, len(energy))
        energy, losses, congestion = (part * surprise for part in (energy, losses, congestion))
        congestion[LOCATIONS.index(DIVERGENT)] -= 0.2 * energy
    age = (built_on - day).days
    present = np.ones(losses.shape, dtype=bool)
    present[LOCATIONS.index(NEWCOMER)] = age < 430
    present[:, 2:5] &= age not in (200, 520)
    location, hour = np.nonzero(present)
    ends = [f"{hour_start(first_hour(day) + n + 1):%m/%d/%Y %H:%M}" for n in range(len(energy))]
    prices = {"LMP": energy + losses + congestion, "MLC": losses, "MCC": congestion}
    return pa.table(
        {
            "GMTIntervalEnd": pa.array(ends).take(hour),
            "Settlement Location": pa.array(LOCATIONS).take(location),
        }
        | {name: values[present].round(4) for name, values in prices.items()}
    )
