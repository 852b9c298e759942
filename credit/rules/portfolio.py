"""The TCR Portfolio Credit Requirement (5A.3), for one customer or for all at once."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from core.values.money import ZERO, to_cents
from credit.rules import costs
from credit.rules.beyond_the_tariff import mark_losses, minimums
from credit.rules.columns import Indices, Mask
from credit.rules.holdings import Holding
from credit.rules.ledger import Ledger, Stretches
from credit.rules.netting import DailyValues, MonthNet, lowest_nets_by_month
from credit.rules.quotes import PriceBook, Quoted, quote_where
from credit.rules.reference import Unpriced
from credit.rules.tcr_values import ValuedTcrs
from market.rules.calendar import ONE_DAY


class Portfolio(NamedTuple):
    """One customer's TCRs, valued."""

    tcrs: ValuedTcrs
    months: list[MonthNet]
    mark_loss: Decimal = ZERO
    minimum: Decimal = ZERO
    """These two are zero unless the policy goes beyond the tariff."""

    @property
    def worst(self) -> MonthNet | None:
        return min(self.months, key=lambda month: month.net, default=None)

    @property
    def etcre_hold(self) -> Decimal:
        """The lowest net of any unsettled day (5A.3.1)."""
        return to_cents(worst.net) if (worst := self.worst) else ZERO

    @property
    def acquisition_cost(self) -> Decimal:
        return self.tcrs.acquisition_cost

    @property
    def disposal_cost(self) -> Decimal:
        return self.tcrs.disposal_cost

    @property
    def requirement(self) -> Decimal:
        """Costs less the Hold. A portfolio worth more than it costs earns no credit (5A.3.4)."""
        return self.with_policy(self.acquisition_cost + self.disposal_cost - self.etcre_hold)

    def with_policy(self, exposure: Decimal) -> Decimal:
        return max(max(ZERO, exposure) + self.mark_loss, self.minimum)


def first_unsettled(settled_through: date | None) -> date:
    return settled_through + ONE_DAY if settled_through else date.min


class Portfolios:
    """Several customers' holdings in one ledger, to be valued together, on any number of days."""

    def __init__(self, holdings: Sequence[Sequence[Holding]]) -> None:
        self.ledger = Ledger.joined(holdings)
        sizes = [len(each) for each in holdings]
        self.customer: Indices = np.repeat(np.arange(len(sizes)), sizes)
        """For each row of the ledger, its customer's place."""
        self.spans = list(pairwise(accumulate(sizes, initial=0)))
        self._last_quoted: tuple[PriceBook, date, Quoted] | None = None

    def tcr_values(self, book: PriceBook, settled_through: date | None) -> tuple[ValuedTcrs, Mask]:
        """Each TCR's own figures, and beside them whether each has a price."""
        ledger, start = self.ledger, first_unsettled(settled_through)
        quoted = self._quoted(book, start)
        acquisition = costs.acquisition_cents(ledger, start)
        disposal = costs.disposal_cents(ledger, start)
        return ValuedTcrs(ledger, start, quoted.figures, acquisition, disposal), quoted.is_priced

    def value(self, book: PriceBook, settled_through: date | None) -> list[Portfolio | Unpriced]:
        """Each customer's portfolio, or else the reason that it cannot be priced."""
        ledger, policy, count = self.ledger, book.policy, len(self.spans)
        tcrs, is_priced = self.tcr_values(book, settled_through)
        held = tcrs.held

        # A day on which only a cost is owed nets zero. If it did not count, a seller could keep
        # one day of a valuable TCR, and set that day's net against its whole cost.
        owed = costs.days_owed(ledger, tcrs.start) if policy.rules.nets_days_of_cost_alone else ()
        months = lowest_nets_by_month(self._daily_values(tcrs, held, owed), count)

        falls = least = [ZERO] * count
        if policy.mark_to_auction == "on":
            falls = mark_losses(ledger, held, self.customer, count)
        if policy.minimum_per_mwh:
            least = minimums(ledger, held, self.customer, count, policy.minimum_per_mwh)

        found: list[Portfolio | Unpriced] = [
            Portfolio(tcrs.between(*span), months[place], falls[place], least[place])
            for place, span in enumerate(self.spans)
        ]
        is_unpriced = tcrs.is_held & ~is_priced
        for place in np.unique(self.customer[is_unpriced]).tolist():
            rows = slice(*self.spans[place])
            found[place] = book.why_unpriced(ledger.paths.take(rows).take(is_unpriced[rows]))
        return found

    def _quoted(self, book: PriceBook, start: date) -> Quoted:
        """A later day of the same book needs no path that an earlier one did not."""
        if self._last_quoted:
            last_book, last_start, quoted = self._last_quoted
            if last_book is book and last_start <= start:
                return quoted
        is_held = np.zeros(len(self.ledger), dtype=bool)
        is_held[self.ledger.held.since(start).holding] = True
        quoted = quote_where(book, self.ledger.paths, is_held)
        self._last_quoted = book, start, quoted
        return quoted

    def _daily_values(
        self, tcrs: ValuedTcrs, held: Stretches, owed: Sequence[Stretches]
    ) -> DailyValues:
        counted = Stretches(*map(np.concatenate, zip(held, *owed, strict=True)))
        nothing = np.zeros(len(counted.holding) - len(held.holding), np.int64)
        values = np.concatenate([tcrs.monthly_values(held), nothing])
        return DailyValues(
            self.customer[counted.holding], counted.first_day, counted.last_day, values
        )


def value_portfolios(
    holdings: Sequence[Sequence[Holding]], book: PriceBook, settled_through: date | None
) -> list[Portfolio]:
    """Each customer's portfolio. Raises Unpriced for the first that cannot be priced."""
    portfolios = []
    for each in Portfolios(holdings).value(book, settled_through):
        if isinstance(each, Unpriced):
            raise each
        portfolios.append(each)
    return portfolios


def value_portfolio(
    holdings: Sequence[Holding], book: PriceBook, settled_through: date | None
) -> Portfolio:
    """One customer's. Raises Unpriced."""
    return value_portfolios([holdings], book, settled_through)[0]
