"""What has brought a shortfall about, in words for the customer's treasurer."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.values.money import ZERO, dollars
from credit.rules.position import Account, Instrument

PARTS = {
    "portfolio_requirement": "the requirement for the TCRs that you hold",
    "bid_requirement": "the requirement for your pending bids",
    "offer_requirement": "the requirement for your pending offers",
    "self_convert_requirement": "the requirement for your pending self-conversions",
    "charges": "the balance of your unpaid charges",
}


class Standing(NamedTuple):
    """A customer on one day."""

    day: date
    account: Account
    parts: dict[str, Decimal]
    """Those of PARTS that are known."""
    arranged: Decimal = ZERO
    last_entry: int = 0
    """Its newest holding entry."""


class _Cause(NamedTuple):
    size: Decimal
    words: str


def causes_between(before: Standing | None, now: Standing) -> list[str]:
    """A sentence on each thing that has worsened since `before`, the largest first.

    With nothing to compare with, a sentence on each part of the Total.
    """
    found = [*_rises(before, now), *_extras(before, now)]
    if before:
        found += _losses(before, now)
    return [each.words for each in sorted(found, key=lambda each: -each.size) if each.size > 0]


def _rises(before: Standing | None, now: Standing) -> Iterator[_Cause]:
    for name, amount in now.parts.items():
        part = PARTS[name][0].upper() + PARTS[name][1:]
        if before is None or name not in before.parts:
            yield _Cause(amount, f"{part} is {dollars(amount)}.")
            continue
        rise, why = amount - before.parts[name], ""
        if name == "portfolio_requirement":
            is_same = before.last_entry == now.last_entry
            why = " They are the same TCRs, valued afresh." if is_same else " They have changed."
        yield _Cause(rise, f"{part} has risen by {dollars(rise)}, to {dollars(amount)}.{why}")


def _extras(before: Standing | None, now: Standing) -> Iterator[_Cause]:
    known = [each for each in before.account.extras if each.counts_on(before.day)] if before else []
    for each in now.account.extras:
        if each.counts_on(now.day) and each not in known:
            words = f"The desk requires an extra {dollars(each.amount)} through {each.last_day}"
            yield _Cause(each.amount, f"{words}: {each.grounds.rstrip('.')}.")


def _losses(before: Standing, now: Standing) -> Iterator[_Cause]:
    instruments = {each.security_id: each for each in now.account.instruments}
    for old in before.account.instruments:
        if old.in_force(before.day):
            yield _loss_of(old, instruments.get(old.security_id), now.day)
    rise = now.account.set_aside - before.account.set_aside
    yield _Cause(rise, f"{dollars(rise)} more is set aside for other market services.")
    fall = before.arranged - now.arranged
    yield _Cause(fall, f"Your alternate credit arrangements count for {dollars(fall)} less.")


def _loss_of(old: Instrument, new: Instrument | None, day: date) -> _Cause:
    name = f"Your {old.kind.replace('_', ' ')} {old.security_id}"
    if new and new.in_force(day):
        fall = old.amount - new.amount
        return _Cause(fall, f"{name} has fallen by {dollars(fall)}, to {dollars(new.amount)}.")
    has_ended = new and new.expires and new.expires < day
    what = f"ended on {new.expires}" if new and has_ended else "no longer counts"
    return _Cause(old.amount, f"{name}, for {dollars(old.amount)}, {what}.")
