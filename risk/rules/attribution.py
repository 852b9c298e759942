"""Why a Total moved between two runs."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from core.values.money import to_cents
from credit.rules.portfolio import Portfolio
from credit.rules.position import Account, position_of, value_account
from credit.rules.quotes import PriceBook

CAUSES = ("policy", "history", "days settled", "positions", "pending submissions", "charges")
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
    with_positions = replace(old.account, holdings=new.account.holdings)
    under_new_policy = PriceBook(old.book.history, old.book.as_of, new.book.policy)
    states = [
        old,
        old if old.book.policy == new.book.policy else replace(old, book=under_new_policy),
        replace(old, book=new.book),
        replace(new, account=old.account),
        replace(new, account=with_positions),
        replace(new, account=replace(with_positions, submissions=new.account.submissions)),
        new,
    ]
    for each in states:
        each.book.prepare(each.account.paths())
    valuations = [value_account(each.account, each.book, each.settled) for each in states]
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


def _movers(old: Portfolio, new: Portfolio) -> dict[str, Decimal]:
    """A TCR's part is its unsettled costs less its monthly value on the worst day."""
    moves: dict[str, Decimal] = defaultdict(Decimal)
    for sign, portfolio in ((-1, old), (1, new)):
        worst = portfolio.worst
        for tcr in portfolio.tcrs:
            mw = tcr.mw_on(worst.day) if worst else None
            value = tcr.monthly_value(mw) if mw else 0
            moves[tcr.tcr_id] += sign * (tcr.acquisition_cost + tcr.disposal_cost - value)
    largest = sorted(moves.items(), key=lambda move: -abs(move[1]))[:MOST_MOVERS]
    return {tcr_id: to_cents(change) for tcr_id, change in largest if to_cents(change)}
