"""Reference prices by the names of their locations, each with what it rests on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.values.money import CENT
from core.values.problems import counted
from credit.rules.kernel import Rows
from credit.rules.occurrence import roster_of
from credit.rules.policy import Policy
from credit.rules.reference import (
    PathPrices,
    Product,
    Unpriced,
    Years,
    price_paths,
    reference_years,
    unpriced_locations,
)
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period
from market.rules.prices import History

Keys = NDArray[np.int64]
"""Each stands for a source and a sink, in one history."""
Sheets = Mapping[Product, "Sheet"]
PackedPath = tuple[str, str, str, str]
"""It equals the Path with the same fields."""
PackedQuote = tuple[int, int, int, int, int, int, int, int, int, int, int]
"""A Quote's fields in order, flat, in millionths and cents."""
CENTS = 4
"""The place of the reference price in one."""
MILLIONTH = Decimal("0.000001")


class Path(NamedTuple):
    """What a reference price is the price of."""

    source: str
    sink: str
    period: str
    time_of_use: TimeOfUse

    @classmethod
    def unpack(cls, path: PackedPath) -> "Path":
        return cls(*path[:3], TimeOfUse(path[3]))

    @property
    def term(self) -> Period:
        return Period.named(self.period)

    @property
    def product(self) -> Product:
        return Product(self.term, self.time_of_use)


class Quote(NamedTuple):
    """The hourly figures are rounded to six decimals for showing. The price does not use them."""

    mean_price: Decimal
    stress_price: Decimal
    hourly_reference_price: Decimal
    hours: int
    reference_price: Decimal
    proxy_hours: tuple[int, int]
    """In the recent and the distant year, at whichever end has more."""
    eis_hours: tuple[int, int]
    hours_left_out: tuple[int, int]

    @classmethod
    def unpack(cls, row: PackedQuote) -> "Quote":
        hourly = row[0] * MILLIONTH, row[1] * MILLIONTH, row[2] * MILLIONTH
        return cls(*hourly, row[3], row[CENTS] * CENT, row[5:7], row[7:9], row[9:])

    @property
    def caveats(self) -> str:
        counts = {"proxy": self.proxy_hours, "EIS": self.eis_hours, "left out": self.hours_left_out}
        return "; ".join(
            f"{year} year: {counted(hours[index], 'hour')} {what}"
            for index, year in enumerate(("recent", "distant"))
            for what, hours in counts.items()
            if hours[index]
        )


class Sheet(NamedTuple):
    """Many paths of one product, priced, in whole numbers that are cheap to hand on."""

    keys: Keys
    """In rising order."""
    figures: NDArray[np.int64]
    """A packed quote for each key."""
    unpriced_locations: Mapping[str, list[str]] = {}
    """No figure of a path to or from one of these may be used."""

    def rows_of(self, keys: Keys) -> NDArray[np.intp] | None:
        """None unless it has them all."""
        rows = self.keys.searchsorted(keys)
        return rows if np.array_equal(self.keys.take(rows, mode="clip"), keys) else None


@dataclass
class PriceBook:
    """The reference prices of one as-of day, each worked out once."""

    history: History
    as_of: date
    policy: Policy
    sheets: Sheets = field(default_factory=dict)
    """What has been priced beforehand, for the same day, history and policy."""
    _quotes: dict[PackedPath, PackedQuote] = field(default_factory=dict)
    _gaps: dict[PackedPath, list[str]] = field(default_factory=dict)
    """Why each of these paths is unpriced."""

    def years(self, product: Product) -> Years:
        return reference_years(self.history, product, self.as_of, self.policy)

    def unpriced_locations(self, product: Product) -> Mapping[str, list[str]]:
        """Raises Unpriced if the product is unpriced everywhere."""
        if sheet := self.sheets.get(product):
            return sheet.unpriced_locations
        return unpriced_locations(self.history, self.years(product), product, self.policy)

    def afresh(self) -> "PriceBook":
        """Without the quotes given so far, so that memory does not grow with the market."""
        return PriceBook(self.history, self.as_of, self.policy, self.sheets)

    def prepare(self, paths: Iterable[PackedPath]) -> None:
        """Price these paths together, which is far quicker than one by one."""
        by_product = defaultdict(list)
        for path in set(paths).difference(self._quotes).difference(self._gaps):
            by_product[path[2:]].append(path)
        for group in by_product.values():
            try:
                self._prepare_product(group)
            except Unpriced as gap:
                reasons = [each.message for each in gap.problems]
                self._gaps |= dict.fromkeys(group, reasons)

    def quotes(self, paths: Sequence[Path]) -> list[Quote]:
        """Raises Unpriced, naming every product and location that lacks history."""
        return list(map(Quote.unpack, self.packed_quotes(paths)))

    def packed_quotes(self, paths: Sequence[PackedPath]) -> list[PackedQuote]:
        with suppress(KeyError):
            return [self._quotes[path] for path in paths]
        self.prepare(paths)
        if unpriced := sorted(self._gaps.keys() & paths, key=lambda path: (path[2:], path)):
            raise Unpriced(*dict.fromkeys(why for path in unpriced for why in self._gaps[path]))
        return [self._quotes[path] for path in paths]

    def is_priced(self, path: PackedPath) -> bool:
        self.prepare([path])
        return path in self._quotes

    def exact(self, paths: Sequence[Path]) -> PathPrices:
        """The unrounded figures of paths that share a product."""
        return price_paths(self.years(paths[0].product), *self.ends(paths), self.policy)

    def ends(self, paths: Sequence[PackedPath]) -> tuple[np.ndarray, np.ndarray]:
        rows_of = roster_of(self.history).rows_of
        return rows_of([path[0] for path in paths]), rows_of([path[1] for path in paths])

    def keys_of(self, sources: Rows, sinks: Rows) -> Keys:
        return sources.astype(np.int64) * len(roster_of(self.history)) + sinks

    def sheet(self, product: Product, keys: Keys) -> Sheet:
        keys = np.unique(keys)
        sources, sinks = np.divmod(keys, len(roster_of(self.history)))
        years = self.years(product)
        prices = price_paths(years, sources, sinks, self.policy)
        columns: list[Any] = [
            *map(prices.millionths, (prices.mean, prices.stress, prices.hourly)),
            product.hours,
            prices.cents(product.hours),
            *(np.maximum(year.proxy_hours[sources], year.proxy_hours[sinks]) for year in years),
            *(year.eis_hours for year in years),
            *(year.left_out for year in years),
        ]
        figures = np.column_stack(np.broadcast_arrays(*columns))
        return Sheet(keys, figures, unpriced_locations(self.history, years, product, self.policy))

    def _prepare_product(self, paths: Sequence[PackedPath]) -> None:
        if lacking := self.unpriced_locations(Path.unpack(paths[0]).product):
            for path in paths:
                if reasons := [why for end in path[:2] for why in lacking.get(end, ())]:
                    self._gaps[path] = reasons
            paths = [path for path in paths if path not in self._gaps]
        if paths:
            self._quotes.update(zip(paths, self._price(paths), strict=True))

    def _price(self, paths: Sequence[PackedPath]) -> Iterator[PackedQuote]:
        product, keys = Path.unpack(paths[0]).product, self.keys_of(*self.ends(paths))
        sheet = self.sheets.get(product)
        if sheet is None or (rows := sheet.rows_of(keys)) is None:
            sheet = self.sheet(product, keys)
            rows = sheet.keys.searchsorted(keys)
        return zip(*sheet.figures[rows].T.tolist(), strict=True)
