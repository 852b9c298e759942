"""The Total TCR Credit Requirement, and the security that stands against it (5A.8)."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.values.money import ZERO
from credit.rules.holdings import Holding
from credit.rules.ledger import Ledger
from credit.rules.portfolio import Portfolio, Portfolios, value_portfolios
from credit.rules.quotes import PackedPath, PriceBook
from credit.rules.reference import Unpriced
from credit.rules.submissions import Submission, SubmissionValue, value_submission
from market.rules.calendar import ONE_DAY

LOOK_AHEAD = timedelta(days=30)
CASH = "cash"

Added = Mapping[int, Decimal]
"""By submission: what it, or the TCRs that came of it, adds to the Total."""


class Instrument(NamedTuple):
    security_id: str
    kind: str
    amount: Decimal
    effective: date
    expires: date | None
    """The last day that it counts: none while it renews, and sooner once it is replaced."""
    replaces: str = ""
    """The instrument that staff have recorded it as replacing."""

    def in_force(self, day: date) -> bool:
        return self.effective <= day <= (self.expires or day)


class Arrangement(NamedTuple):
    """An alternate credit arrangement, which backs one submission of self-conversions (5A.6.4)."""

    submission: int
    amount: Decimal
    last_day: date
    tcr_ids: tuple[str, ...] = ()
    """What came of the submission, once its auction has cleared."""


class Extra(NamedTuple):
    """An amount that the desk has added to a customer's Total, from one day through another."""

    amount: Decimal
    first_day: date
    last_day: date
    grounds: str = ""

    def counts_on(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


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
    arrangements: Sequence[Arrangement] = ()
    extras: Sequence[Extra] = ()

    @property
    def charges(self) -> Decimal:
        """What the customer is owed on balance earns no credit."""
        return max(ZERO, self.invoiced + self.calculated)

    def extra_requirement(self, day: date) -> Decimal:
        return sum((each.amount for each in self.extras if each.counts_on(day)), ZERO)

    def with_extra_fixed_at(self, amount: Decimal) -> "Account":
        """The account with this extra requirement on every day, in place of its own."""
        return replace(self, extras=[Extra(amount, date.min, date.max)])

    def security(self, day: date) -> Decimal:
        return sum((each.amount for each in self.instruments if each.in_force(day)), ZERO)

    def usable(self, day: date, added: Added) -> Decimal:
        return usable_security(self.security(day), self.arranged(day, added), self.set_aside)

    def arranged(self, day: date, added: Added) -> Decimal:
        """An arrangement backs what its own submission adds to the Total, and nothing else."""
        running = (each for each in self.arrangements if day <= each.last_day)
        return sum((min(each.amount, added.get(each.submission, ZERO)) for each in running), ZERO)

    def paths(self) -> Iterator[PackedPath]:
        yield from (holding.path for holding in self.holdings)
        yield from self.pending_paths()

    def pending_paths(self) -> Iterator[PackedPath]:
        yield from (item.path for submission in self.submissions for item in submission.items)


class Exposures(NamedTuple):
    """The parts of the Total that rest on reference prices."""

    portfolio_requirement: Decimal
    bid_requirement: Decimal
    offer_requirement: Decimal
    self_convert_requirement: Decimal


class Priced(NamedTuple):
    """What an account's holdings and submissions need, as far as there are prices for them."""

    portfolio: Decimal | None
    """None if it is unpriced."""
    submissions: Sequence[SubmissionValue] = ()
    """Without those that are unpriced."""
    added_by_tcrs: Added = {}
    """For each arrangement whose auction has cleared."""

    @property
    def exposures(self) -> Exposures:
        """What is unpriced counts as zero here, so ask `is_whole` before showing them."""
        return exposures_of(self.portfolio or ZERO, self.submissions)

    @property
    def added(self) -> Added:
        return {**self.added_by_tcrs, **{each.id: each.requirement for each in self.submissions}}

    def is_whole(self, account: Account) -> bool:
        return self.portfolio is not None and len(self.submissions) == len(account.submissions)

    def with_portfolio_of(self, earlier: "Priced") -> "Priced":
        return self._replace(portfolio=earlier.portfolio, added_by_tcrs=earlier.added_by_tcrs)

    def relying_on(self, earlier: "Priced", account: Account) -> "Priced":
        """These figures if they are whole. If not, the earlier ones stand in for the missing."""
        if self.is_whole(account):
            return self
        values = {each.id: each for each in (*earlier.submissions, *self.submissions)}
        pending = [values[each.id] for each in account.submissions if each.id in values]
        return self.with_portfolio_of(earlier)._replace(submissions=pending)

    def without_items(self) -> "Priced":
        """Only the sums, which are cheap to keep and to hand on."""
        return self._replace(submissions=[each._replace(items=[]) for each in self.submissions])


NOTHING_PRICED = Priced(None)


@dataclass(frozen=True)
class Valuation:
    portfolio: Portfolio
    submissions: Sequence[SubmissionValue]
    added_by_tcrs: Added = field(default_factory=dict)

    @property
    def exposures(self) -> Exposures:
        return self.priced.exposures

    @property
    def priced(self) -> Priced:
        return Priced(self.portfolio.requirement, self.submissions, self.added_by_tcrs)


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
    arranged: Decimal = ZERO
    extra_requirement: Decimal = ZERO

    @property
    def shortfall(self) -> Decimal:
        return shortfall_of(self.available, self.returns_approved)


def usable_security(security: Decimal, arranged: Decimal, set_aside: Decimal) -> Decimal:
    return security + arranged - set_aside


def shortfall_of(available: Decimal, returns_approved: Decimal) -> Decimal:
    """The Total less usable security. The desk still holds an unpaid return, so never calls it."""
    return max(ZERO, -(available + returns_approved))


def exposures_of(portfolio_requirement: Decimal, pending: Sequence[SubmissionValue]) -> Exposures:
    return Exposures(
        portfolio_requirement,
        sum((each.bids for each in pending), ZERO),
        sum((each.offers for each in pending), ZERO),
        sum((each.self_conversions for each in pending), ZERO),
    )


class Accounts:
    """Several customers' accounts, to be valued together, on any number of days."""

    def __init__(self, accounts: Sequence[Account]) -> None:
        self.accounts = accounts
        self.portfolios = Portfolios([each.holdings for each in accounts])
        self._last_pending: tuple[PriceBook, list[list[SubmissionValue] | Unpriced]] | None = None

    def value(self, book: PriceBook, settled_through: date | None) -> list[Valuation | Unpriced]:
        """Each account's valuation, or else the reason that it cannot be priced."""
        portfolios, found = (
            self.portfolios.value(book, settled_through),
            list[Valuation | Unpriced](),
        )
        for account, portfolio, pending in zip(
            self.accounts, portfolios, self._pending(book), strict=True
        ):
            if isinstance(portfolio, Unpriced):
                found.append(portfolio)
            elif isinstance(pending, Unpriced):
                found.append(pending)
            else:
                added = _added_by_arranged_tcrs(account, book, settled_through)
                found.append(Valuation(portfolio, pending, added))
        return found

    def _pending(self, book: PriceBook) -> list[list[SubmissionValue] | Unpriced]:
        """Settlement plays no part in these, so they are kept for as long as the book is."""
        if self._last_pending is None or self._last_pending[0] is not book:
            if len(self.accounts) > 1:
                book.prepare(path for each in self.accounts for path in each.pending_paths())
            self._last_pending = book, [_submissions_of(each, book) for each in self.accounts]
        return self._last_pending[1]


def value_account(account: Account, book: PriceBook, settled_through: date | None) -> Valuation:
    """One customer's. Raises Unpriced."""
    (found,) = Accounts([account]).value(book, settled_through)
    if isinstance(found, Unpriced):
        raise found
    return found


def priced_submissions(account: Account, book: PriceBook) -> list[SubmissionValue]:
    """The pending submissions that have all their prices, valued."""
    values = []
    for submission in account.submissions:
        with suppress(Unpriced):
            values.append(value_submission(submission, book))
    return values


def position_of(
    account: Account, exposures: Exposures, day: date, added: Added | None = None
) -> Position:
    """`added` is needed for arrangements to count. `Priced` has it."""
    security, arranged = account.security(day), account.arranged(day, added or {})
    extra = account.extra_requirement(day)
    total = sum(exposures, account.charges + extra)
    usable = usable_security(security, arranged, account.set_aside)
    return Position(
        security,
        account.set_aside,
        account.returns_approved,
        *exposures,
        account.charges,
        total,
        available=usable - account.returns_approved - total,
        arranged=arranged,
        extra_requirement=extra,
    )


def lowest_ahead(
    account: Account, priced: Priced, today: date, through: date = date.min
) -> tuple[date, Position]:
    """Today's Total against the lowest usable security of the next 30 days, and that day.

    `through` looks further ahead. Security only falls on the day after something ends.
    """
    account = account.with_extra_fixed_at(account.extra_requirement(today))
    last_day = max(today + LOOK_AHEAD, through)
    ends = [each.expires for each in account.instruments if each.expires]
    ends += [each.last_day for each in account.arrangements]
    days = sorted({today, *(end + ONE_DAY for end in ends if today <= end < last_day)})
    positions = ((day, position_of(account, priced.exposures, day, priced.added)) for day in days)
    return min(positions, key=lambda each: each[1].available)


def certain_shortfall(account: Account, priced: Priced, day: date) -> Decimal:
    """The shortfall that a notice or a Default may rest on.

    While any price is missing, that is what remains with the portfolio requirement at zero.
    """
    certain = priced.relying_on(NOTHING_PRICED, account)
    return position_of(account, certain.exposures, day, certain.added).shortfall


def _submissions_of(account: Account, book: PriceBook) -> list[SubmissionValue] | Unpriced:
    try:
        return [value_submission(submission, book) for submission in account.submissions]
    except Unpriced as gap:
        return gap


def _added_by_arranged_tcrs(account: Account, book: PriceBook, settled: date | None) -> Added:
    """Each arrangement's TCRs join the rest in turn, so no part of the Total is backed twice."""
    running = [each for each in account.arrangements if each.tcr_ids]
    if not running:
        return {}
    ledger = Ledger.of(account.holdings)
    turn_of = {tcr_id: turn for turn, each in enumerate(running, 1) for tcr_id in each.tcr_ids}
    turns = np.array([turn_of.get(tcr_id, 0) for tcr_id in ledger.tcr_ids])
    stages = [ledger.only(turns <= turn) for turn in range(len(running) + 1)]
    needs = (each.requirement for each in value_portfolios(stages, book, settled))
    return {
        arrangement.submission: max(ZERO, after - before)
        for arrangement, (before, after) in zip(running, pairwise(needs), strict=True)
    }
