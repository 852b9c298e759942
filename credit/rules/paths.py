"""A path, which is what a reference price is the price of: one, or many in columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from credit.rules.columns import Indices, Integers, Mask, integers
from credit.rules.reference import Product
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period

PackedPath = tuple[str, str, str, str]
"""It equals the Path with the same fields."""

CLASSES = (TimeOfUse.ON, TimeOfUse.OFF)
FIRST_YEAR, YEARS = 2000, 100
LONGEST_TERM = 4
"""In months."""


class Path(NamedTuple):
    source: str
    sink: str
    period: str
    time_of_use: TimeOfUse

    @classmethod
    def unpack(cls, path: PackedPath) -> "Path":
        source, sink, period, time_of_use = path
        return cls(source, sink, period, TimeOfUse(time_of_use))

    @property
    def term(self) -> Period:
        return Period.named(self.period)

    @property
    def product(self) -> Product:
        return Product(self.term, self.time_of_use)


@cache
def product_code(period: str, time_of_use: str) -> int:
    """One small number for a period and a class. Stored runs have these, so they never change."""
    term = Period.named(period)
    first_month = (term.year - FIRST_YEAR) * 12 + term.month - 1
    return (first_month * LONGEST_TERM + term.months - 1) * 2 + CLASSES.index(
        TimeOfUse(time_of_use)
    )


@cache
def product_of(code: int) -> Product:
    term, time_of_use = divmod(code, 2)
    first_month, more_months = divmod(term, LONGEST_TERM)
    year, month = divmod(first_month, 12)
    return Product(Period(FIRST_YEAR + year, month + 1, more_months + 1), CLASSES[time_of_use])


@cache
def _term_days() -> Integers:
    """By product code."""
    terms = np.arange(YEARS * 12 * LONGEST_TERM * 2) // 2
    first_month = np.datetime64(str(FIRST_YEAR), "M") + terms // LONGEST_TERM
    month_after = first_month + terms % LONGEST_TERM + 1
    return (month_after.astype("M8[D]") - first_month.astype("M8[D]")).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Paths:
    """Many paths. `source` and `sink` are places in `locations`, which are in order of name."""

    locations: Sequence[str]
    source: Indices
    sink: Indices
    product: Integers
    """See `product_code`."""

    @classmethod
    def of(cls, paths: Sequence[PackedPath]) -> "Paths":
        sources, sinks, periods, classes = zip(*paths, strict=True) if paths else ((),) * 4
        locations = sorted({*sources, *sinks})
        place_of = {name: place for place, name in enumerate(locations)}.__getitem__
        ends = integers(map(place_of, sources)), integers(map(place_of, sinks))
        return cls(locations, *ends, integers(map(product_code, periods, classes)))

    @classmethod
    def joined(cls, parts: Sequence["Paths"]) -> "Paths":
        parts = [each for each in parts if len(each)] or [cls.of([])]
        locations = parts[0].locations
        if any(each.locations is not locations for each in parts):
            locations = sorted({name for each in parts for name in each.locations})
            parts = [each._among(locations) for each in parts]
        return cls(
            locations,
            np.concatenate([each.source for each in parts]),
            np.concatenate([each.sink for each in parts]),
            np.concatenate([each.product for each in parts]),
        )

    def __len__(self) -> int:
        return len(self.product)

    def path(self, row: int) -> Path:
        period, time_of_use = product_of(int(self.product[row]))
        source, sink = self.locations[self.source[row]], self.locations[self.sink[row]]
        return Path(source, sink, str(period), time_of_use)

    def take(self, rows: Indices | Mask | slice) -> "Paths":
        return Paths(self.locations, self.source[rows], self.sink[rows], self.product[rows])

    def compact(self) -> "Paths":
        """With only the locations that they use, so that equal paths have equal columns."""
        is_used = np.zeros(len(self.locations), dtype=bool)
        is_used[self.source] = is_used[self.sink] = True
        place = is_used.cumsum() - 1
        names = [self.locations[each] for each in np.flatnonzero(is_used).tolist()]
        return Paths(names, place[self.source], place[self.sink], self.product)

    @property
    def classes(self) -> Indices:
        """Places in `CLASSES`."""
        return self.product % len(CLASSES)

    @property
    def term_months(self) -> Integers:
        return self.product // 2 % LONGEST_TERM + 1

    @property
    def term_days(self) -> Integers:
        return _term_days()[self.product]

    def _among(self, locations: Sequence[str]) -> "Paths":
        place_of = {name: place for place, name in enumerate(locations)}
        places = integers(place_of[name] for name in self.locations)
        return Paths(locations, places[self.source], places[self.sink], self.product)
