"""When a shortfall notice is due, and what it still calls for (5A.8.1)."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from core.values.clock import CENTRAL, central
from core.values.money import ZERO
from market.rules.business_days import business_days_after

CLOSE_OF_BUSINESS = time(17)


class Cause(StrEnum):
    """Why what a notice calls for has moved."""

    SECURITY = "security"
    PAYMENT = "payment"
    SHORTFALL = "shortfall"
    VOID = "void"


class Call(NamedTuple):
    """An open notice."""

    notice: int
    calls_for: Decimal
    charges: Collection[str] = ()
    """Those that were unpaid when it was issued."""


class NewMoney(NamedTuple):
    cause: Cause
    source: str
    """The id of the instrument, or of the charge."""
    amount: Decimal
    makes_good: str = ""
    """The lost security that it only makes good, in words."""
    not_for: tuple[int, ...] = ()
    """The notices that were open when that security was lost. To them it is nothing new."""

    def counts_for(self, call: Call) -> bool:
        if self.cause == Cause.PAYMENT:
            return self.source in call.charges
        return call.notice not in self.not_for


class Step(NamedTuple):
    """One line of a notice's workings."""

    notice: int
    cause: Cause
    source: str
    why: str
    amount: Decimal
    """The new money, or the shortfall that is left for this notice."""
    change: Decimal
    calls_for: Decimal
    """After this step."""


class Review(NamedTuple):
    calls: list[Call]
    """One that calls for nothing is cured."""
    steps: list[Step]
    unused: list[NewMoney]
    """What is left of the new money."""


def still_called_for(
    calls: Sequence[Call], new_money: Sequence[NewMoney], shortfall: Decimal
) -> Review:
    """What each open notice calls for now. `calls` are the oldest first, and none ever rises.

    1. New money comes off the oldest notice that it counts for, and any rest off the next.
    2. Each then calls for at most the shortfall less what the older ones call for.

    A notice for 100,000 calls for 40,000 once 60,000 is posted. It is cured once 100,000 is posted,
    even if the Total has risen meanwhile: that rise gets a notice, and a clock, of its own.
    """
    owed = {call.notice: call.calls_for for call in calls}
    steps, unused = [], []

    def take(notice: int, part: Decimal, cause: Cause, source: str, why: str, of: Decimal) -> None:
        owed[notice] -= part
        steps.append(Step(notice, cause, source, why, of, ZERO - part, owed[notice]))

    for money in new_money:
        still_open = [call for call in calls if owed[call.notice]]
        takers = [call.notice for call in still_open if money.counts_for(call)]
        shares = shared_out(money.amount, [owed[notice] for notice in takers])
        for notice, share in zip(takers, shares, strict=True):
            if share:
                take(notice, share, money.cause, money.source, _in_words(money), money.amount)
        if rest := money.amount - sum(shares):
            unused.append(money._replace(amount=rest))
        for call in still_open:
            if call.notice not in takers and money.amount:
                take(call.notice, ZERO, money.cause, money.source, _why_not(money), money.amount)

    limits = shared_out(shortfall, list(owed.values()))
    for place, (notice, limit) in enumerate(zip(list(owed), limits, strict=True)):
        if excess := owed[notice] - limit:
            why = "The shortfall, less what older notices call for" if place else "The shortfall"
            take(notice, excess, Cause.SHORTFALL, "", why, limit)
    return Review([call._replace(calls_for=owed[call.notice]) for call in calls], steps, unused)


def due_at(received: datetime, business_days: int, closures: Collection[date] = ()) -> datetime:
    """17:00 Central, so many Business Days after the day of receipt."""
    day = business_days_after(central(received).date(), business_days, closures)
    return datetime.combine(day, CLOSE_OF_BUSINESS, CENTRAL)


def gains(before: Mapping[str, Decimal], now: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """By how much each instrument that has grown has done so."""
    changes = {name: amount - before.get(name, ZERO) for name, amount in now.items()}
    return {name: change for name, change in changes.items() if change > 0}


def security_added(before: Mapping[str, Decimal], now: Mapping[str, Decimal]) -> Decimal:
    """By instrument, so that one that expires does not hide a deposit in another."""
    return sum(gains(before, now).values(), ZERO)


def shared_out(deposit: Decimal, outstanding: Sequence[Decimal]) -> list[Decimal]:
    """Share an amount among notices: it counts once, towards the oldest first."""
    shares = []
    for amount in outstanding:
        shares.append(min(deposit, amount))
        deposit -= shares[-1]
    return shares


def unnoticed(shortfall: Decimal, outstanding: Sequence[Decimal]) -> Decimal:
    """The shortfall that no open notice calls for."""
    return max(ZERO, shortfall - sum(outstanding, ZERO))


def _in_words(money: NewMoney) -> str:
    if money.cause == Cause.PAYMENT:
        return f"Charge {money.source} is paid"
    return f"{money.source} takes effect"


def _why_not(money: NewMoney) -> str:
    if money.cause == Cause.PAYMENT:
        return f"Charge {money.source} is paid, but it is not one that this notice rests on"
    return f"{money.source} takes effect, but only makes good {money.makes_good}"
