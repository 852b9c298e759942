"""The reference prices of one day, by the names of their locations, each with what it rests on."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.values.money import CENT
from core.values.problems import counted
from credit.rules.columns import Indices, Integers, Mask
from credit.rules.kernel import Rows
from credit.rules.occurrence import roster_of
from credit.rules.paths import PackedPath as PackedPath
from credit.rules.paths import Path as Path
from credit.rules.paths import Paths, product_code, product_of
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
from market.rules.prices import History

Keys = NDArray[np.int64]
"""Each stands for a source and a sink, in one history."""
Sheets = Mapping[Product, "Sheet"]
MILLIONTH = Decimal("0.000001")


class Quotes(NamedTuple):
    """A quote in whole numbers. Each field is a column, or one path's number."""

    mean_millionths: Any
    stress_millionths: Any
    hourly_millionths: Any
    hours: Any
    reference_price_cents: Any
    recent_proxy_hours: Any
    distant_proxy_hours: Any
    recent_eis_hours: Any
    distant_eis_hours: Any
    recent_hours_left_out: Any
    distant_hours_left_out: Any


FIGURES = len(Quotes._fields)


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
    def unpack(cls, row: Sequence[int]) -> "Quote":
        whole = Quotes(*row)
        return cls(
            whole.mean_millionths * MILLIONTH,
            whole.stress_millionths * MILLIONTH,
            whole.hourly_millionths * MILLIONTH,
            whole.hours,
            whole.reference_price_cents * CENT,
            (whole.recent_proxy_hours, whole.distant_proxy_hours),
            (whole.recent_eis_hours, whole.distant_eis_hours),
            (whole.recent_hours_left_out, whole.distant_hours_left_out),
        )

    @property
    def caveats(self) -> str:
        counts = {"proxy": self.proxy_hours, "EIS": self.eis_hours, "left out": self.hours_left_out}
        return "; ".join(
            f"{year} year: {counted(hours[index], 'hour')} {what}"
            for index, year in enumerate(("recent", "distant"))
            for what, hours in counts.items()
            if hours[index]
        )


class Quoted(NamedTuple):
    figures: Integers
    """For each path, the fields of `Quotes`. They are zero where it is not priced."""
    is_priced: Mask


class Sheet(NamedTuple):
    """Many paths, priced, in whole numbers that are cheap to hand on."""

    keys: Keys
    """In rising order."""
    figures: NDArray[np.int64]
    """For each key, the fields of `Quotes`."""
    unpriced_locations: Mapping[str, list[str]] = {}
    """No figure of a path to or from one of these may be used."""

    def find(self, keys: Keys) -> tuple[Indices, Mask]:
        """Each key's row, and whether it has one."""
        if not len(self.keys):
            return np.zeros(len(keys), np.int64), np.zeros(len(keys), dtype=bool)
        rows = self.keys.searchsorted(keys).clip(max=len(self.keys) - 1)
        return rows, self.keys[rows] == keys

    def rows_of(self, keys: Keys) -> Indices | None:
        """None unless it has them all."""
        rows, is_found = self.find(keys)
        return rows if is_found.all() else None


@dataclass
class PriceBook:
    """The reference prices of one as-of day. Each is worked out once, when first asked for."""

    history: History
    as_of: date
    policy: Policy
    sheets: Sheets = field(default_factory=dict)
    """What has been priced beforehand, for the same day, history and policy."""

    def __post_init__(self) -> None:
        self._known = Sheet(np.zeros(0, np.int64), np.zeros((0, FIGURES), np.int64))
        """Every path that is priced so far. Here a key stands for its product too."""
        self._keeping = Lock()  # Threads may share a book, so `_known` is only ever replaced whole.
        self._lacking: dict[Product, Mapping[str, list[str]] | Unpriced] = {}
        if self.sheets:
            self._keep_sheets(self.sheets)

    @property
    def locations(self) -> Collection[str]:
        """The names that a path may use."""
        return self.history.listings

    def years(self, product: Product) -> Years:
        return reference_years(self.history, product, self.as_of, self.policy)

    def quoted(self, paths: Paths) -> Quoted:
        """The figures of any number of paths. Those not yet known are priced together."""
        if not len(paths):
            return Quoted(np.zeros((0, FIGURES), np.int64), np.zeros(0, dtype=bool))
        keys, known = self._full_keys(paths), self._known
        rows, is_priced = known.find(keys)
        if not is_priced.all():
            self._price(keys[~is_priced])
            known = self._known
            rows, is_priced = known.find(keys)
        if is_priced.all():
            return Quoted(known.figures.take(rows, axis=0), is_priced)
        figures = np.zeros((len(paths), FIGURES), np.int64)
        figures[is_priced] = known.figures[rows[is_priced]]
        return Quoted(figures, is_priced)

    def why_unpriced(self, paths: Paths) -> Unpriced:
        """For paths that are unpriced: every product and location that lacks history."""
        reasons = []
        products = {product_of(code): code for code in np.unique(paths.product).tolist()}
        for product in sorted(products, key=str):
            own = paths.take(paths.product == products[product]).compact()
            if isinstance(lacking := self._lacking[product], Unpriced):
                reasons += [each.message for each in lacking.problems]
            else:
                reasons += [why for name in own.locations for why in lacking.get(name, ())]
        return Unpriced(*reasons)

    def learn(self, paths: Paths, figures: Integers) -> None:
        """Take quotes that a run has stored, for the same day, history and policy."""
        if len(paths):
            self._keep(self._full_keys(paths), figures)

    def unpriced_locations(self, product: Product) -> Mapping[str, list[str]]:
        """Raises Unpriced if the product is unpriced everywhere."""
        if product not in self._lacking:
            self._keep_sheets(self._sheets_for({product: np.zeros(0, np.int64)}))
        if isinstance(lacking := self._lacking[product], Unpriced):
            raise Unpriced(*lacking.problems)
        return lacking

    def afresh(self) -> "PriceBook":
        """Without what has been priced since it was made."""
        return PriceBook(self.history, self.as_of, self.policy, self.sheets)

    def prepare(self, paths: Iterable[PackedPath]) -> None:
        """Price these paths together, which is far quicker than one by one."""
        self.quoted(Paths.of(list(set(paths))))

    def quotes(self, paths: Sequence[Path]) -> list[Quote]:
        """Raises Unpriced."""
        return list(map(Quote.unpack, self.packed_quotes(paths)))

    def packed_quotes(self, paths: Sequence[PackedPath]) -> list[Quotes]:
        """In whole numbers. Raises Unpriced."""
        figures, is_priced = self.quoted(columns := Paths.of(paths))
        if not is_priced.all():
            raise self.why_unpriced(columns.take(~is_priced))
        return list(map(Quotes._make, figures.tolist()))

    def is_priced(self, path: PackedPath) -> bool:
        return bool(self.quoted(Paths.of([path])).is_priced[0])

    def exact(self, paths: Sequence[Path]) -> PathPrices:
        """The unrounded figures of paths that share a product."""
        return price_paths(self.years(paths[0].product), *self.ends(paths), self.policy)

    def ends(self, paths: Sequence[PackedPath]) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the paths' sources, and of their sinks, in this history."""
        return self._rows(Paths.of(paths))

    def keys_of(self, sources: Rows, sinks: Rows) -> Keys:
        return sources.astype(np.int64) * len(roster_of(self.history)) + sinks

    def sheet(self, product: Product, keys: Keys) -> Sheet:
        """Price these paths of one product. Raises Unpriced."""
        keys = _distinct(keys)
        sources, sinks = np.divmod(keys, len(roster_of(self.history)))
        recent, distant = years = self.years(product)
        prices = price_paths(years, sources, sinks, self.policy)
        quotes = Quotes(
            prices.millionths(prices.mean),
            prices.millionths(prices.stress),
            prices.millionths(prices.hourly),
            product.hours,
            prices.cents(product.hours),
            np.maximum(recent.proxy_hours[sources], recent.proxy_hours[sinks]),
            np.maximum(distant.proxy_hours[sources], distant.proxy_hours[sinks]),
            recent.eis_hours,
            distant.eis_hours,
            recent.left_out,
            distant.left_out,
        )
        figures = np.column_stack(np.broadcast_arrays(*quotes))
        return Sheet(keys, figures, unpriced_locations(self.history, years, product, self.policy))

    @property
    def _pairs(self) -> int:
        return len(roster_of(self.history)) ** 2

    def _rows(self, paths: Paths) -> tuple[Rows, Rows]:
        rows = roster_of(self.history).rows_of(paths.locations)
        return rows[paths.source], rows[paths.sink]

    def _full_keys(self, paths: Paths) -> Keys:
        return paths.product * self._pairs + self.keys_of(*self._rows(paths))

    def _price(self, full_keys: Keys) -> None:
        codes, keys = np.divmod(_distinct(full_keys), self._pairs)
        firsts = np.flatnonzero(np.diff(codes, prepend=-1))
        products = map(product_of, codes[firsts].tolist())
        wanted = dict(zip(products, np.split(keys, firsts[1:]), strict=True))
        self._keep_sheets(self._sheets_for(wanted))

    def _sheets_for(self, wanted: Mapping[Product, Keys]) -> Sheets:
        sheets = {}
        for product, keys in wanted.items():
            try:
                if not isinstance(self._lacking.get(product), Unpriced):
                    sheets[product] = self.sheet(product, keys)
            except Unpriced as gap:
                self._lacking[product] = gap.with_traceback(None)
        return sheets

    def _keep_sheets(self, sheets: Sheets) -> None:
        roster, keys, figures = roster_of(self.history), [], []
        for product, sheet in sheets.items():
            self._lacking[product] = sheet.unpriced_locations
            if lacking := [roster.rows[name] for name in sheet.unpriced_locations]:
                is_priced = ~np.isin(np.divmod(sheet.keys, len(roster)), lacking).any(axis=0)
                sheet = Sheet(sheet.keys[is_priced], sheet.figures[is_priced])
            code = product_code(str(product.period), product.time_of_use)
            keys.append(code * self._pairs + sheet.keys)
            figures.append(sheet.figures)
        if keys:
            self._keep(np.concatenate(keys), np.concatenate(figures))

    def _keep(self, full_keys: Keys, figures: Integers) -> None:
        with self._keeping:
            keys = np.concatenate([self._known.keys, full_keys])
            order = keys.argsort(kind="stable")
            figures = np.concatenate([self._known.figures, figures])
            self._known = Sheet(keys[order], figures.take(order, axis=0))


def quote_where(book: PriceBook, paths: Paths, is_wanted: Mask) -> Quoted:
    """The figures of the paths that are wanted. Anything with `packed_quotes` serves as a book."""
    is_plain = getattr(book.packed_quotes, "__func__", None) is PriceBook.packed_quotes
    if is_plain and is_wanted.all():
        return book.quoted(paths)
    figures, is_priced = np.zeros((len(paths), FIGURES), np.int64), is_wanted.copy()
    wanted = paths.take(is_wanted)
    if is_plain:
        figures[is_wanted], is_priced[is_wanted] = book.quoted(wanted)
    elif len(wanted):
        figures[is_wanted] = book.packed_quotes([wanted.path(row) for row in range(len(wanted))])
    return Quoted(figures, is_priced)


def _distinct(keys: Keys) -> Keys:
    """In rising order. `np.unique` hashes first, which takes several times as long."""
    ordered = np.sort(keys)
    return ordered[np.diff(ordered, prepend=-1) > 0]
