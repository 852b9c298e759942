"""One customer's holding of one TCR, and which of its MW are free to offer or transfer.

Valuation works on many holdings at once: see credit.rules.ledger.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from core.values.money import ZERO
from credit.rules.paths import Path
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

    def with_only_sale(self, sale: Entry) -> "Holding":
        """As if it had made no other sale at auction."""
        others = (each for each in self.entries if each.movement != Movement.SOLD)
        return self._replace(entries=(*others, sale))

    def least_mw(self, first_day: date, last_day: date) -> Decimal:
        """The MW held on every one of these days."""
        held = [each for each in stretches(self.entries, first_day) if each.first_day <= last_day]
        days = sum(each._replace(last_day=min(each.last_day, last_day)).days for each in held)
        whole = days == (last_day - first_day).days + 1
        return min(each.mw for each in held) if whole and held else Decimal("0.0")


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

    def left(self, tcr_id: str, first_day: date, last_day: date) -> Decimal:
        """The MW that are free on every one of these days."""
        return self._free[tcr_id].least_mw(first_day, last_day)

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
