"""The first release's rules on objects and plain tuples, on top of today's rules in columns.

Like the rules themselves, these need no Django set-up.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from compatibility.packed import Packed
from core.values.money import ZERO, from_units, to_units
from credit.rules import costs
from credit.rules.beyond_the_tariff import mark_losses, minimums
from credit.rules.columns import integers
from credit.rules.holdings import Entry, Holding, Movement, Stretch
from credit.rules.ledger import Ledger, Stretches
from credit.rules.netting import QUARTERS, DailyValues, MonthNet, lowest_nets_by_month
from credit.rules.paths import Path
from credit.rules.quotes import Quote, Quotes
from credit.rules.tcr_values import TcrValue, ValuedTcrs, etcre_hold_cents
from credit.services.format_1 import StoredHolding, StoredValue, holding_from

CENTS = Quotes._fields.index("reference_price_cents")
STRAND, BAND, ABOVE_ALL = 512, 256, 2**31 - 1
AT_AUCTION = (Movement.AUCTION, Movement.SOLD)
PackedQuote = tuple[int, ...]
PackedStretch = tuple[date, date, int]


class Holdings(Packed[Any, Holding]):
    @classmethod
    def of(cls, holdings: Sequence[Holding]) -> "Holdings":
        return cls(Ledger.of(holdings).rows)

    @staticmethod
    def unpack(row: Any) -> Holding:
        return holding_from(StoredHolding(*row))


class TcrValues(Packed[Any, TcrValue]):
    @property
    def acquisition_cost(self) -> Decimal:
        return sum((each.acquisition_cost for each in self), ZERO)

    @property
    def disposal_cost(self) -> Decimal:
        return sum((each.disposal_cost for each in self), ZERO)

    @staticmethod
    def unpack(row: Any) -> TcrValue:
        value = StoredValue(*row)
        return TcrValue(
            value.tcr_id,
            Path.unpack(value.path),
            [Stretch(first, last, from_units(tenths, 1)) for first, last, tenths in value.held],
            Quote.unpack(value.quote) if value.quote else None,
            from_units(value.acquisition_cents, 2),
            from_units(value.disposal_cents, 2),
        )


Holdings.register(Ledger)
TcrValues.register(ValuedTcrs)


def hold_in_cents(quote: PackedQuote, tenths: int) -> int:
    return int(etcre_hold_cents(np.array([quote[CENTS]]), np.array([tenths]))[0])


def unpaid_stretches(holding: Holding, start: date) -> list[Stretch]:
    return Ledger.of([holding]).won_and_not_sold.since(start).of_holding(0)


def acquisition_cost(holding: Holding, start: date) -> Decimal:
    return from_units(int(costs.acquisition_cents(Ledger.of([holding]), start)[0]), 2)


def disposal_cost(holding: Holding, start: date) -> Decimal:
    return from_units(int(costs.disposal_cents(Ledger.of([holding]), start)[0]), 2)


def sale_loss(holding: Holding, sale: Entry, start: date) -> Fraction:
    losses = costs.sale_losses(Ledger.of([holding.with_only_sale(sale)]), start)
    cents = map(Fraction, losses.numerators.tolist(), losses.denominators.tolist())
    return sum(cents, Fraction(0)) / 100


def value_holding(
    holding: Holding, held: list[Stretch], quote: Quote | None, start: date
) -> TcrValue:
    owed = acquisition_cost(holding, start), disposal_cost(holding, start)
    return TcrValue(holding.tcr_id, holding.path, held, quote, *owed)


def mark_loss(holdings: Iterable[tuple[Holding, list[Stretch]]]) -> Decimal:
    pairs = list(holdings)
    ledger, held = Ledger.of([each for each, _ in pairs]), _as_columns(own for _, own in pairs)
    return mark_losses(ledger, held, np.zeros(len(ledger), np.int64), 1)[0]


def minimum(tcrs: Sequence[TcrValue], per_mwh: Decimal) -> Decimal:
    ledger = Ledger.of([Holding(each.tcr_id, each.path, ()) for each in tcrs])
    held = _as_columns(each.held for each in tcrs)
    return minimums(ledger, held, np.zeros(len(ledger), np.int64), 1, per_mwh)[0]


def lowest_nets(tcrs: Sequence[TcrValue]) -> list[MonthNet]:
    held = _as_columns(each.held for each in tcrs)
    dollars = (tcr.monthly_value(each.mw) for tcr in tcrs for each in tcr.held)
    values = integers(to_units(each * QUARTERS, 2) for each in dollars)
    daily = DailyValues(held.holding * 0, held.first_day, held.last_day, values)
    return lowest_nets_by_month(daily, 1)[0]


def _as_columns(held: Iterable[list[Stretch]]) -> Stretches:
    rows = [
        (place, each.first_day.toordinal(), each.last_day.toordinal(), to_units(each.mw, 1))
        for place, own in enumerate(held)
        for each in own
    ]
    return Stretches(*np.array(rows, np.int64).reshape(-1, len(Stretches._fields)).T)
