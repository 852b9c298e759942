"""The holdings of any number of customers, as named columns of whole numbers.

Every valuation rule reads these columns, so the same code serves one TCR and a million. Objects are
made only for the rows that somebody looks at.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.values.money import from_units, to_units
from credit.rules.columns import Days, Indices, Integers, Mask, integers, rows_of, summable
from credit.rules.holdings import Entry, Holding, Movement, Stretch
from credit.rules.paths import Paths

MOVEMENTS = (Movement.AUCTION, Movement.SELF_CONVERT, Movement.BILATERAL, Movement.SOLD)
"""A movement's place here is its code. Stored runs have these, so the order never changes."""
BOUGHT_AT_AUCTION = MOVEMENTS.index(Movement.AUCTION)
SOLD_AT_AUCTION = MOVEMENTS.index(Movement.SOLD)
NO_PRICE = int(np.iinfo(np.int64).min)
DAYS_IN_ALL = date.max.toordinal() + 2


class Entries(NamedTuple):
    """One row for each entry, in the order of their holdings and then of their making."""

    holding: Indices
    movement: Integers
    mw_tenths: Integers
    """Negative: given up."""
    first_day: Days
    last_day: Days
    price: Integers
    """In ten-thousandths of a dollar a MW, or NO_PRICE."""


class Stretches(NamedTuple):
    """One row for each run of days over which a holding has the same MW, if it has any."""

    holding: Indices
    first_day: Days
    last_day: Days
    mw_tenths: Integers

    @property
    def days(self) -> Integers:
        return self.last_day - self.first_day + 1

    def since(self, start: date) -> "Stretches":
        """Without the days before `start`."""
        kept = rows_of(self, self.last_day >= start.toordinal())
        return kept._replace(first_day=np.maximum(kept.first_day, start.toordinal()))

    def on(self, day: date) -> "Stretches":
        return rows_of(
            self, (self.first_day <= day.toordinal()) & (day.toordinal() <= self.last_day)
        )

    def most_mw_tenths(self, holdings: int) -> Integers:
        """For each holding, the most that it has on any of these days."""
        most = np.zeros(holdings, np.int64)
        np.maximum.at(most, self.holding, self.mw_tenths.astype(np.int64))
        return most

    def of_holding(self, holding: int) -> list[Stretch]:
        own = rows_of(self, slice(*self.holding.searchsorted([holding, holding + 1])))
        return [
            Stretch(date.fromordinal(first), date.fromordinal(last), from_units(tenths, 1))
            for _, first, last, tenths in zip(*(each.tolist() for each in own), strict=True)
        ]


def stretches_of(entries: Entries) -> Stretches:
    """Net each holding's entries day by day.

    An entry adds its MW on its first day, and takes them away on the day after its last. So the MW
    held are a running sum, which is back at zero where one holding ends and the next begins.
    """
    holding = entries.holding.repeat(2)
    day = np.column_stack([entries.first_day, entries.last_day + 1]).ravel()
    change = np.column_stack([entries.mw_tenths, -entries.mw_tenths]).ravel()
    moment = holding * DAYS_IN_ALL + day
    order = moment.argsort(kind="stable")
    moment, day, held = moment[order], day[order], summable(change)[order].cumsum()
    starts = np.flatnonzero((moment[:-1] != moment[1:]) & (held[:-1] > 0))
    return Stretches(holding[order[starts]], day[starts], day[starts + 1] - 1, held[starts])


@dataclass(frozen=True, eq=False)
class Ledger(Sequence[Holding]):
    """One row for each TCR that a customer has or had, with the entries of all of them."""

    tcr_ids: list[str]
    paths: Paths
    marks: Integers
    """The latest clearing price, if the policy marks to auction. Units as in `Entries.price`."""
    entries: Entries

    @classmethod
    def of(cls, holdings: Sequence[Holding]) -> "Ledger":
        if isinstance(holdings, Ledger):
            return holdings
        rows = [
            (
                place,
                MOVEMENTS.index(entry.movement),
                to_units(entry.mw, 1),
                entry.first_day.toordinal(),
                entry.last_day.toordinal(),
                price_in_units(entry.price),
            )
            for place, holding in enumerate(holdings)
            for entry in holding.entries
        ]
        return cls(
            [each.tcr_id for each in holdings],
            Paths.of([each.path for each in holdings]),
            integers(price_in_units(each.mark) for each in holdings),
            Entries(*np.array(rows, np.int64).reshape(-1, len(Entries._fields)).T),
        )

    @classmethod
    def joined(cls, parts: Sequence[Sequence[Holding]]) -> "Ledger":
        """The holdings of several customers, one after another."""
        if len(parts) == 1:
            return cls.of(parts[0])
        if not any(isinstance(each, Ledger) for each in parts):
            return cls.of([holding for each in parts for holding in each])
        ledgers = [cls.of(each) for each in parts]
        entries, tcr_ids = [], list[str]()
        for each in ledgers:
            entries.append(each.entries._replace(holding=each.entries.holding + len(tcr_ids)))
            tcr_ids += each.tcr_ids
        return cls(
            tcr_ids,
            Paths.joined([each.paths for each in ledgers]),
            np.concatenate([each.marks for each in ledgers]),
            Entries(*map(np.concatenate, zip(*entries, strict=True))),
        )

    def between(self, start: int, stop: int) -> "Ledger":
        """These rows, such as one customer's. Nothing long is copied."""
        if (start, stop) == (0, len(self)):
            return self
        entries = rows_of(self.entries, slice(*self.entries.holding.searchsorted([start, stop])))
        rows = slice(start, stop)
        entries = entries._replace(holding=entries.holding - start)
        return Ledger(self.tcr_ids[rows], self.paths.take(rows), self.marks[rows], entries)

    def only(self, wanted: Mask) -> "Ledger":
        entries = rows_of(self.entries, wanted[self.entries.holding])
        entries = entries._replace(holding=(wanted.cumsum() - 1)[entries.holding])
        tcr_ids = [self.tcr_ids[each] for each in np.flatnonzero(wanted).tolist()]
        return Ledger(tcr_ids, self.paths.take(wanted), self.marks[wanted], entries)

    @cached_property
    def held(self) -> Stretches:
        return stretches_of(self.entries)

    @cached_property
    def won_and_not_sold(self) -> Stretches:
        """The MW that are paid for at auction. A transfer leaves that cost with the winner."""
        movement = self.entries.movement
        at_auction = (movement == BOUGHT_AT_AUCTION) | (movement == SOLD_AT_AUCTION)
        return stretches_of(rows_of(self.entries, at_auction))

    @cached_property
    def purchases(self) -> Entries:
        return rows_of(self.entries, self.entries.movement == BOUGHT_AT_AUCTION)

    @cached_property
    def sales(self) -> Entries:
        return rows_of(self.entries, self.entries.movement == SOLD_AT_AUCTION)

    @property
    def is_bought(self) -> Mask:
        """Whether each holding was bought at auction."""
        found = np.zeros(len(self), dtype=bool)
        found[self.purchases.holding] = True
        return found

    @cached_property
    def has_given_up(self) -> Mask:
        """Whether each holding has sold or transferred any of its MW."""
        found = np.zeros(len(self), dtype=bool)
        found[self.entries.holding[self.entries.mw_tenths < 0]] = True
        return found

    @cached_property
    def original_prices(self) -> Integers:
        """What each holder paid at auction. Zero if it self-converted or bought bilaterally."""
        prices, bought = np.zeros(len(self), np.int64), self.purchases
        first = rows_of(bought, np.diff(bought.holding, prepend=-1) > 0)
        prices[first.holding] = np.where(first.price == NO_PRICE, 0, first.price)
        return prices

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        """As the plain tuples of storage format 1."""
        return [
            (each.tcr_id, each.path, tuple(map(_as_in_format_1, each.entries)), each.mark)
            for each in self
        ]

    def __len__(self) -> int:
        return len(self.tcr_ids)

    def __iter__(self) -> Iterator[Holding]:
        return iter(self._holdings)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return self._holdings[place]
        row = range(len(self))[place]
        return self.between(row, row + 1)._holdings[0]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ledger):
            return isinstance(other, Sequence) and self._holdings == list(other)
        if self is other or self.tcr_ids != other.tcr_ids:
            return self is other
        mine, theirs = self.paths.compact(), other.paths.compact()
        own = (mine.source, mine.sink, mine.product, self.marks, *self.entries)
        others = (theirs.source, theirs.sink, theirs.product, other.marks, *other.entries)
        return mine.locations == theirs.locations and all(map(np.array_equal, own, others))

    __hash__ = None  # type: ignore[assignment]

    @cached_property
    def _holdings(self) -> list[Holding]:
        entries: list[list[Entry]] = [[] for _ in self.tcr_ids]
        for holding, movement, tenths, first, last, price in zip(
            *(column.tolist() for column in self.entries), strict=True
        ):
            days = date.fromordinal(first), date.fromordinal(last)
            entry = Entry(
                MOVEMENTS[movement], from_units(tenths, 1), *days, price_from_units(price)
            )
            entries[holding].append(entry)
        return [
            Holding(tcr_id, self.paths.path(row), tuple(entries[row]), price_from_units(mark))
            for row, (tcr_id, mark) in enumerate(
                zip(self.tcr_ids, self.marks.tolist(), strict=True)
            )
        ]


def price_in_units(price: Decimal | None) -> int:
    return NO_PRICE if price is None else to_units(price, 4)


def price_from_units(units: int) -> Decimal | None:
    return None if units == NO_PRICE else from_units(units, 4)


def _as_in_format_1(entry: Entry) -> tuple[Any, ...]:
    price = None if entry.price is None else to_units(entry.price, 4)
    return entry.movement, to_units(entry.mw, 1), entry.first_day, entry.last_day, price
