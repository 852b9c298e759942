"""Where a return of Financial Security is taken from (5A.10)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.values.money import ZERO
from credit.rules.position import CASH, Account, Instrument


class Payment(NamedTuple):
    amount: Decimal
    first_from: str = ""
    """The instrument that is named for it, if one is."""


def taken_from(
    instruments: Sequence[Instrument], payment: Payment, day: date
) -> dict[str, Decimal]:
    """How much each instrument in force gives: the one named, then cash, then the others."""

    def turn(each: Instrument) -> tuple[bool, bool]:
        return each.security_id != payment.first_from, each.kind != CASH

    owed, parts = payment.amount, {}
    for instrument in sorted(instruments, key=turn):
        if instrument.in_force(day) and (part := min(owed, instrument.amount)):
            parts[instrument.security_id] = part
            owed -= part
    return parts


def as_if_paid(account: Account, payments: Iterable[Payment], day: date) -> Account:
    """The account once these returns have left it. What no instrument can give stays reserved."""
    instruments, unpaid = account.instruments, ZERO
    for payment in payments:
        parts = taken_from(instruments, payment, day)
        unpaid += payment.amount - sum(parts.values())
        instruments = [
            each._replace(amount=each.amount - parts.get(each.security_id, ZERO))
            for each in instruments
        ]
    return replace(account, instruments=instruments, returns_approved=unpaid)
