"""The Total TCR Credit Requirement, and the security that is left over (5A.8)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.money import ZERO
from credit.rules.holdings import Holding, Holdings
from credit.rules.portfolio import Portfolio, value_portfolio
from credit.rules.quotes import PackedPath, PriceBook
from credit.rules.submissions import Submission, SubmissionValue, value_submission


class Instrument(NamedTuple):
    security_id: str
    kind: str
    amount: Decimal
    effective: date
    expires: date | None

    def in_force(self, day: date) -> bool:
        return self.effective <= day <= (self.expires or day)


@dataclass(frozen=True)
class Account:
    """Everything of one customer's that its requirement depends on."""

    holdings: Sequence[Holding] = ()
    submissions: Sequence[Submission] = ()
    instruments: Sequence[Instrument] = ()
    set_aside: Decimal = ZERO
    returns_approved: Decimal = ZERO
    invoiced: Decimal = ZERO
    calculated: Decimal = ZERO

    @property
    def charges(self) -> Decimal:
        """What the customer is owed on balance earns no credit."""
        return max(ZERO, self.invoiced + self.calculated)

    def security(self, day: date) -> Decimal:
        return sum((each.amount for each in self.instruments if each.in_force(day)), ZERO)

    def paths(self) -> Iterator[PackedPath]:
        yield from (row[1] for row in Holdings.of(self.holdings).rows)
        yield from (item.path for submission in self.submissions for item in submission.items)


class Exposures(NamedTuple):
    """The parts of the Total that rest on reference prices."""

    portfolio_requirement: Decimal
    bid_requirement: Decimal
    offer_requirement: Decimal
    self_convert_requirement: Decimal


@dataclass(frozen=True)
class Valuation:
    portfolio: Portfolio
    submissions: Sequence[SubmissionValue]

    @property
    def exposures(self) -> Exposures:
        return exposures_of(self.portfolio.requirement, self.submissions)


class Position(NamedTuple):
    security: Decimal
    set_aside: Decimal
    returns_approved: Decimal
    portfolio_requirement: Decimal
    bid_requirement: Decimal
    offer_requirement: Decimal
    self_convert_requirement: Decimal
    charges: Decimal
    total_requirement: Decimal
    available: Decimal

    @property
    def shortfall(self) -> Decimal:
        return max(ZERO, -self.available)


def exposures_of(portfolio_requirement: Decimal, pending: Sequence[SubmissionValue]) -> Exposures:
    return Exposures(
        portfolio_requirement,
        sum((each.bids for each in pending), ZERO),
        sum((each.offers for each in pending), ZERO),
        sum((each.self_conversions for each in pending), ZERO),
    )


def value_account(account: Account, book: PriceBook, settled_through: date | None) -> Valuation:
    return Valuation(
        value_portfolio(account.holdings, book, settled_through),
        [value_submission(submission, book) for submission in account.submissions],
    )


def position_of(account: Account, exposures: Exposures, day: date) -> Position:
    security = account.security(day)
    total = sum(exposures, account.charges)
    available = security - account.set_aside - account.returns_approved - total
    return Position(
        security,
        account.set_aside,
        account.returns_approved,
        *exposures,
        account.charges,
        total,
        available,
    )
