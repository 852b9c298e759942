"""What a draw takes and pays, and what a Default has cost. The tariff leaves both to the desk."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.values.money import ZERO
from credit.rules.notices import shared_out
from credit.rules.position import Account
from credit.rules.returns import Payment, taken_from


class Debt(NamedTuple):
    """What is unpaid of one charge. A credit is negative."""

    charge_id: str
    amount: Decimal
    is_invoiced: bool
    operating_day: date


class Taking(NamedTuple):
    """One instrument's part in a draw."""

    security_id: str
    amount: Decimal
    pays: dict[str, Decimal]
    """By charge."""


def security_to_draw_on(account: Account, day: date) -> Decimal:
    """What is in force, less what is set aside: that secures other market services."""
    return max(ZERO, account.security(day) - account.set_aside)


def most_to_draw(account: Account, day: date) -> Decimal:
    """The charges on balance, as far as there is security. Credits are set off, not drawn for."""
    return min(account.charges, security_to_draw_on(account, day))


def plan_draw(account: Account, debts: Iterable[Debt], amount: Decimal, day: date) -> list[Taking]:
    """Take cash first, and then what ends soonest. Pay invoices first, and the oldest first.

    With 300 of cash and a letter of credit, a draw of 500 against invoices of 400 and 200 takes
    300 of cash for the first, and 200 of the letter for the rest of it and half of the second.
    """
    soonest = sorted(account.instruments, key=lambda each: each.expires or date.max)
    in_turn = sorted(debts, key=lambda each: (not each.is_invoiced, each.operating_day))
    owed = {each.charge_id: each.amount for each in in_turn if each.amount > 0}
    plan = []
    for security_id, part in taken_from(soonest, Payment(amount), day).items():
        shares = zip(list(owed), shared_out(part, list(owed.values())), strict=True)
        pays = {charge_id: share for charge_id, share in shares if share}
        owed = {charge_id: left - pays.get(charge_id, ZERO) for charge_id, left in owed.items()}
        plan.append(Taking(security_id, part, pays))
    return plan


class Sold(NamedTuple):
    """An award on one of the desk's offers."""

    auction: str
    tcr_id: str
    period: str
    mw: Decimal
    clearing_price: Decimal
    proceeds: Decimal
    """Negative if the buyer had to be paid."""


class Recovery(NamedTuple):
    """What was recovered, and what loss is left. It is stored as an array: add fields last."""

    day: date
    paid_by_customer: Decimal
    drawn: Mapping[str, Decimal]
    """By kind of security."""
    unpaid: Decimal
    """On balance. It is negative if the desk owes the customer."""
    to_settle: Decimal | None
    """The portfolio requirement: losses on sales and TCRs still held. None if it is unpriced."""
    security_left: Decimal
    sold: Sequence[Sold]

    @property
    def recovered(self) -> Decimal:
        return sum(self.drawn.values(), self.paid_by_customer)

    @property
    def owed(self) -> Decimal:
        """The charges that were unpaid when the case was opened, and those that came since."""
        return self.recovered + self.unpaid

    @property
    def loss_left(self) -> Decimal | None:
        if self.to_settle is None:
            return None
        return max(ZERO, self.unpaid + self.to_settle - self.security_left)
