"""Prices as arrays: whole ten-thousandths of a dollar per MWh, a row for each location."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from core.values.money import divide_rounded
from market.rules.calendar import first_hour

Prices = NDArray[np.int32]

PLACES = 4
MISSING = int(np.iinfo(np.int32).min)
LARGEST_PRICE = 107_000
"""In $/MWh. The difference of two such prices still fits in 32 bits."""
COMPONENTS = ("lmp", "mlc", "mcc")
HOME_AREA = "SPP"


class Market(StrEnum):
    DAY_AHEAD = "da"
    REAL_TIME = "rt"
    IMBALANCE = "eis"

    @property
    def label(self) -> str:
        return {"da": "day-ahead", "rt": "real-time", "eis": "imbalance"}[self.value]


HISTORY_COMPONENT = {Market.DAY_AHEAD: "mcc", Market.IMBALANCE: "lmp"}
"""What each market gives to the history that TCRs are priced on."""


class Hourly(NamedTuple):
    """One component for one operating day. An area is empty where the file named none."""

    locations: Sequence[str]
    areas: Sequence[str]
    prices: Prices


@dataclass(frozen=True)
class Block:
    """One market's operating day."""

    market: Market
    day: date
    minutes: int
    """The length of an interval: 5 or 60."""
    locations: Sequence[str]
    areas: Sequence[str]
    prices: Prices
    """Component × location × interval."""
    standing: NDArray[np.int16]
    """Location × interval: what kind of file each price came from."""

    def hourly(self, component: str) -> Hourly:
        prices = hourly_means(self.prices[COMPONENTS.index(component)], self.minutes)
        return Hourly(self.locations, self.areas, prices)


class Listing(NamedTuple):
    """What the whole history says about a location."""

    first_hour: int | None = None
    """Its first day-ahead MCC or imbalance price."""
    area: str = HOME_AREA
    area_day: date | None = None
    """The day from which prices have named that area."""
    accepts_proxy: bool = False
    """Whether staff have accepted the proxy for it, however many hours it lacks."""


class History(Protocol):
    """Prices that never change: one version of the store, or a set of files."""

    @property
    def listings(self) -> Mapping[str, Listing]: ...

    def days(self, market: Market, first: date, last: date) -> Mapping[date, Hourly]: ...

    def __hash__(self) -> int: ...


def hourly_means(prices: Prices, minutes: int) -> Prices:
    """Each hour's mean over the intervals that have a price."""
    if minutes == 60:
        return prices
    return mean_of_priced(prices.reshape(len(prices), -1, 60 // minutes), axis=2)


def mean_of_priced(prices: Prices, *, axis: int) -> Prices:
    """The mean of the values that are not MISSING, or MISSING where all are."""
    lacking = (prices == MISSING).sum(axis, dtype=np.int32).astype(np.int64)
    counts, sums = prices.shape[axis] - lacking, prices.sum(axis, dtype=np.int64)
    means = divide_rounded(sums - lacking * MISSING, np.maximum(counts, 1))
    return np.where(counts > 0, means, MISSING).astype(np.int32)


def replaces_prices(new: Block, old: Block) -> bool:
    """Whether a day's new block changes any price that its old one had, and does not only add."""
    rows = {name: row for row, name in enumerate(new.locations)}
    now = new.prices[:, [rows[name] for name in old.locations]]
    was = old.prices.repeat(old.minutes // new.minutes, axis=2)
    return bool(((was != MISSING) & (was != now)).any())


def changed_listings(block: Block, known: Mapping[str, Listing]) -> Iterator[tuple[str, Listing]]:
    """The listings that this block adds or changes."""
    firsts: list[int | None] = [None] * len(block.locations)
    if component := HISTORY_COMPONENT.get(block.market):
        priced = block.hourly(component).prices != MISSING
        hours = (first_hour(block.day) + priced.argmax(axis=1)).tolist()
        firsts = [
            hour if has else None for hour, has in zip(hours, priced.any(1).tolist(), strict=True)
        ]
    for name, area, first in zip(block.locations, block.areas, firsts, strict=True):
        listing = (was := known.get(name)) or Listing()
        if first is not None and (listing.first_hour is None or first < listing.first_hour):
            listing = listing._replace(first_hour=first)
        named = listing.area_day
        if area and (named is None or (area != listing.area and block.day >= named)):
            listing = listing._replace(area=area, area_day=block.day)
        if listing is not was:
            yield name, listing
