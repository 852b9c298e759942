"""A TCR's mark: its price in the newest auction that priced its path, period and class.

Where a newer auction priced one month of a season, that month takes its price, and each other
month takes the season's price × its share of the class hours. Fall_26 ON has 352 hours in October
and 320 in November. If it cleared at 840 and October later at 100, its mark is 100 + 400 = 500.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from core.values.money import divide_rounded
from credit.rules.columns import Indices, Integers, integers
from credit.rules.ledger import NO_PRICE, price_from_units
from credit.rules.paths import PackedPath, Path, Paths, product_code, product_of

NO_AUCTION = -1


class Clearing(NamedTuple):
    """One auction's prices for one period and class, in ten-thousandths of a dollar a MW."""

    auction: str
    day: date
    product: int
    """See `product_code`."""
    by_location: Mapping[str, int]
    """A path's price is its sink's less its source's."""
    by_path: Mapping[tuple[str, str], int]
    """The prices of awards, by source and sink."""


class Marked(NamedTuple):
    prices: Integers
    """NO_PRICE where a path has no mark."""
    newest: Indices
    """The newest auction that each mark rests on, as a place in `auctions`, or NO_AUCTION."""


class AuctionMarks(Mapping[PackedPath, Decimal]):
    """Gives the mark of any path. Iterating it gives only the paths that had an award."""

    def __init__(self, clearings: Iterable[Clearing]) -> None:
        """Of two auctions on one day, the one that is given later counts as newer."""
        self._clearings = sorted(clearings, key=lambda each: each.day)
        self.auctions = list(dict.fromkeys((each.auction, each.day) for each in self._clearings))
        self._places = {auction: place for place, auction in enumerate(self.auctions)}
        self._by_product = defaultdict(list)
        for each in self._clearings:
            self._by_product[each.product].append(each)

    def of(self, paths: Paths) -> Marked:
        found = Marked(np.full(len(paths), NO_PRICE), np.full(len(paths), NO_AUCTION))
        for code in np.unique(paths.product).tolist():
            rows = np.flatnonzero(paths.product == code)
            found.prices[rows], found.newest[rows] = self._of_one_product(paths.take(rows), code)
        return found

    def _of_one_product(self, paths: Paths, code: int) -> Marked:
        whole, product = self._newest(paths, code), product_of(code)
        if product.period.months == 1:
            return whole
        own_prices, hours_left = np.zeros(len(paths), np.int64), np.full(len(paths), product.hours)
        newest = whole.newest
        for month in product.period.each_month:
            own = self._newest(paths, product_code(str(month), product.time_of_use))
            is_newer = own.newest > whole.newest
            own_prices[is_newer] += own.prices[is_newer]
            hours_left[is_newer] -= month.hours(product.time_of_use)
            newest = np.maximum(newest, own.newest)
        has_season = whole.newest != NO_AUCTION
        rest = divide_rounded(np.where(has_season, whole.prices, 0) * hours_left, product.hours)
        has_mark = has_season | (hours_left == 0)
        return Marked(
            np.where(has_mark, own_prices + rest, NO_PRICE), np.where(has_mark, newest, NO_AUCTION)
        )

    def _newest(self, paths: Paths, code: int) -> Marked:
        """The price of these paths' ends for one product, whatever their own product is."""
        found = Marked(np.full(len(paths), NO_PRICE), np.full(len(paths), NO_AUCTION))
        for clearing in self._by_product.get(code, ()):
            prices, place = (
                _prices_in(clearing, paths),
                self._places[clearing.auction, clearing.day],
            )
            is_newer = (prices != NO_PRICE) & (place >= found.newest)
            found.prices[is_newer], found.newest[is_newer] = prices[is_newer], place
        return found

    def __getitem__(self, path: PackedPath) -> Decimal:
        if (mark := price_from_units(int(self.of(Paths.of([path])).prices[0]))) is None:
            raise KeyError(path)
        return mark

    def __iter__(self) -> Iterator[Path]:
        awarded = {
            Path(*ends, str(product.period), product.time_of_use): None
            for each in self._clearings
            for product in [product_of(each.product)]
            for ends in each.by_path
        }
        return iter(awarded)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return bool(self._clearings)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, AuctionMarks):
            return self._clearings == other._clearings
        return super().__eq__(other)

    __hash__ = None  # type: ignore[assignment]


def _prices_in(clearing: Clearing, paths: Paths) -> Integers:
    """By the prices of both ends, or else by an award on the path."""
    names = paths.locations
    at = integers(clearing.by_location.get(name, NO_PRICE) for name in names)
    has_both = (at[paths.source] != NO_PRICE) & (at[paths.sink] != NO_PRICE)
    prices = np.where(has_both, at[paths.sink] - at[paths.source], NO_PRICE)
    if clearing.by_path:
        ends = zip(paths.source[~has_both].tolist(), paths.sink[~has_both].tolist(), strict=True)
        prices[~has_both] = integers(
            clearing.by_path.get((names[source], names[sink]), NO_PRICE) for source, sink in ends
        )
    return prices
