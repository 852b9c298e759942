"""What the rules say of one customer's notices and of an auction's close (5A.7, 5A.8.1).

The model knows nothing of runs. It looks at the account after every change, and at the start of
every day. It shares no code with the product.
"""

from dataclasses import dataclass, field
from datetime import date, datetime, time
from fractions import Fraction
from itertools import count
from zoneinfo import ZoneInfo

from tests.simulation.account_model import ONE_DAY, Charge, Instrument

CENTRAL = ZoneInfo("America/Chicago")
FEDERAL_RESERVE_HOLIDAYS = {date(2026, 6, 19)}  # 4 July 2026 is a Saturday, and does not move.
NEVER = datetime(9999, 1, 1, tzinfo=CENTRAL)


def deadline_after(received):
    """17:00 on the second Business Day after the day of receipt."""
    day = received.date()
    for _ in range(2):
        day += ONE_DAY
        while day.weekday() >= 5 or day in FEDERAL_RESERVE_HOLIDAYS:
            day += ONE_DAY
    return datetime.combine(day, time(17), CENTRAL)


def _is_entered_again(voided, new):
    """The same kind and effective day, and for cash the same amount."""
    is_alike = voided.kind == new.kind and voided.effective == new.effective
    return is_alike and (new.kind != "cash" or voided.amount == new.amount)


@dataclass
class Notice:
    turn: int
    """Turns number issues, losses and payments in the order in which they happened."""
    amount: Fraction
    calls_for: Fraction
    deadline: datetime | None = None
    """None until it is received."""
    is_defaulted: bool = False
    is_withdrawn: bool = False
    unpaid_at_issue: list[str] = field(default_factory=list)
    taken_from: dict[str, Fraction] = field(default_factory=dict)
    """How much came off it, by the name of the instrument or charge."""

    @property
    def is_open(self):
        return not self.is_withdrawn and (self.is_defaulted or self.calls_for > 0)

    def is_past_due(self, now):
        return self.is_open and (self.deadline or NEVER) < now

    def status(self, now):
        if self.is_withdrawn:
            return "withdrawn"
        if self.is_defaulted:
            return "defaulted"
        if not self.calls_for:
            return "cured"
        return "overdue" if self.is_past_due(now) else "issued"


@dataclass
class Loss:
    """Security that ended or was set aside, as far as nothing has made it good yet."""

    turn: int
    amount: Fraction
    called_for_by: tuple[int, ...] = ()
    """The turns of the notices that call for it again, after a void."""


@dataclass
class Money:
    """Security that took effect or a charge that was paid, as far as no notice has used it yet."""

    turn: int
    day: date
    source: Instrument | Charge
    amount: Fraction
    makes_good: Loss | None = None

    def is_new_to(self, notice):
        if isinstance(self.source, Charge) and self.source.name not in notice.unpaid_at_issue:
            return False
        if self.makes_good and notice.turn < self.makes_good.turn:
            return notice.turn in self.makes_good.called_for_by
        return notice.turn < self.turn


@dataclass
class Close:
    """The bidder's position at the moment of the close."""

    room: Fraction | None
    """Lowest usable security less the Total without the bids. None if it is unpriced."""
    needs: dict[str, Fraction | None]
    held_out: set[str]


class Model:
    def __init__(self, account, now):
        self.account = account
        self.now = now
        self.turns = count()
        self.notices = []
        self.counted = account.in_force(self.today)
        self.ended = {}
        """The Loss of each instrument that has stopped counting, by name."""
        self.made_good = {}
        """The losses that each instrument made good, with how much of each, by its name."""
        self.voided = []
        """Each instrument that was voided while it counted, beside a Loss."""
        self.set_aside_today = []
        self.spare = []
        self.last_priced = {}
        self.ever_priced = {}
        self.closes = None
        self.close = None
        self.start_watching()
        self.review()

    @property
    def today(self):
        return self.now.date()

    def start_watching(self):
        """Forget what the invariants ask about: new money, and whether the shortfall ever went."""
        self.has_brought_new_money = False
        self.has_stayed_short = True

    # Shortfalls

    def shortfall(self):
        """What open notices rest on. An unpriced part keeps its last priced figure."""
        parts = self.account.requirements(self.today)
        self.last_priced |= {name: part for name, part in parts.items() if part is not None}
        self.ever_priced |= self.last_priced
        return self._short_by(sum(self.last_priced.get(name, 0) for name in parts))

    def certain_shortfall(self):
        """What a new notice or a Default rests on. With any price missing, the portfolio is 0."""
        parts = self.account.requirements(self.today)
        if None in parts.values():
            parts["portfolio"] = 0
        return self._short_by(sum(part or 0 for part in parts.values()))

    def available(self):
        """None if a price is missing."""
        if not self.account.is_priced(self.today):
            return None
        total = sum(self.account.requirements(self.today).values()) + self.account.owed()
        return self.account.usable(self.today) - total

    def _short_by(self, requirements):
        return max(0, requirements + self.account.owed() - self.account.usable(self.today))

    # What notices call for

    def open_notices(self):
        """Oldest first, which is by deadline."""
        found = [each for each in self.notices if each.is_open]
        return sorted(found, key=lambda each: (each.deadline or NEVER, each.turn))

    def is_past_due(self):
        return any(each.is_past_due(self.now) for each in self.notices)

    def review(self):
        """Take off new money, and then cap the notices at the shortfall."""
        in_force = self.account.in_force(self.today)
        for instrument in self.counted:
            if instrument not in in_force and not instrument.is_voided:
                self.ended[instrument.name] = Loss(next(self.turns), instrument.amount)
        for instrument in in_force:
            if instrument not in self.counted:
                self._take_effect(instrument)
        self.counted = in_force

        left = self.shortfall()
        if not left:
            self.has_stayed_short = False
        for notice in self.open_notices():
            notice.calls_for = min(notice.calls_for, left)
            left -= notice.calls_for
        if not self.open_notices():  # One that is issued during a gap in prices cannot use these.
            self.last_priced = {}

    def _take_effect(self, instrument):
        losses = [self.ended.get(old.name) for old in self._made_good_by(instrument)]
        losses += [loss for old, loss in self.voided if _is_entered_again(old, instrument)]
        is_renewal = instrument.name in self.ended
        day = self.today if is_renewal else instrument.effective
        left = instrument.amount
        for loss in [*filter(None, losses), *reversed(self.set_aside_today)]:
            amount = min(left, loss.amount)
            loss.amount -= amount
            left -= amount
            self.made_good.setdefault(instrument.name, []).append((loss, amount))
            self._bring(instrument, amount, day, makes_good=loss)
        self._bring(instrument, left, day)

    def _bring(self, source, amount, day, makes_good=None):
        money = Money(next(self.turns), day, source, amount, makes_good)
        for notice in self.open_notices():
            self._take_off(notice, money)
        self.spare.append(money)

    def _made_good_by(self, new):
        """The instruments that it renews or replaces."""
        if new.kind == "cash":
            return []
        return [
            old
            for old in self.account.instruments
            if old.kind != "cash" and not old.is_voided
            if old is new or old is new.replaces or old.last_day == new.effective - ONE_DAY
        ]

    def _take_off(self, notice, money):
        if money.amount and money.is_new_to(notice):
            self.has_brought_new_money = True
            amount = min(notice.calls_for, money.amount)
            notice.calls_for -= amount
            money.amount -= amount
            name = money.source.name
            notice.taken_from[name] = notice.taken_from.get(name, 0) + amount

    # Events. After any other change to the account, call `review`.

    def wait_until(self, moment):
        while True:
            midnight = datetime.combine(self.today + ONE_DAY, time.min, CENTRAL)
            if self.closes and self.now < self.closes <= min(moment, midnight):
                self.now = self.closes
                self._close_auction()
            elif midnight <= moment:
                self.now = midnight
                self.set_aside_today = []
            else:
                self.now = moment
                return
            self.review()

    def set_aside(self, amount):
        rise = amount - self.account.set_aside
        self.account.set_aside = amount
        if rise > 0:
            self.set_aside_today.append(Loss(next(self.turns), rise))
        else:
            released = -rise
            for loss in reversed(self.set_aside_today):
                undone = min(released, loss.amount)
                loss.amount -= undone
                released -= undone
            for parts in self.made_good.values():  # What is released cannot be lost again.
                for place, (loss, part) in enumerate(parts):
                    if loss in self.set_aside_today:
                        undone = min(released, part)
                        parts[place] = (loss, part - undone)
                        released -= undone
        self.review()

    def pay_charge(self, charge):
        before = self.account.owed()
        charge.is_paid = True
        self._bring(charge, max(0, before - self.account.owed()), self.today)
        self.review()

    def void(self, instrument):
        """What came off a notice goes back on, less spare money that came by its deadline's day."""
        instrument.is_voided = True
        own = instrument.amount
        for loss, amount in self.made_good.pop(instrument.name, []):
            loss.amount += amount
            own -= amount
        self.spare = [money for money in self.spare if money.source is not instrument]
        again = [each for each in self.notices if each.taken_from.get(instrument.name)]
        if instrument in self.counted:
            came_off = min(own, sum(each.taken_from[instrument.name] for each in again))
            turn, turns = next(self.turns), tuple(each.turn for each in again)
            self.voided.append((instrument, Loss(turn, came_off, called_for_by=turns)))
            self.voided.append((instrument, Loss(turn, own - came_off)))
        for later in self.account.instruments:
            if later.replaces is instrument and instrument.replaces:
                later.replaces = instrument.replaces
        if again:  # A notice that is reopened rests on the last priced figure.
            self.last_priced = dict(self.ever_priced)
        for notice in again:
            notice.calls_for += notice.taken_from.pop(instrument.name)
        # An instrument that the voided one had replaced counts again, but is not new.
        self.counted = self.account.in_force(self.today)
        for notice in self.open_notices():
            for money in self.spare:
                if notice in again and money.day <= (notice.deadline or NEVER).date():
                    self._take_off(notice, money)
        self.review()

    def issue(self):
        """Issue a notice for whatever shortfall no notice calls for, if there is any."""
        amount = self.certain_shortfall() - sum(each.calls_for for each in self.open_notices())
        if amount > 0:
            unpaid = [each.name for each in self.account.charges if not each.is_paid]
            self.notices.append(Notice(next(self.turns), amount, amount, unpaid_at_issue=unpaid))
            self.review()

    def receive(self, number):
        self.notices[number].deadline = deadline_after(self.now)

    def record_default(self, number):
        """It is recorded only on a notice that is past due, and rests on a certain shortfall."""
        notice = self.notices[number]
        if notice.is_past_due(self.now):
            in_order = self.open_notices()
            older = sum(each.calls_for for each in in_order[: in_order.index(notice)])
            notice.is_defaulted = self.certain_shortfall() > older

    def withdraw(self, number):
        self.notices[number].is_withdrawn = True
        self.notices[number].calls_for = 0
        self.notices[number].taken_from = {}
        self.review()

    def would_approve(self, bid):
        need = self.account.bid_requirement(bid, self.today)
        available = self.available()
        return not self.is_past_due() and None not in (need, available) and need <= available

    def _close_auction(self):
        account = self.account
        needs = {bid.name: account.bid_requirement(bid, self.today) for bid in account.pending_bids}
        room = None
        if account.is_priced(self.today):
            rest = account.portfolio_requirement(self.today) + account.owed()
            room = account.lowest_usable(self.today) - rest
        staying = [] if room is None or self.is_past_due() else list(account.pending_bids)
        while staying and sum(needs[bid.name] for bid in staying) > room:
            staying.pop()
        self.close = Close(room, needs, set(needs) - {bid.name for bid in staying})
        account.pending_bids = staying
