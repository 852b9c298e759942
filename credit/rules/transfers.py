"""The credit test of a bilateral transfer (5A.9)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from credit.rules.holdings import Holding
from credit.rules.ledger import Ledger
from credit.rules.position import Account, lowest_ahead, position_of, value_account
from credit.rules.quotes import PriceBook


class Effect(NamedTuple):
    """What a transfer does to one party."""

    total_before: Decimal
    total_after: Decimal
    available_before: Decimal
    available_after: Decimal
    available_ahead: Decimal | None = None
    """If its Total rises: what is available after it, on the lowest usable security ahead."""
    lowest_day: date | None = None

    @property
    def tested(self) -> Decimal:
        """The available security that must not be below zero."""
        return self.available_after if self.available_ahead is None else self.available_ahead

    @property
    def passes(self) -> bool:
        return self.tested >= 0

    @property
    def may_be_excused(self) -> bool:
        """A party that stays short can be let through if its Total falls (5A.9.4)."""
        return self.passes or self.total_after < self.total_before


def effect_of(
    moves: Sequence[Holding], account: Account, book: PriceBook, settled: date | None
) -> Effect:
    """`moves` hold the entries that the transfer would add to this party's ledger."""
    ledger, named = Ledger.of(account.holdings), {move.tcr_id for move in moves}
    is_moved = np.array([tcr_id in named for tcr_id in ledger.tcr_ids], dtype=bool)
    changed = {holding.tcr_id: holding for holding in ledger.only(is_moved)}
    for move in moves:
        held = changed.get(move.tcr_id, move._replace(entries=()))
        changed[move.tcr_id] = held._replace(entries=(*held.entries, *move.entries))
    holdings = Ledger.joined([ledger.only(~is_moved), list(changed.values())])
    moved, today = replace(account, holdings=holdings), book.as_of
    was, priced = (value_account(each, book, settled).priced for each in (account, moved))
    before = position_of(account, was.exposures, today, was.added)
    after = position_of(moved, priced.exposures, today, priced.added)
    effect = Effect(
        before.total_requirement, after.total_requirement, before.available, after.available
    )
    if after.total_requirement <= before.total_requirement:
        return effect
    first_day = min(entry.first_day for move in moves for entry in move.entries)
    lowest_day, lowest = lowest_ahead(moved, priced, today, through=first_day)
    return effect._replace(available_ahead=lowest.available, lowest_day=lowest_day)
