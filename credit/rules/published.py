"""Reference prices as SPP publishes them, and a price book that takes them as its source."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.values.problems import listed
from credit.rules.columns import Indices, Integers, Mask, integers
from credit.rules.paths import CLASSES, Paths, product_of
from credit.rules.quotes import FIGURES, PriceBook, Quoted, Quotes
from credit.rules.reference import Unpriced
from market.rules.periods import Period

NOT_SAID = -1


@dataclass(frozen=True, eq=False)
class Published:
    """One period's file, with one row for each path and class."""

    name: str
    paths: Paths
    cents: Integers
    """The product reference price."""
    hourly_millionths: Integers
    """Where the file gives only the product's price, that ÷ its hours."""
    has_proxy: NDArray[np.int8]
    """1 if either year rests on a proxy, 0 if neither does, or NOT_SAID."""

    def find(self, paths: Paths) -> tuple[Indices, Mask]:
        """Each path's row, and whether it has one. The paths must be of this period."""
        places = {name: place for place, name in enumerate(self.paths.locations)}
        own = integers(places.get(name, -1) for name in paths.locations)
        sources, sinks = own[paths.source], own[paths.sink]
        wanted = path_keys(Paths(self.paths.locations, sources, sinks, paths.product))
        keys, order = self._index
        at = keys.searchsorted(wanted).clip(max=len(keys) - 1)
        return order[at], (keys[at] == wanted) & (sources >= 0) & (sinks >= 0)

    @cached_property
    def _index(self) -> tuple[Integers, Indices]:
        keys = path_keys(self.paths)
        order = keys.argsort()
        return keys[order], order


def path_keys(paths: Paths) -> Integers:
    """One number for each source, sink and class."""
    return (paths.source * len(paths.locations) + paths.sink) * len(CLASSES) + paths.classes


@dataclass
class PublishedBook(PriceBook):
    """Takes a period's prices from its published file, and any other period's from the history.

    A path that the file lacks is unpriced. So is a location that only a file knows, in the other
    periods: the proxy is for a new location, and not for one whose prices were left out.
    """

    published: Mapping[Period, Published] = field(default_factory=dict)

    @property
    def locations(self) -> set[str]:
        names = (name for each in self.published.values() for name in each.paths.locations)
        return {*self.history.listings, *names}

    def quoted(self, paths: Paths) -> Quoted:
        figures, is_priced = np.zeros((len(paths), FIGURES), np.int64), np.zeros(len(paths), bool)
        for code in np.unique(paths.product).tolist():
            rows = np.flatnonzero(paths.product == code)
            figures[rows], is_priced[rows] = self._of_one_product(paths.take(rows), code)
        return Quoted(figures * is_priced[:, None], is_priced)

    def why_unpriced(self, paths: Paths) -> Unpriced:
        reasons: list[str] = []
        for code in np.unique(paths.product).tolist():
            own, product = paths.take(paths.product == code), product_of(code)
            if file := self.published.get(product.period):
                ends = {f"{p.source} to {p.sink}" for p in map(own.path, range(len(own)))}
                reasons.append(f"{file.name} has no {product} price for {listed(sorted(ends))}.")
            elif unknown := self._without_history(own.compact().locations):
                reasons.append(
                    f"{product} is unpriced at {listed(unknown)}. Give its published file, or "
                    "the history of prices."
                )
            else:
                reasons += [each.message for each in super().why_unpriced(own).problems]
        return Unpriced(*reasons)

    def _of_one_product(self, paths: Paths, code: int) -> Quoted:
        product = product_of(code)
        if (file := self.published.get(product.period)) is None:
            figures, is_priced = super().quoted(paths)
            is_known = np.array([name in self.history.listings for name in paths.locations])
            return Quoted(figures, is_priced & is_known[paths.source] & is_known[paths.sink])
        rows, is_found = file.find(paths)
        quotes = Quotes._make([0] * FIGURES)._replace(
            hourly_millionths=file.hourly_millionths[rows],
            hours=product.hours,
            reference_price_cents=file.cents[rows],
        )
        return Quoted(np.column_stack(np.broadcast_arrays(*quotes)), is_found)

    def _without_history(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if name not in self.history.listings]
