"""What is new money to a customer's open notices, from one look at its account to the next.

Security that only makes good a loss, such as a letter of credit that replaces another, is nothing
new to the notices that were open at the loss. It is new to a notice issued afterwards, because that
notice calls for the lost security, and whoever brings it has paid.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.values.money import ZERO
from credit.rules.notices import Cause, NewMoney, gains, shared_out
from credit.rules.position import CASH, NOTHING_PRICED, Account, Instrument, Priced
from market.rules.calendar import ONE_DAY

SET_ASIDE = ""
"""In place of an instrument's id, for a loss to other market services."""


class Loss(NamedTuple):
    """Usable security that has gone, and that nothing has made good yet."""

    security_id: str
    amount: Decimal
    open_notices: tuple[int, ...]
    has_ended: bool = False
    """Whether the instrument is out of force, rather than smaller or voided."""


class Spare(NamedTuple):
    """New money that came in time for these notices, when they were paid already.

    Should what paid them be voided, this pays them instead.
    """

    money: NewMoney
    notices: tuple[int, ...]


@dataclass(frozen=True)
class Seen:
    """An account as it was at one look."""

    day: date
    in_force: Mapping[str, Decimal]
    set_aside: Decimal
    unpaid: Mapping[str, Decimal] = field(default_factory=dict)
    losses: Sequence[Loss] = ()
    relied_on: Priced = NOTHING_PRICED
    """The priced figures that its notices rested on."""
    spare: Sequence[Spare] = ()


def in_force(account: Account, day: date) -> dict[str, Decimal]:
    return {each.security_id: each.amount for each in account.instruments if each.in_force(day)}


def replaces(new: Instrument, old: Instrument) -> bool:
    """Whether staff have recorded so, or the one begins on the day after the other ends."""
    follows = new.replaces == old.security_id or old.expires == new.effective - ONE_DAY
    return follows and CASH not in (old.kind, new.kind)


def new_security(
    before: Seen, account: Account, day: date, open_notices: Collection[int]
) -> tuple[list[NewMoney], list[Loss]]:
    """The security that has taken effect since, and the losses that are still not made good."""
    now = in_force(account, day)
    instruments = {each.security_id: each for each in account.instruments}
    losses = [each for each in before.losses if each.security_id != SET_ASIDE]
    for name, fall in gains(now, before.in_force).items():
        has_ended = name in instruments and name not in now
        losses.append(Loss(name, fall, tuple(open_notices), has_ended))
    losses += _set_asides(before, account.set_aside, day, tuple(open_notices))
    money = []
    for name, gain in gains(before.in_force, now).items():
        for place, loss in enumerate(losses):
            if _makes_good(instruments[name], gain, loss, instruments) and (
                part := min(gain, loss.amount)
            ):
                lost = loss.security_id or "what was set aside earlier that day"
                money.append(NewMoney(Cause.SECURITY, name, part, lost, loss.open_notices))
                losses[place] = loss._replace(amount=loss.amount - part)
                gain -= part
        if gain:
            money.append(NewMoney(Cause.SECURITY, name, gain))
    return money, [loss for loss in losses if loss.amount]


def payments(before: Seen, paid: Mapping[str, Decimal]) -> list[NewMoney]:
    """What has come off the Total because these charges, unpaid before, are now paid.

    Charges count in the Total on balance. So with a credit of 30 unpaid, paying an invoice of 100
    brings 70.
    """
    settled = {name: min(was, paid[name]) for name, was in before.unpaid.items() if name in paid}
    left = sum((was for name, was in before.unpaid.items() if name not in paid), ZERO)
    fall = max(ZERO, left + sum(settled.values())) - max(ZERO, left)
    invoices = {name: amount for name, amount in settled.items() if amount > 0}
    shares = shared_out(max(ZERO, fall), list(invoices.values()))
    return [
        NewMoney(Cause.PAYMENT, name, share)
        for name, share in zip(invoices, shares, strict=True)
        if share
    ]


def _set_asides(
    before: Seen, set_aside: Decimal, day: date, open_notices: tuple[int, ...]
) -> Iterator[Loss]:
    """What has been set aside on this day and not released again, the latest first."""
    if set_aside > before.set_aside:
        yield Loss(SET_ASIDE, set_aside - before.set_aside, open_notices)
    earlier = [each for each in before.losses if each.security_id == SET_ASIDE]
    if day == before.day:
        released = max(ZERO, before.set_aside - set_aside)
        parts = shared_out(released, [each.amount for each in earlier])
        for loss, part in zip(earlier, parts, strict=True):
            yield loss._replace(amount=loss.amount - part)


def _makes_good(
    new: Instrument, gain: Decimal, loss: Loss, instruments: Mapping[str, Instrument]
) -> bool:
    if loss.security_id == SET_ASIDE:
        return True
    if loss.security_id == new.security_id:  # It is renewed late, or a slip is put right.
        return loss.has_ended or gain == loss.amount
    old = instruments.get(loss.security_id)
    return old is not None and loss.has_ended and replaces(new, old)
