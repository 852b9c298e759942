"""Where a position goes if nothing is traded."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from credit.rules.occurrence import occurrence
from credit.rules.paths import product_of
from credit.rules.portfolio import first_unsettled
from credit.rules.position import Account, Accounts, Position, Priced, Valuation, position_of
from credit.rules.quotes import PriceBook
from credit.rules.reference import Product, Unpriced, Years, reference_years, require_enough
from market.rules.calendar import ONE_DAY
from market.rules.periods import Period


@dataclass
class ForecastBook(PriceBook):
    """Prices for a day to come. A period that will have completed is taken on its hours so far."""

    today: date = field(kw_only=True)

    def years(self, product: Product) -> Years:
        recent = product.period.latest_before(self.as_of)
        if self.is_estimate(product.period):
            so_far = occurrence(self.history, recent, product.time_of_use)
            if len(so_far.hours):
                year_before = recent.in_year(recent.year - 1)
                distant = occurrence(self.history, year_before, product.time_of_use)
                require_enough([distant], product, self.policy)
                return so_far, distant
        return reference_years(self.history, product, self.today, self.policy)

    def is_estimate(self, period: Period) -> bool:
        return period.latest_before(self.as_of).last_day >= self.today


class Outlook(NamedTuple):
    day: date
    position: Position
    is_estimate: bool
    cause: str
    """What changes on this day."""


def outlooks(
    accounts: Sequence[Account], books: Mapping[date, ForecastBook], settled: date | None
) -> list[list[Outlook] | Unpriced]:
    """Each account's coming days, or else why it cannot be priced on one of them.

    Settlement keeps the lag that it has today. Each book prices a path once; only the days move.
    """
    together, last_basis = Accounts(accounts), None
    held_until = _held_until(together)
    found: list[list[Outlook] | Unpriced] = [[] for _ in accounts]
    was_estimated: list[set[Period]] = [set() for _ in accounts]
    for day, book in books.items():
        settled_then = settled and settled + (day - book.today)
        if last_basis != (id(book), settled_then):
            last_basis = id(book), settled_then
            priced = [_priced(each) for each in together.value(book, settled_then)]
            estimates = set(filter(book.is_estimate, set().union(*held_until)))
        start = first_unsettled(settled_then)
        for place, (account, days) in enumerate(zip(accounts, found, strict=True)):
            if isinstance(days, Unpriced):
                continue
            if isinstance(own := priced[place], Unpriced):
                found[place] = own
                continue
            until = held_until[place]
            estimated = {term for term in estimates if term in until and until[term] >= start}
            cause = _cause(account, day, estimated - was_estimated[place])
            was_estimated[place] = estimated
            position = position_of(account, own.exposures, day, own.added)
            days.append(Outlook(day, position, bool(estimated), cause))
    return found


def outlook(
    account: Account, books: Mapping[date, ForecastBook], settled: date | None
) -> Iterator[Outlook]:
    """One account's. Raises Unpriced."""
    (found,) = outlooks([account], books, settled)
    if isinstance(found, Unpriced):
        raise found
    yield from found


def _priced(valuation: Valuation | Unpriced) -> Priced | Unpriced:
    return valuation if isinstance(valuation, Unpriced) else valuation.priced


def _held_until(together: Accounts) -> list[dict[Period, date]]:
    """For each account, the last day on which each term's price matters to it."""
    portfolios = together.portfolios
    held, found = portfolios.ledger.held, [dict[Period, date]() for _ in together.accounts]
    codes, column = np.unique(portfolios.ledger.paths.product[held.holding], return_inverse=True)
    last_days = np.zeros((len(found), len(codes)), np.int64)
    np.maximum.at(last_days, (portfolios.customer[held.holding], column), held.last_day)
    terms = [product_of(code).period for code in codes.tolist()]
    for account, until, own in zip(together.accounts, found, last_days.tolist(), strict=True):
        for last_day, term in sorted(zip(own, terms, strict=True)):
            if last_day:
                until[term] = date.fromordinal(last_day)
        until |= {item.path.term: date.max for each in account.submissions for item in each.items}
    return found


def _cause(account: Account, day: date, rolling_in: set[Period]) -> str:
    yesterday = day - ONE_DAY
    causes = [
        f"{each.security_id} has expired"
        for each in account.instruments
        if each.expires == yesterday
    ]
    causes += [
        f"the arrangement for submission {each.submission} has ended"
        for each in account.arrangements
        if each.last_day == yesterday
    ]
    if any(each.last_day == yesterday for each in account.extras):
        causes.append("an extra requirement has ended")
    causes += [f"{term.latest_before(day)} prices roll in" for term in sorted(rolling_in)]
    return " and ".join(causes) or "days settle"
