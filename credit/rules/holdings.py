"""What a customer holds of a TCR, day by day, from the entries of its ledger."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from core.values.money import ZERO, from_units, to_units
from credit.rules.packed import Packed
from credit.rules.quotes import PackedPath, Path
from market.rules.calendar import ONE_DAY

LONGEST_TCR_ID = 300


class Movement(StrEnum):
    AUCTION = "auction"
    SELF_CONVERT = "self_convert"
    BILATERAL = "bilateral"
    """Bought, or with negative MW sold, in a bilateral transfer."""
    SOLD = "sold"
    """Sold at auction."""


ORIGINS = (Movement.AUCTION, Movement.SELF_CONVERT, Movement.BILATERAL)


class Entry(NamedTuple):
    movement: Movement
    mw: Decimal
    first_day: date
    last_day: date
    price: Decimal | None = None
    """The clearing price in $/MW, for the days of the entry."""


class Stretch(NamedTuple):
    """Days on which the MW are the same."""

    first_day: date
    last_day: date
    mw: Decimal

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1


class Holding(NamedTuple):
    tcr_id: str
    path: Path
    entries: tuple[Entry, ...]
    mark: Decimal | None = None
    """The latest clearing price of the same product, if the policy marks to auction."""

    @property
    def original_price(self) -> Decimal:
        """What this customer paid at auction. Zero if it self-converted or bought bilaterally."""
        prices = (entry.price for entry in self.entries if entry.movement == Movement.AUCTION)
        return next(prices, None) or ZERO

    def least_mw(self, first_day: date, last_day: date) -> Decimal:
        """The MW held on every one of these days."""
        held = [each for each in stretches(self.entries, first_day) if each.first_day <= last_day]
        days = sum(each._replace(last_day=min(each.last_day, last_day)).days for each in held)
        whole = days == (last_day - first_day).days + 1
        return min(each.mw for each in held) if whole and held else Decimal("0.0")


PackedEntry = tuple[str, int, date, date, int | None]
"""An Entry, with MW in tenths and the price in ten-thousandths."""
PackedHolding = tuple[str, PackedPath, tuple[PackedEntry, ...], Decimal | None]


class Holdings(Packed[PackedHolding, Holding]):
    @classmethod
    def of(cls, holdings: Sequence[Holding]) -> "Holdings":
        if isinstance(holdings, cls):
            return holdings
        return cls([(h.tcr_id, h.path, tuple(map(_packed, h.entries)), h.mark) for h in holdings])

    @staticmethod
    def unpack(row: PackedHolding) -> Holding:
        tcr_id, path, entries, mark = row
        return Holding(tcr_id, Path.unpack(path), tuple(map(_unpacked, entries)), mark)


def _packed(entry: Entry) -> PackedEntry:
    price = None if entry.price is None else to_units(entry.price, 4)
    return entry.movement, to_units(entry.mw, 1), entry.first_day, entry.last_day, price


def _unpacked(row: PackedEntry) -> Entry:
    price = None if row[4] is None else from_units(row[4], 4)
    return Entry(Movement(row[0]), from_units(row[1], 1), row[2], row[3], price)


class FreeMegawatts:
    """What a customer holds of some TCRs, and has neither offered nor promised."""

    def __init__(self, held: Mapping[str, Holding]) -> None:
        self.held = held
        self._free = dict(held)

    def take(self, tcr_id: str, wanted: Stretch) -> str:
        """Commit these MW too, or say why that cannot be."""
        days = wanted.first_day, wanted.last_day
        if (free := self._free[tcr_id].least_mw(*days)) >= wanted.mw:
            self.commit(tcr_id, wanted)
            return ""
        held = self.held[tcr_id].least_mw(*days)
        taken = f", of which {held - free} are already offered or promised" if held > free else ""
        span = f"from {wanted.first_day} to {wanted.last_day}"
        return f"{wanted.mw} MW is too much: {held} MW of {tcr_id} are held {span}{taken}."

    def commit(self, tcr_id: str, stretch: Stretch) -> None:
        holding = self._free[tcr_id]
        entry = Entry(Movement.BILATERAL, -stretch.mw, stretch.first_day, stretch.last_day)
        self._free[tcr_id] = holding._replace(entries=(*holding.entries, entry))


def stretches(entries: Sequence[Entry], start: date = date.min) -> list[Stretch]:
    """The net MW of the entries from `start` on, leaving out days with none."""
    if len(entries) == 1:
        _, mw, first_day, last_day, _ = entries[0]
        return (
            [Stretch(max(first_day, start), last_day, mw)] if last_day >= start and mw > 0 else []
        )
    ranges = ((entry.first_day, entry.last_day, entry.mw) for entry in entries)
    return [
        Stretch(max(first_day, start), last_day, mw)
        for first_day, last_day, mw in net_by_day(ranges)
        if last_day >= start and mw > 0
    ]


def net_by_day(ranges: Iterable[tuple[date, date, Decimal]]) -> list[tuple[date, date, Decimal]]:
    """Sum amounts over their ranges of days. Days that no range covers are left out."""
    steps: dict[date, Decimal] = defaultdict(Decimal)
    covers: dict[date, int] = defaultdict(int)
    for first_day, last_day, amount in ranges:
        after = last_day + ONE_DAY
        steps[first_day] += amount
        steps[after] -= amount
        covers[first_day] += 1
        covers[after] -= 1
    net, depth, result = Decimal(0), 0, []
    for day, following in pairwise(sorted(steps)):
        net, depth = net + steps[day], depth + covers[day]
        if depth:
            result.append((day, following - ONE_DAY, net))
    return result
