"""Reference prices by the names of their locations, each with what it rests on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from core.money import from_units
from core.problems import counted
from credit.rules.occurrence import roster_of
from credit.rules.policy import Policy
from credit.rules.reference import (
    PathPrices,
    Product,
    Unpriced,
    Years,
    price_paths,
    reference_years,
)
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period
from market.rules.prices import History


class Path(NamedTuple):
    """What a reference price is the price of."""

    source: str
    sink: str
    period: str
    time_of_use: TimeOfUse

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

    @property
    def caveats(self) -> str:
        counts = {"proxy": self.proxy_hours, "EIS": self.eis_hours, "left out": self.hours_left_out}
        return "; ".join(
            f"{year} year: {counted(hours[index], 'hour')} {what}"
            for index, year in enumerate(("recent", "distant"))
            for what, hours in counts.items()
            if hours[index]
        )


@dataclass
class PriceBook:
    """The reference prices of one as-of day, each worked out once."""

    history: History
    as_of: date
    policy: Policy
    _quotes: dict[Path, Quote] = field(default_factory=dict)
    _gaps: dict[tuple[str, TimeOfUse], Unpriced] = field(default_factory=dict)

    def years(self, product: Product) -> Years:
        return reference_years(self.history, product, self.as_of, self.policy)

    def prepare(self, paths: Iterable[Path]) -> None:
        """Price these paths together, which is far quicker than one by one."""
        by_product = defaultdict(list)
        for path in set(paths).difference(self._quotes):
            by_product[path.period, path.time_of_use].append(path)
        for product, group in by_product.items():
            try:
                self._quotes.update(zip(group, self._price(group), strict=True))
            except Unpriced as gap:
                self._gaps[product] = gap

    def quotes(self, paths: Sequence[Path]) -> list[Quote]:
        """Raises Unpriced, naming every product that lacks history."""
        self.prepare(paths)
        products = {(path.period, path.time_of_use) for path in paths} if self._gaps else set()
        if gaps := [self._gaps[product] for product in sorted(products & self._gaps.keys())]:
            raise Unpriced(*(problem for gap in gaps for problem in gap.problems))
        return [self._quotes[path] for path in paths]

    def exact(self, paths: Sequence[Path]) -> PathPrices:
        """The unrounded figures of paths that share a product."""
        return price_paths(self.years(paths[0].product), *self.ends(paths), self.policy)

    def ends(self, paths: Sequence[Path]) -> tuple[np.ndarray, np.ndarray]:
        rows_of = roster_of(self.history).rows_of
        return rows_of([path.source for path in paths]), rows_of([path.sink for path in paths])

    def _price(self, paths: Sequence[Path]) -> list[Quote]:
        product = paths[0].product
        recent, distant = years = self.years(product)
        sources, sinks = self.ends(paths)
        prices = price_paths(years, sources, sinks, self.policy)
        hourly = (
            prices.millionths(each).tolist() for each in (prices.mean, prices.stress, prices.hourly)
        )
        proxies = (np.maximum(y.proxy_hours[sources], y.proxy_hours[sinks]).tolist() for y in years)
        hours = product.hours
        eis, left_out = (recent.eis_hours, distant.eis_hours), (recent.left_out, distant.left_out)
        return [
            Quote(
                from_units(mean, 6),
                from_units(stress, 6),
                from_units(price, 6),
                hours,
                from_units(cents, 2),
                (recent_proxy, distant_proxy),
                eis,
                left_out,
            )
            for mean, stress, price, cents, recent_proxy, distant_proxy in zip(
                *hourly, prices.cents(hours).tolist(), *proxies, strict=True
            )
        ]
