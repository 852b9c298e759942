"""Read the workings that the first release stored: one compressed JSON block of plain tuples."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import msgspec
import numpy as np

from core.storage.compression import decompress
from core.values.money import from_units
from credit.rules.holdings import Entry, Holding, Movement
from credit.rules.ledger import Ledger
from credit.rules.netting import MonthNet
from credit.rules.paths import PackedPath, Path
from credit.rules.portfolio import Portfolio, first_unsettled
from credit.rules.position import Account, Valuation
from credit.rules.quotes import FIGURES
from credit.rules.submissions import SubmissionValue
from credit.rules.tcr_values import ValuedTcrs


class StoredEntry(NamedTuple):
    movement: Movement
    mw_tenths: int
    first_day: date
    last_day: date
    price: int | None
    """In ten-thousandths of a dollar."""


class StoredHolding(NamedTuple):
    tcr_id: str
    path: PackedPath
    entries: tuple[StoredEntry, ...]
    mark: Decimal | None


class StoredValue(NamedTuple):
    tcr_id: str
    path: PackedPath
    held: tuple[tuple[date, date, int], ...]
    quote: tuple[int, ...] | None
    acquisition_cents: int
    disposal_cents: int


class _StoredValuation(msgspec.Struct):
    tcrs: list[StoredValue]
    months: list[MonthNet]
    mark_loss: Decimal
    minimum: Decimal
    submissions: list[SubmissionValue]


class _Stored(msgspec.Struct):
    account: Account
    holdings: list[StoredHolding]
    valuation: _StoredValuation | None


def read(block: bytes, settled_through: date | None) -> tuple[Account, Valuation | None]:
    stored = msgspec.json.decode(decompress(block), type=_Stored)
    ledger = Ledger.of(list(map(holding_from, stored.holdings)))
    account = replace(stored.account, holdings=ledger)
    if (found := stored.valuation) is None:
        return account, None
    tcrs = _values(ledger, found.tcrs, first_unsettled(settled_through))
    portfolio = Portfolio(tcrs, found.months, found.mark_loss, found.minimum)
    return account, Valuation(portfolio, found.submissions)


def holding_from(stored: StoredHolding) -> Holding:
    entries = tuple(
        Entry(
            Movement(movement),
            from_units(mw_tenths, 1),
            first_day,
            last_day,
            None if price is None else from_units(price, 4),
        )
        for movement, mw_tenths, first_day, last_day, price in stored.entries
    )
    return Holding(stored.tcr_id, Path.unpack(stored.path), entries, stored.mark)


def _values(ledger: Ledger, stored: Sequence[StoredValue], start: date) -> ValuedTcrs:
    """Format 1 left out the holdings that no longer counted."""
    row_of = {tcr_id: row for row, tcr_id in enumerate(ledger.tcr_ids)}
    figures = np.zeros((len(ledger), FIGURES), np.int64)
    acquisition, disposal = np.zeros((2, len(ledger)), np.int64)
    for value in stored:
        row = row_of[value.tcr_id]
        figures[row] = value.quote or 0
        acquisition[row], disposal[row] = value.acquisition_cents, value.disposal_cents
    return ValuedTcrs(ledger, start, figures, acquisition, disposal)
