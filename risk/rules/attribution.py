"""Why a Total moved between two runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.values.money import to_cents
from credit.rules.columns import Integers, integers, sums_by, times
from credit.rules.netting import QUARTERS, in_dollars
from credit.rules.portfolio import Portfolio
from credit.rules.position import Account, Valuation, position_of, value_account
from credit.rules.quotes import PriceBook

CAUSES = (
    "policy",
    "history",
    "days settled",
    "positions",
    "pending submissions",
    "charges",
    "extra requirement",
)
MOST_MOVERS = 5


@dataclass(frozen=True)
class Inputs:
    account: Account
    book: PriceBook
    settled: date | None


class Attribution(NamedTuple):
    before: Decimal
    after: Decimal
    steps: dict[str, Decimal]
    movers: dict[str, Decimal]
    """The TCRs whose part in the requirement moved most. More means more security."""


def attribute(old: Inputs, new: Inputs) -> Attribution:
    """One cause at a time, in the order of CAUSES, so the steps add up to the change."""
    # An extra requirement that ends between the two days is its own cause, not the calendar's.
    old_extra = old.account.extra_requirement(old.book.as_of)
    old = replace(old, account=old.account.with_extra_fixed_at(old_extra))
    with_positions = replace(old.account, holdings=new.account.holdings)
    under_new_policy = PriceBook(old.book.history, old.book.as_of, new.book.policy)
    states = [
        old,
        old if old.book.policy == new.book.policy else replace(old, book=under_new_policy),
        replace(old, book=new.book),
        replace(new, account=old.account),
        replace(new, account=with_positions),
        replace(new, account=replace(with_positions, submissions=new.account.submissions)),
        replace(new, account=new.account.with_extra_fixed_at(old_extra)),
        new,
    ]
    valuations = list(_valuations(states))
    totals = [
        position_of(state.account, valuation.exposures, state.book.as_of).total_requirement
        for state, valuation in zip(states, valuations, strict=True)
    ]
    steps = {
        cause: later - earlier
        for cause, (earlier, later) in zip(CAUSES, pairwise(totals), strict=True)
    }
    return Attribution(
        totals[0], totals[-1], steps, _movers(valuations[0].portfolio, valuations[-1].portfolio)
    )


def _valuations(states: Sequence[Inputs]) -> Iterator[Valuation]:
    """On most days most causes change nothing, and the valuation before them serves again."""
    valuation = None
    for before, state in pairwise([None, *states]):
        assert state
        if not (valuation and before and _is_priced_alike(before, state)):
            valuation = value_account(state.account, state.book, state.settled)
        yield valuation


def _is_priced_alike(one: Inputs, other: Inputs) -> bool:
    return (
        one.book is other.book
        and one.settled == other.settled
        and one.account.holdings == other.account.holdings
        and one.account.submissions == other.account.submissions
    )


def _movers(old: Portfolio, new: Portfolio) -> dict[str, Decimal]:
    before, after = old.tcrs.ledger.tcr_ids, new.tcrs.ledger.tcr_ids
    tcr_ids, rows = before, np.tile(np.arange(len(before)), 2)
    if before != after:
        tcr_ids = list(dict.fromkeys([*before, *after]))
        row_of = {tcr_id: row for row, tcr_id in enumerate(tcr_ids)}
        rows = integers(map(row_of.__getitem__, [*before, *after]))
    moves = sums_by(rows, np.concatenate([-_parts(old), _parts(new)]), len(tcr_ids))
    largest = np.argsort(-abs(moves), kind="stable")[:MOST_MOVERS].tolist()
    changes = {tcr_ids[row]: to_cents(in_dollars(int(moves[row]))) for row in largest}
    return {tcr_id: change for tcr_id, change in changes.items() if change}


def _parts(portfolio: Portfolio) -> Integers:
    """Each TCR's unsettled costs less its monthly value on the worst day, in quarters of a cent."""
    tcrs = portfolio.tcrs
    parts = times(tcrs.acquisition_cents + tcrs.disposal_cents, QUARTERS)
    if worst := portfolio.worst:
        held = tcrs.held.on(worst.day)
        return parts - sums_by(held.holding, tcrs.monthly_values(held), len(tcrs.ledger))
    return parts
