"""What each sponsor of an upgrade is owed, with interest under 18 CFR 35.19a."""

from calendar import isleap
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import repeat
from typing import NamedTuple

from core.values.money import by_largest_remainder, rounded_ratio
from core.values.problems import Refused
from market.rules.periods import Period

Rates = Mapping[date, int]
"""By a quarter's first day, in ten-thousandths of a percent a year."""


class Sponsor(NamedTuple):
    """A Project Sponsor that later pays as a customer has an account in each capacity."""

    party: int
    is_project_sponsor: bool


class Movement(NamedTuple):
    day: date
    is_credit: bool
    sponsor: Sponsor
    cents: int


@dataclass(slots=True)
class Account:
    paid: int = 0
    interest: int = 0
    received: int = 0
    principal: int = 0
    accrued: int = 0
    """This quarter's principal × days × rate. Kept whole, to be rounded only once."""
    quarter_interest: int = 0

    @property
    def balance(self) -> int:
        return self.paid + self.interest - self.received

    def receive(self, cents: int) -> None:
        """Credits pay interest first."""
        self.received += cents
        self.reduce_principal()

    def reduce_principal(self) -> None:
        self.principal = min(self.principal, self.balance)


@dataclass(slots=True)
class _Line:
    """The sponsors who share the next credit. It holds until a day ends or one is repaid."""

    sponsors: list[Sponsor]
    accounts: list[Account]
    creditable_amounts: list[int]
    room: int
    """Less than this can be shared before any of them is repaid."""


class Accounts:
    """One upgrade's sponsors. It only moves forward in time."""

    def __init__(
        self, upgrade: str, history: Iterable[Movement], rates: Rates, names: Mapping[int, str]
    ) -> None:
        self.upgrade, self.rates, self.names = upgrade, rates, names
        self.of: dict[Sponsor, Account] = {}
        self._ahead = deque(
            sorted(history, key=lambda each: (each.day, each.is_credit, -each.cents))
        )
        self.has_sponsors = bool(self._ahead)
        self.payment_days = [each.day for each in self._ahead if not each.is_credit]
        self.first_paid = min(self.payment_days, default=date.max).toordinal()
        """As an ordinal. No credit is booked sooner."""
        self.day = date.min
        self._line: _Line | None = None
        self.last_credited = max(
            (each.day for each in self._ahead if each.is_credit), default=date.min
        )
        self.is_repaid = False
        """As of the last credit, and with no payment to come."""

    def advance(self, day: date) -> None:
        """Add interest up to but not including the day, and take in that day's stored movements."""
        self._end_line()
        while self._ahead and self._ahead[0].day <= day:
            movement = self._ahead.popleft()
            self._accrue(movement.day)
            if movement.is_credit:
                self._account(movement.sponsor).receive(movement.cents)
            else:
                self.pay_in(movement.sponsor, movement.cents)
            self._note_if_repaid()
        self._accrue(day)

    def pay_in(self, sponsor: Sponsor, cents: int) -> None:
        self._end_line()
        account = self._account(sponsor)
        account.paid += cents
        account.principal += cents
        self.is_repaid = False

    def share_out(self, cents: int) -> dict[Sponsor, int]:
        """Project Sponsors first, then the rest by Creditable Amount, each up to its balance."""
        if not cents or not (line := self._line or self._next_line()):
            return {}
        parts = by_largest_remainder(cents, line.creditable_amounts)
        if could_repay := cents >= line.room:
            parts = list(map(min, parts, (each.balance for each in line.accounts)))
        line.room -= cents
        shares = {}
        for place, part in enumerate(parts):
            if part:
                line.accounts[place].received += part
                shares[line.sponsors[place]] = part
        if could_repay:
            self._end_line()
            self._note_if_repaid()
            for sponsor, part in self.share_out(cents - sum(parts)).items():
                shares[sponsor] = shares.get(sponsor, 0) + part
        return shares

    def share_out_each(self, amounts: Sequence[int]) -> list[dict[Sponsor, int]]:
        """`share_out` for each in turn. It is quicker while they can repay nobody."""
        line, total = self._line or self._next_line(), sum(amounts)
        if not line or total >= line.room:
            return [self.share_out(cents) for cents in amounts]
        line.room -= total
        sponsors, weights = line.sponsors, line.creditable_amounts
        splits = [by_largest_remainder(cents, weights) for cents in amounts]
        for account, parts in zip(line.accounts, zip(*splits, strict=True), strict=True):
            account.received += sum(parts)
        named = map(dict, map(zip, repeat(sponsors), splits))
        if all(map(all, splits)):
            return list(named)
        return [{sponsor: part for sponsor, part in each.items() if part} for each in named]

    def _next_line(self) -> _Line | None:
        owed = {sponsor: each for sponsor, each in self.of.items() if each.balance > 0}
        owed = {who: each for who, each in owed.items() if who.is_project_sponsor} or owed
        if accounts := list(owed.values()):
            amounts = [each.paid + each.interest for each in accounts]
            self._line = _Line(list(owed), accounts, amounts, min(a.balance for a in accounts))
        return self._line

    def _end_line(self) -> None:
        for account in self._line.accounts if self._line else ():
            account.reduce_principal()
        self._line = None

    def _account(self, sponsor: Sponsor) -> Account:
        if sponsor not in self.of:
            self.of[sponsor] = Account()
            self.of = dict(sorted(self.of.items(), key=lambda item: self.names[item[0].party]))
        return self.of[sponsor]

    @property
    def owed(self) -> int:
        return sum(account.balance for account in self.of.values())

    def _note_if_repaid(self) -> None:
        self.is_repaid = bool(self.of) and not self._ahead and not self.owed

    def _accrue(self, until: date) -> None:
        while self.day < until and any(account.balance for account in self.of.values()):
            quarter, following = _quarter(self.day)
            if (rate := self.rates.get(quarter)) is None:
                raise Refused(
                    f"No interest rate for the quarter from {quarter}, which the sponsors of "
                    f"{self.upgrade} need. Load it with `load interest-rates`."
                )
            stop = min(until, following)
            rate_days, divisor = rate * (stop - self.day).days, 10**6 * (365 + isleap(quarter.year))
            for account in self.of.values():
                account.accrued += account.principal * rate_days
                so_far = rounded_ratio(account.accrued, divisor)
                account.interest += so_far - account.quarter_interest
                account.quarter_interest = so_far
            self._move_to(stop)
        if self.day < until:
            self._move_to(until)

    def _move_to(self, day: date) -> None:
        if day != self.day and _quarter(day) != _quarter(self.day):
            for account in self.of.values():
                account.principal, account.accrued, account.quarter_interest = account.balance, 0, 0
        self.day = day


@cache
def _quarter(day: date) -> tuple[date, date]:
    """Its first day, and the next one's."""
    first = Period(day.year, day.month - (day.month - 1) % 3)
    return first.first_day, first.month_after(3).first_day
