"""What is new money to a customer's open notices, from one look at its account to the next.

Security that only makes good a loss, such as a letter of credit that replaces another, is nothing
new to the notices that were open at the loss. It is new to a notice issued afterwards, because that
notice calls for the lost security, and whoever brings it has paid.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
    voided: Instrument | None = None
    """The instrument whose void caused it. Entering that again makes it good."""
    made_good_by: str = ""
    """For a set-aside that is made good: by which instrument, in case that is voided today."""


class Spare(NamedTuple):
    """New money that came in time for these notices, when they were paid already.

    Should what paid them be voided, this pays them instead.
    """

    money: NewMoney
    notices: tuple[int, ...]


class Void(NamedTuple):
    """An instrument that is voided, and what it had done for its customer's notices."""

    instrument: Instrument
    came_off: Mapping[int, Decimal]
    """By notice."""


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
    part_paid: Mapping[str, Decimal] = field(default_factory=dict)
    """What the customer itself had paid so far of the unpaid charges, where that is anything."""


def in_force(account: Account, day: date) -> dict[str, Decimal]:
    return {each.security_id: each.amount for each in account.instruments if each.in_force(day)}


def replaces(new: Instrument, old: Instrument) -> bool:
    """Whether staff have recorded so, or the one begins on the day after the other ends."""
    follows = new.replaces == old.security_id or old.expires == new.effective - ONE_DAY
    return follows and CASH not in (old.kind, new.kind)


def enters_again(new: Instrument, voided: Instrument) -> bool:
    """Whether it is the voided instrument, under its own id or another.

    Under another it has the same kind and effective day. Two deposits often do, so cash must also
    have the same amount.
    """
    is_alike = (new.kind, new.effective) == (voided.kind, voided.effective)
    if new.kind == CASH and new.amount != voided.amount:
        is_alike = False
    return is_alike or new.security_id == voided.security_id


def came_on(money: NewMoney, before: Seen, account: Account, day: date) -> date:
    """The day on which money that is first seen on `day` came.

    An instrument that staff enter late came on its effective day.
    """
    had_ended = any(loss.has_ended and loss.security_id == money.source for loss in before.losses)
    if money.cause != Cause.SECURITY or money.source in before.in_force or had_ended:
        return day
    return next(each.effective for each in account.instruments if each.security_id == money.source)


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
    money, made_good = [], []
    for name, gain in gains(before.in_force, now).items():
        for place, loss in enumerate(losses):
            part = min(gain, loss.amount)
            if part and _makes_good(instruments[name], loss, instruments):
                lost = loss.security_id or "what was set aside earlier that day"
                money.append(NewMoney(Cause.SECURITY, name, part, lost, loss.open_notices))
                losses[place] = loss._replace(amount=loss.amount - part)
                if loss.security_id == SET_ASIDE:
                    made_good.append(loss._replace(amount=part, made_good_by=name))
                gain -= part
        if gain:
            money.append(NewMoney(Cause.SECURITY, name, gain))
    return money, [loss for loss in (*losses, *made_good) if loss.amount]


def after_void(
    before: Seen, void: Void, account: Account, day: date, notices: Collection[int]
) -> Seen:
    """What was seen earlier on this day, as if the voided instrument had never been there.

    What it had made good is lost again, and the rest of it is a loss of its own. An instrument that
    it replaced may count again, and that is no new money. Each dollar is in one loss only: if a
    letter of 510 that followed one of 500 is voided, the losses are 500 and 10.
    """
    voided, now = void.instrument, in_force(account, day)
    name = voided.security_id
    losses = list(before.losses)
    left = before.in_force.get(name, ZERO)
    for place, loss in enumerate(losses):
        if loss.made_good_by == name:
            losses[place] = loss._replace(amount=min(left, loss.amount), made_good_by="")
            left -= losses[place].amount

    lost = []
    for old in account.instruments:
        if replaces(voided, old):
            part = min(left, old.amount)
            left -= part
            if old.security_id not in now:
                lost.append(Loss(old.security_id, part, (), has_ended=True, voided=voided))
    lost.insert(0, Loss(name, left, (), voided=voided))

    # As far as it came off a notice, that notice calls for it again, and it is new to that one.
    unaffected = tuple(each for each in notices if each not in void.came_off)
    called_for = shared_out(sum(void.came_off.values(), ZERO), [each.amount for each in lost])
    for loss, part in zip(lost, called_for, strict=True):
        losses.append(loss._replace(amount=part, open_notices=unaffected))
        losses.append(loss._replace(amount=loss.amount - part, open_notices=tuple(notices)))

    bounced = (Cause.SECURITY, name)
    spare = [each for each in before.spare if (each.money.cause, each.money.source) != bounced]
    return replace(
        before, in_force=now, losses=[each for each in losses if each.amount], spare=spare
    )


def payments(
    before: Seen, paid: Mapping[str, Decimal], still_unpaid: Collection[str] = ()
) -> list[NewMoney]:
    """What has come off the Total because this much has been paid of these charges since.

    Charges count in the Total on balance. So with a credit of 30 unpaid, paying an invoice of 100
    brings 70. Those that are `still_unpaid` have been paid only in part.
    """
    settled = {name: min(was, paid[name]) for name, was in before.unpaid.items() if name in paid}
    left = sum((was for name, was in before.unpaid.items() if name not in paid), ZERO)
    left += sum(before.unpaid[name] - settled[name] for name in settled if name in still_unpaid)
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
    """What has been set aside on this day and not released again, the latest first.

    A release comes last off the parts that are made good.
    """
    if set_aside > before.set_aside:
        yield Loss(SET_ASIDE, set_aside - before.set_aside, open_notices)
    earlier = [each for each in before.losses if each.security_id == SET_ASIDE]
    earlier.sort(key=lambda each: bool(each.made_good_by))
    if day == before.day:
        released = max(ZERO, before.set_aside - set_aside)
        parts = shared_out(released, [each.amount for each in earlier])
        for loss, part in zip(earlier, parts, strict=True):
            yield loss._replace(amount=loss.amount - part)


def _makes_good(new: Instrument, loss: Loss, instruments: Mapping[str, Instrument]) -> bool:
    if loss.security_id == SET_ASIDE:
        return not loss.made_good_by
    if loss.security_id == new.security_id:  # It is renewed late, or a slip is put right.
        return True
    if loss.voided and enters_again(new, loss.voided):
        return True
    old = instruments.get(loss.security_id)
    return old is not None and loss.has_ended and replaces(new, old)
