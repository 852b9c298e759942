"""One past occurrence of a month or season, with its gaps filled as 5A.2.2 and 5A.2.3 say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import compress, groupby
from threading import Lock
from typing import NamedTuple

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
NamedAreas = tuple[tuple[tuple[str, ...], tuple[str, ...]], ...]
"""For each file that priced a day: its locations, and the area that it gave for each."""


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


@lru_cache(maxsize=80)  # Both classes of a run's two years and seasons, or a backtest's three.
def occurrence(history: History, period: Period, time_of_use: TimeOfUse) -> Occurrence:
    """Every location's prices in the hours of this class, with the proxy wherever it applies."""
    roster = roster_of(history)
    with _reading:
        months = [_month(history, each) for each in period.each_month]
    starts = (month.hours[month.is_priced][0] for month in months if month.is_priced.any())
    is_newcomer = roster.first_hours > next(starts, NEVER)
    filled = [month.filled(time_of_use, is_newcomer) for month in months]
    prices = np.hstack([each.prices for each in filled]) if filled[1:] else filled[0].prices
    proxied_by_day = np.hstack([each.proxied_by_day for each in filled])
    proxy_hours = proxied_by_day.sum(axis=1)
    may_lack = is_newcomer | roster.accepts_proxy
    return Occurrence(
        period,
        hours=np.hstack([each.hours for each in filled]),
        prices=prices,
        sums=prices.sum(axis=1, dtype=np.int64),
        proxy_hours=proxy_hours,
        eis_hours=sum(each.eis_hours for each in filled),
        left_out=period.hours(time_of_use) - prices.shape[1],
        missing_days=tuple(day for each in filled for day in each.missing_days),
        gaps={
            row: tuple(compress(period.days, proxied_by_day[row]))
            for row in np.flatnonzero((proxy_hours > 0) & ~may_lack).tolist()
        },
    )


class DailyPrices(NamedTuple):
    """One class's prices, summed by day. Rows are those of the history's `Roster`."""

    sums: NDArray[np.int64]
    """Location × day. An hour that one location lacks has the proxy."""
    proxy_hours: NDArray[np.int8]
    """Location × day."""
    hours: NDArray[np.int64]
    """Each day's class hours that have prices."""
    is_whole: NDArray[np.bool_]
    """Whether each day has prices, and has them in all its class hours."""


@lru_cache(maxsize=56)  # Two years and a few months, in both classes.
def daily_prices(history: History, month: Period, time_of_use: TimeOfUse) -> DailyPrices:
    """What a month's days really paid. Unlike an occurrence, it keeps a newcomer's own prices."""
    with _reading:
        read = _month(history, month)
    filled = read.filled(time_of_use, np.zeros(len(read.roster), dtype=bool))
    day_of_hour = read.day_of_hour[filled.hours - read.hours[0]]
    days, firsts = np.unique(day_of_hour, return_index=True)
    sums = np.zeros(filled.proxied_by_day.shape, np.int64)
    sums[:, days] = np.add.reduceat(filled.prices, firsts, axis=1, dtype=np.int64)
    has_prices = np.bincount(read.day_of_hour[read.is_priced], minlength=len(read.days)) > 0
    return DailyPrices(
        sums,
        filled.proxied_by_day.astype(np.int8),
        np.bincount(day_of_hour, minlength=len(read.days)),
        has_prices & np.array([day not in filled.missing_days for day in read.days]),
    )


class _Filled(NamedTuple):
    """A month's share of an occurrence."""

    hours: NDArray[np.int64]
    prices: Prices
    proxied_by_day: NDArray[np.int64]
    """Location × day: how many hours took the proxy."""
    eis_hours: int
    missing_days: list[date]


class _Month:
    """A month's prices by location and hour: the day-ahead market's, or else the EIS market's."""

    def __init__(self, history: History, month: Period) -> None:
        self.roster, self.days = roster_of(history), list(month.days)
        lengths = [hours_in(day) for day in self.days]
        self.hours = first_hour(month.first_day) + np.arange(sum(lengths))
        self.day_of_hour = np.repeat(np.arange(len(lengths)), lengths)
        self.prices = np.full((len(self.roster), len(self.hours)), MISSING, dtype=np.int32)
        self.is_priced = np.zeros(len(self.hours), dtype=bool)
        self.named_areas: list[NamedAreas] = [() for _ in self.days]
        self._take(history.days(Market.DAY_AHEAD, month.first_day, month.last_day))
        from_day_ahead = self.is_priced.copy()
        if not from_day_ahead.all():
            self._take(history.days(Market.IMBALANCE, month.first_day, month.last_day))
        self.is_from_eis = self.is_priced & ~from_day_ahead
        self.has_gap = ((self.prices == MISSING) & self.is_priced).any(axis=1)
        self.everywhere = mean_of_priced(self.prices, axis=0)

    def _take(self, days: Mapping[date, Hourly]) -> None:
        """Take a market's prices for the hours that have none yet."""
        for day, hourly in days.items():
            place = day.day - 1
            hours = slice(*self.day_of_hour.searchsorted([place, place + 1]))
            taken = (hourly.prices != MISSING).any(axis=0) & ~self.is_priced[hours]
            if taken.any():
                rows, new = self.roster.rows_of(hourly.locations), hourly.prices
                self.prices[rows, hours] = (
                    new if taken.all() else np.where(taken, new, self.prices[rows, hours])
                )
                self.named_areas[place] += ((tuple(hourly.locations), tuple(hourly.areas)),)
                self.is_priced[hours] |= taken

    def filled(self, time_of_use: TimeOfUse, is_newcomer: NDArray[np.bool_]) -> _Filled:
        """The priced hours of one class. A newcomer takes the proxy in every one of them."""
        wanted = np.hstack([class_hours(day, time_of_use) for day in self.days])
        used = np.flatnonzero(wanted & self.is_priced)
        prices, rows = self.prices.take(used, axis=1), np.flatnonzero(self.has_gap | is_newcomer)
        is_proxied = (prices[rows] == MISSING) | is_newcomer[rows, None]
        prices[rows] = np.where(is_proxied, self._proxies(rows)[:, used], prices[rows])
        proxied_by_day = np.zeros((len(self.roster), len(self.days)), np.int64)
        days, firsts = np.unique(self.day_of_hour[used], return_index=True)
        proxied_by_day[np.ix_(rows, days)] = np.add.reduceat(
            is_proxied, firsts, axis=1, dtype=np.int64
        )
        missing_days = np.unique(self.day_of_hour[wanted & ~self.is_priced])
        return _Filled(
            self.hours[used],
            prices,
            proxied_by_day,
            int(self.is_from_eis[used].sum()),
            [self.days[place] for place in missing_days.tolist()],
        )

    def _proxies(self, rows: NDArray[np.intp]) -> Prices:
        """Row × hour: the mean of the location's area, or all locations' if that has no price."""
        proxies, start = np.empty((len(rows), len(self.hours)), np.int32), 0
        for named, days in groupby(self.named_areas):
            stop = start + len(list(days))
            hours = slice(*self.day_of_hour.searchsorted([start, stop]))
            areas, everywhere = _areas(self.roster, named), self.everywhere[hours]
            for area in set(areas[rows]):
                members, own = areas == area, everywhere
                if not members.all():
                    own = mean_of_priced(self.prices[members, hours], axis=0)
                proxies[members[rows], hours] = np.where(own == MISSING, everywhere, own)
            start = stop
        return proxies


_month = lru_cache(maxsize=26)(_Month)  # Two years, which seasons and the margin model share.
_reading = Lock()
"""So that threads which want the same month read it once."""


@lru_cache(maxsize=16)
def _areas(roster: Roster, named: NamedAreas) -> NDArray[np.object_]:
    """Each row's balancing area on a day whose files named these."""
    areas = roster.areas.copy()
    for locations, their_areas in named:
        areas[roster.rows_of(locations)] = [area or HOME_AREA for area in their_areas]
    return areas
