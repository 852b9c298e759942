"""One past occurrence of a month or season, with its gaps filled as 5A.2.2 and 5A.2.3 say."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from market.rules.calendar import TimeOfUse, class_hours, first_hour, hours_in
from market.rules.periods import Period
from market.rules.prices import (
    HOME_AREA,
    MISSING,
    History,
    Hourly,
    Listing,
    Market,
    Prices,
    mean_of_priced,
)

NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Occurrence:
    period: Period
    hours: NDArray[np.int64]
    """The class hours that have prices."""
    prices: Prices
    """Location × hour, with no gaps."""
    sums: NDArray[np.int64]
    proxy_hours: NDArray[np.int64]
    """For each location, how many of the hours took the proxy."""
    eis_hours: int
    left_out: int
    missing_days: tuple[date, ...]
    gaps: Mapping[int, tuple[date, ...]] = field(default_factory=dict)
    """By row, the days on which an older location took the proxy, unless staff accept that."""

    @property
    def class_hours(self) -> int:
        return len(self.hours) + self.left_out


class Roster:
    """The rows of a history's locations. The last row stands for any that has never had a price."""

    def __init__(self, listings: Mapping[str, Listing]) -> None:
        self.names = sorted(listings)
        self.rows = {name: row for row, name in enumerate(self.names)}
        ordered = [*(listings[name] for name in self.rows), Listing()]
        self.first_hours = np.array(
            [NEVER if e.first_hour is None else e.first_hour for e in ordered]
        )
        self.areas = np.array([each.area for each in ordered], dtype=object)
        self.accepts_proxy = np.array([each.accepts_proxy for each in ordered])
        self._last: tuple[Sequence[str], NDArray[np.intp]] = ((), np.array([], dtype=np.intp))

    def __len__(self) -> int:
        return len(self.rows) + 1

    def rows_of(self, names: Sequence[str]) -> NDArray[np.intp]:
        last_names, rows = self._last  # Day after day has the same locations.
        if names != last_names:
            rows = np.array([self.rows.get(name, len(self.rows)) for name in names], dtype=np.intp)
            self._last = (names, rows)
        return rows


@lru_cache(maxsize=4)
def roster_of(history: History) -> Roster:
    return Roster(history.listings)


def occurrence(history: History, period: Period, time_of_use: TimeOfUse) -> Occurrence:
    return _both_classes(history, period)[time_of_use]


@lru_cache(maxsize=32)  # Twelve months and three seasons, for two years.
def _both_classes(history: History, period: Period) -> dict[TimeOfUse, Occurrence]:
    roster = roster_of(history)
    day_ahead, imbalance = (
        ChainMap(*(_month(history, market, month) for month in period.each_month))
        for market in (Market.DAY_AHEAD, Market.IMBALANCE)
    )
    days = [_Day(day, roster, day_ahead.get(day), imbalance.get(day)) for day in period.days]
    starts = (day.hours[day.priced][0] for day in days if day.priced.any())
    newcomers = roster.first_hours > next(starts, NEVER)
    for day in days:
        day.fill(newcomers)
    may_lack = newcomers | roster.accepts_proxy
    return {each: _one_class(period, each, days, may_lack) for each in TimeOfUse}


@lru_cache(maxsize=24)  # A season shares its days with its months.
def _month(history: History, market: Market, month: Period) -> dict[date, Hourly]:
    return dict(history.days(market, month.first_day, month.last_day))


class _Day:
    def __init__(
        self, day: date, roster: Roster, day_ahead: Hourly | None, imbalance: Hourly | None
    ) -> None:
        self.day, self.roster = day, roster
        self.hours = first_hour(day) + np.arange(hours_in(day))
        self.prices = np.full((len(roster), len(self.hours)), MISSING, dtype=np.int32)
        self.areas = roster.areas.copy()
        self.priced = np.zeros(len(self.hours), dtype=bool)
        self._take(day_ahead)
        self.from_eis = self._take(imbalance)
        self.proxied = (self.prices == MISSING) & self.priced

    def _take(self, hourly: Hourly | None) -> NDArray[np.bool_]:
        """Take its prices for the hours that have none yet, and say which those were."""
        if hourly is None:
            return np.zeros_like(self.priced)
        taken = (hourly.prices != MISSING).any(axis=0) & ~self.priced
        if taken.any():
            rows = self.roster.rows_of(hourly.locations)
            self.prices[rows] = np.where(taken, hourly.prices, self.prices[rows])
            named = any(hourly.areas)
            self.areas[rows] = [area or HOME_AREA for area in hourly.areas] if named else HOME_AREA
            self.priced |= taken
        return taken

    def fill(self, newcomers: NDArray[np.bool_]) -> None:
        """Put the proxy where it applies: the area's mean, or all locations' if it has no price."""
        self.proxied |= newcomers[:, None] & self.priced
        everywhere = mean_of_priced(self.prices, axis=0)
        for area in set(self.areas[self.proxied.any(axis=1)]):
            members = self.areas == area
            own = everywhere if members.all() else mean_of_priced(self.prices[members], axis=0)
            proxy = np.where(own == MISSING, everywhere, own)
            np.copyto(self.prices, proxy, where=self.proxied & members[:, None])


def _one_class(
    period: Period, time_of_use: TimeOfUse, days: Sequence[_Day], may_lack: NDArray[np.bool_]
) -> Occurrence:
    wanted = [(day, class_hours(day.day, time_of_use)) for day in days]
    used = [(day, hours & day.priced) for day, hours in wanted]
    prices = np.ascontiguousarray(np.hstack([day.prices[:, hours] for day, hours in used]))
    proxied_by_day = np.array([day.proxied[:, hours].sum(axis=1) for day, hours in used])
    proxy_hours = proxied_by_day.sum(axis=0)
    return Occurrence(
        period,
        hours=np.hstack([day.hours[hours] for day, hours in used]),
        prices=prices,
        sums=prices.sum(axis=1, dtype=np.int64),
        proxy_hours=proxy_hours,
        eis_hours=sum(int(day.from_eis[hours].sum()) for day, hours in used),
        left_out=period.hours(time_of_use) - prices.shape[1],
        missing_days=tuple(day.day for day, hours in wanted if (hours & ~day.priced).any()),
        gaps={
            row: tuple(compress(period.days, proxied_by_day[:, row]))
            for row in np.flatnonzero((proxy_hours > 0) & ~may_lack).tolist()
        },
    )
