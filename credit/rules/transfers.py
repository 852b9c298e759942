"""The credit test of a bilateral transfer (5A.9)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from credit.rules.holdings import Holding
from credit.rules.position import Account, position_of, value_account
from credit.rules.quotes import PriceBook


class Effect(NamedTuple):
    """What a transfer does to one party."""

    total_before: Decimal
    total_after: Decimal
    available_before: Decimal
    available_after: Decimal

    @property
    def passes(self) -> bool:
        return self.available_after >= 0

    @property
    def may_be_excused(self) -> bool:
        """A party that stays short can be let through if its Total falls (5A.9.4)."""
        return self.passes or self.total_after < self.total_before


def effect_of(
    moves: Sequence[Holding], account: Account, book: PriceBook, settled: date | None
) -> Effect:
    """`moves` hold the entries that the transfer would add to this party's ledger."""
    holdings = {holding.tcr_id: holding for holding in account.holdings}
    for move in moves:
        held = holdings.get(move.tcr_id, move._replace(entries=()))
        holdings[move.tcr_id] = held._replace(entries=(*held.entries, *move.entries))
    before, after = (
        position_of(each, value_account(each, book, settled).exposures, book.as_of)
        for each in (account, replace(account, holdings=list(holdings.values())))
    )
    return Effect(
        before.total_requirement, after.total_requirement, before.available, after.available
    )
