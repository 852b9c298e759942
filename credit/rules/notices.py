"""When a shortfall notice is due, and what cures it (5A.8.1)."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal

from core.clock import CENTRAL, central
from core.money import ZERO
from market.rules.business_days import business_days_after

CLOSE_OF_BUSINESS = time(17)


def due_at(received: datetime, business_days: int, closures: Collection[date] = ()) -> datetime:
    day = business_days_after(central(received).date(), business_days, closures)
    return datetime.combine(day, CLOSE_OF_BUSINESS, CENTRAL)


def security_added(before: Mapping[str, Decimal], now: Mapping[str, Decimal]) -> Decimal:
    """By instrument, so that one that expires does not hide a deposit in another."""
    return sum((max(ZERO, amount - before.get(name, ZERO)) for name, amount in now.items()), ZERO)


def shared_out(deposit: Decimal, outstanding: Sequence[Decimal]) -> list[Decimal]:
    """A deposit counts once, towards the oldest notice first."""
    shares = []
    for amount in outstanding:
        shares.append(min(deposit, amount))
        deposit -= shares[-1]
    return shares


def unnoticed(shortfall: Decimal, outstanding: Sequence[Decimal]) -> Decimal:
    return max(ZERO, shortfall - sum(outstanding, ZERO))
