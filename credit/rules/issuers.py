"""How much the desk relies on one issuer of letters of credit and bonds, across customers."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.values.money import ZERO
from credit.rules.position import Instrument
from market.rules.calendar import ONE_DAY


class Reliance(NamedTuple):
    day: date
    amount: Decimal
    """Of the issuer's instruments that are in force on that day."""


def reliance_on(instruments: Sequence[Instrument], day: date) -> Reliance:
    return Reliance(day, sum((each.amount for each in instruments if each.in_force(day)), ZERO))


def greatest_reliance(instruments: Sequence[Instrument], today: date) -> Reliance:
    """The most that is in force on any one day from today on, and the first such day."""
    ahead = (reliance_on(instruments, day) for day in _days_of_change(instruments, today))
    return max(ahead, key=lambda each: each.amount)


def newly_over_limit(
    before: Sequence[Instrument], after: Sequence[Instrument], limit: Decimal, today: date
) -> Reliance | None:
    """The first day on which a change adds to the reliance, and leaves it above the limit.

    With a limit of 1,000, a letter of 600 can follow one of 600 that ends, but not overlap it. An
    issuer that is over its limit already can still have its instruments lowered.
    """
    for day in _days_of_change([*before, *after], today):
        then = reliance_on(after, day)
        if then.amount > max(limit, reliance_on(before, day).amount):
            return then
    return None


def _days_of_change(instruments: Sequence[Instrument], today: date) -> list[date]:
    days = {each.effective for each in instruments}
    days |= {each.expires + ONE_DAY for each in instruments if each.expires}
    return sorted({today, *(day for day in days if day > today)})
