"""Where a position goes if nothing is traded."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from credit.rules.occurrence import occurrence
from credit.rules.position import Account, Position, position_of, value_account
from credit.rules.quotes import PriceBook
from credit.rules.reference import Product, Years, reference_years, require_enough
from market.rules.calendar import ONE_DAY
from market.rules.periods import Period


@dataclass
class ForecastBook(PriceBook):
    """Prices for a day to come. A period that will have completed is taken on its hours so far."""

    today: date = field(kw_only=True)

    def years(self, product: Product) -> Years:
        recent = product.period.latest_before(self.as_of)
        so_far = occurrence(self.history, recent, product.time_of_use)
        if not self.is_estimate(product.period) or not len(so_far.hours):
            return reference_years(self.history, product, self.today, self.policy)
        distant = occurrence(self.history, recent.in_year(recent.year - 1), product.time_of_use)
        require_enough([distant], product, self.policy)
        return so_far, distant

    def is_estimate(self, period: Period) -> bool:
        return period.latest_before(self.as_of).last_day >= self.today


class Outlook(NamedTuple):
    day: date
    position: Position
    is_estimate: bool
    cause: str
    """What changes on this day."""


def outlook(
    account: Account, books: Mapping[date, ForecastBook], settled: date | None
) -> Iterator[Outlook]:
    """Settlement keeps the lag that it has today."""
    was_estimated: set[Period] = set()
    for day, book in books.items():
        valuation = value_account(account, book, settled and settled + (day - book.today))
        periods = {path[2] for _, path, held, *_ in valuation.portfolio.tcrs.rows if held}
        terms = set(map(Period.named, periods))
        terms |= {item.path.term for each in account.submissions for item in each.items}
        estimated = set(filter(book.is_estimate, terms))
        causes = [
            f"{each.security_id} has expired"
            for each in account.instruments
            if each.expires == day - ONE_DAY
        ]
        causes += [
            f"the arrangement for submission {each.submission} has ended"
            for each in account.arrangements
            if each.last_day == day - ONE_DAY
        ]
        causes += [
            f"{term.latest_before(day)} prices roll in"
            for term in sorted(estimated - was_estimated)
        ]
        was_estimated = estimated
        priced = valuation.priced
        position = position_of(account, priced.exposures, day, priced.added)
        yield Outlook(day, position, bool(estimated), " and ".join(causes) or "days settle")
