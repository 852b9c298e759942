"""What each TCR adds to its holder's requirement: its Hold (5A.2) and its unsettled costs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.values.money import ZERO, divide_rounded, from_units, to_units
from credit.rules.columns import Indices, Integers, Mask, summable, times
from credit.rules.holdings import Stretch
from credit.rules.ledger import Ledger, Stretches
from credit.rules.netting import QUARTERS, in_dollars
from credit.rules.paths import Path
from credit.rules.quotes import Quote, Quotes


def etcre_hold_cents(reference_price_cents: Integers, mw_tenths: Integers) -> Integers:
    """ETCRE Hold: the reference price times the MW, to the cent (5A.2).

    At −2,851.20 a MW, the Hold on 10 MW is −28,512.00.
    """
    return divide_rounded(times(reference_price_cents, mw_tenths), 10)


def monthly_quarter_cents(hold_cents: Integers, term_months: Integers) -> Integers:
    """A TCR's monthly value: its Hold ÷ the months of its term, not rounded (5A.3.1)."""
    return times(hold_cents, QUARTERS // term_months)


class TcrValue(NamedTuple):
    """One row of `ValuedTcrs`, for showing."""

    tcr_id: str
    path: Path
    held: list[Stretch]
    """On unsettled days. Empty where only a cost remains."""
    quote: Quote | None
    acquisition_cost: Decimal
    disposal_cost: Decimal

    @property
    def counts(self) -> bool:
        return bool(self.held or self.acquisition_cost or self.disposal_cost)

    @property
    def mw(self) -> Decimal:
        return max((stretch.mw for stretch in self.held), default=Decimal("0.0"))

    @property
    def etcre_hold(self) -> Decimal:
        return self.hold_on(self.mw)

    def hold_on(self, mw: Decimal) -> Decimal:
        return from_units(int(self._hold_cents(mw)[0]), 2)

    def monthly_value(self, mw: Decimal) -> Decimal:
        months = np.array([self.path.term.months])
        return in_dollars(int(monthly_quarter_cents(self._hold_cents(mw), months)[0]))

    def mw_on(self, day: date) -> Decimal | None:
        return next((each.mw for each in self.held if each.first_day <= day <= each.last_day), None)

    def _hold_cents(self, mw: Decimal) -> Integers:
        price = self.quote.reference_price if self.quote else ZERO
        return etcre_hold_cents(np.array([to_units(price, 2)]), np.array([to_units(mw, 1)]))


@dataclass(frozen=True, eq=False)
class ValuedTcrs(Sequence[TcrValue]):
    """The figures of each row of a ledger. As a sequence, it has only the TCRs that still count."""

    ledger: Ledger
    start: date
    """The first day that is not settled."""
    figures: Integers
    """For each row, the fields of `Quotes`. They mean nothing for one that is no longer held."""
    acquisition_cents: Integers
    disposal_cents: Integers

    def between(self, start: int, stop: int) -> "ValuedTcrs":
        """These rows of the ledger, such as one customer's."""
        columns = (self.figures, self.acquisition_cents, self.disposal_cents)
        ledger = self.ledger.between(start, stop)
        return ValuedTcrs(ledger, self.start, *(each[start:stop] for each in columns))

    @property
    def quotes(self) -> Quotes:
        return Quotes(*self.figures.T)

    @cached_property
    def held(self) -> Stretches:
        return self.ledger.held.since(self.start)

    @cached_property
    def most_mw_tenths(self) -> Integers:
        """For each row, the most that is held on any unsettled day."""
        return self.held.most_mw_tenths(len(self.ledger))

    @property
    def is_held(self) -> Mask:
        return self.most_mw_tenths > 0

    @cached_property
    def counted(self) -> Indices:
        """The rows that are held on an unsettled day, or that have a cost left."""
        return np.flatnonzero(self.is_held | (self.acquisition_cents + self.disposal_cents > 0))

    def holds_cents(self, held: Stretches) -> Integers:
        return etcre_hold_cents(self.quotes.reference_price_cents[held.holding], held.mw_tenths)

    def monthly_values(self, held: Stretches) -> Integers:
        """In quarters of a cent."""
        months = self.ledger.paths.term_months[held.holding]
        return monthly_quarter_cents(self.holds_cents(held), months)

    @cached_property
    def acquisition_cost(self) -> Decimal:
        return from_units(int(summable(self.acquisition_cents).sum()), 2)

    @cached_property
    def disposal_cost(self) -> Decimal:
        return from_units(int(summable(self.disposal_cents).sum()), 2)

    def of_row(self, row: int) -> TcrValue:
        held = self.held.of_holding(row)
        return TcrValue(
            self.ledger.tcr_ids[row],
            self.ledger.paths.path(row),
            held,
            Quote.unpack(self.figures[row].tolist()) if held else None,
            from_units(int(self.acquisition_cents[row]), 2),
            from_units(int(self.disposal_cents[row]), 2),
        )

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        """As the plain tuples of storage format 1."""
        return [
            (
                tcr.tcr_id,
                tcr.path,
                tuple((each.first_day, each.last_day, to_units(each.mw, 1)) for each in tcr.held),
                tuple(self.figures[row].tolist()) if tcr.held else None,
                int(self.acquisition_cents[row]),
                int(self.disposal_cents[row]),
            )
            for row, tcr in zip(self.counted.tolist(), self, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.counted)

    def __iter__(self) -> Iterator[TcrValue]:
        return map(self.of_row, self.counted.tolist())

    def __getitem__(self, place: Any) -> Any:
        rows = self.counted[place].tolist()
        return list(map(self.of_row, rows)) if isinstance(place, slice) else self.of_row(rows)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ValuedTcrs):
            return isinstance(other, Sequence) and list(self) == list(other)
        return (
            self.ledger == other.ledger
            and all(map(np.array_equal, self.held, other.held))
            and np.array_equal(self.figures[self.is_held], other.figures[self.is_held])
            and np.array_equal(self.acquisition_cents, other.acquisition_cents)
            and np.array_equal(self.disposal_cents, other.disposal_cents)
        )

    __hash__ = None  # type: ignore[assignment]
