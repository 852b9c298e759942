"""Draws the events of one history from a seed, and plays each on the real desk and on the model.

A history is a week or two of one customer, in June and July 2026. About a third of the customers
pay each notice in time. The others pay only by chance.
"""

import random
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from django.test import override_settings

from tests.simulation import invariants
from tests.simulation.account_model import (
    ONE_DAY,
    Charge,
    Instrument,
    Position,
    on_peak_days,
)
from tests.simulation.invariants import Rule
from tests.simulation.model import CENTRAL
from tests.simulation.playback import ONE_MINUTE, Playback
from tests.simulation.real_desk import (
    MISSING_DAYS,
    MailServer,
    rolled_back,
)

EVENTS_IN_A_HISTORY = 9
LETTER = "letter_of_credit"


@dataclass
class AtIssue:
    """What a customer could bring, other than cash, to pay a notice."""

    unpaid: list[Charge]
    lapsed: list[Instrument]


class History(Playback):
    """Each public method but `play` is an event."""

    def __init__(self, seed, traveller, *, is_twin=False):
        self.chance = random.Random(seed)
        pays_in_time = self.chance.random() < 0.35
        self.has_mail_server = self.chance.random() < 0.4
        self.has_auction = self.chance.random() < 0.3
        day = date(2026, 6, self.chance.choice([15, 16, 17, 18, 22, 25, 26, 29, 30]))
        start = datetime.combine(day, time(9, 0, 30), CENTRAL)  # So no event falls on a deadline.
        super().__init__(seed, traveller, start, pays_in_time=pays_in_time, is_twin=is_twin)
        self.at_issue = []
        self.paid = set()
        self.bids = {}
        self.exported = None
        self.awards = None

    def play(self):
        mail = override_settings(
            TARIFFDESK_SENDS_MAIL=self.has_mail_server,
            EMAIL_BACKEND="tests.simulation.real_desk.MailServer",
        )
        with mail, rolled_back():
            try:
                self._begin()
                for _ in range(EVENTS_IN_A_HISTORY):
                    self._draw_event()
                self._end()
            except Exception as error:
                error.add_note(self.report())
                raise
        return self

    # The course of a history

    def _begin(self):
        now = self.model.now
        day = now.date()
        expires = day + self.chance.choice([0, 1, 2, 3, 5, 60, 60]) * ONE_DAY
        amount = self.chance.randint(700, 2_000) + 1_500 * self.has_auction
        letter = Instrument("LETTER", LETTER, amount, date(2026, 1, 1), expires)
        letter.renews = self.chance.random() < 0.25
        self._post(letter)
        if day.day >= 25 and self.chance.random() < 0.4:
            self.load_missing_prices()
        if self.has_auction:
            hours = self.chance.randint(3, 60)
            self.model.closes = now.replace(second=0, minute=30) + timedelta(hours=hours)
            self._note("auctions", f"closes {self.model.closes}")
            self.desk.open_auction(self.model.closes)
            for _ in range(self.chance.randint(1, 3)):
                self.submit_bid()
        MailServer.is_down = self.has_mail_server and self.chance.random() < 0.5
        if self.chance.random() < 0.8:
            self._charge(int(self.model.available()) + self.chance.randint(50, 600))
            self._step(self.issue)

    def _end(self):
        self._step(self.wait)
        if overdue := self._numbers("overdue"):
            self._step(lambda: self._try_default(overdue[0]))
        if self.model.close and self.exported is None:
            self._step(self.export)

    def _draw_event(self):
        """Each event has a weight, and a condition without which it cannot happen."""
        model = self.model
        is_open = self.has_auction and not model.close
        unpaid = [each for each in self.account.charges if not each.is_paid]
        is_unnoticed = model.certain_shortfall() > invariants.called_for(self.shown)
        choices = [
            (self.wait, 9, True),
            (self.wait, 9, is_open),
            (self.issue, 14, is_unnoticed),
            (self.issue, 0.5, True),
            (self.deposit, 3, True),
            (self.post_brief_bond, 1.5, True),
            (self.void, 3, self._voidable()),
            (self.void, 3, self._numbers("cured") and self._voidable()),
            (self.renew, 1, self._last_letters()),
            (self.replace_letter, 2, self._last_letters()),
            (self.stop_renewal, 2, [each for each in self._last_letters() if each.renews]),
            (self.set_aside, 2, True),
            (self.charge, 3, True),
            (self.pay_charge, 1.5, unpaid),
            (self.correct_charge, 2, unpaid),
            (self.correct_prices, 0.7, True),
            (self.load_missing_prices, 1.5, not self.account.is_priced(model.today)),
            (self.pay_early, 4, self.pays_in_time and self._to_pay()),
            (self.switch_mail_server, 2, self.has_mail_server),
            (self.record_receipt, 1, self._numbers("issued", "overdue")),
            (self.try_default, 5, self._numbers("overdue")),
            (self.try_default, 0.5, self._numbers("issued")),
            (self.withdraw, 0.7, self._numbers("overdue", "defaulted")),
            (self.submit_bid, 2, is_open),
            (self.export, 20, model.close and self.exported is None),
            (self.let_in, 10, self._held_out()),
            (self.load_awards, 15, self.exported),
        ]
        possible = [(event, weight) for event, weight, condition in choices if condition]
        events, weights = zip(*possible, strict=True)
        self._step(self.chance.choices(events, weights)[0])

    # Time and mail

    def wait(self):
        until = self.model.now + timedelta(hours=self.chance.choice([2, 7, 20, 24, 30, 50, 75, 99]))
        while self.pays_in_time and self._to_pay():
            last_moment = self.shown[self._to_pay()[0]].deadline - 9.5 * ONE_MINUTE
            if last_moment > until + 60 * ONE_MINUTE:
                break
            self._pass_time(last_moment)
            self._check()
            self.pay_early()
            self._check()
        self._pass_time(until)
        self._note("waits")
        self._send_mail()

    def switch_mail_server(self):
        MailServer.is_down = not MailServer.is_down
        self._note("mail server switches", "down" if MailServer.is_down else "up")
        self._send_mail()

    def _send_mail(self):
        for number in self.desk.send_mail():
            self._note("notices accepted by the mail server", number)
            if self._is_model_in_step() and number < len(self.model.notices):
                self.model.receive(number)

    # Security

    def _post(self, instrument):
        replaces = instrument.replaces and instrument.replaces.name
        self._note("instruments posted", replace(instrument, replaces=replaces))
        self.desk.post(instrument)
        self.account.instruments.append(instrument)
        self.model.review()

    def _new_name(self):
        return f"S{len(self.account.instruments)}"

    def deposit(self):
        """Cash that may be entered late, or take effect late. Often it is what a notice asks."""
        amounts = [each.calls_for for each in self.shown if each.calls_for]
        amount = self.chance.choice([*amounts, self.chance.randint(20, 900)])
        effective = self.model.today + self.chance.choice([-2, 0, 0, 0, 1, 3]) * ONE_DAY
        if effective < self.model.today:
            self.counts["deposits entered late"] += 1
        elif effective > self.model.today:
            self.counts["deposits that take effect later"] += 1
        self._post(Instrument(self._new_name(), "cash", amount, effective))

    def post_brief_bond(self):
        """A bond that is in force for one day, on which the desk may well not run."""
        day = self.model.today + self.chance.choice([1, 2]) * ONE_DAY
        amount = self.chance.randint(200, 1_500)
        self._post(Instrument(self._new_name(), "surety_bond", amount, day, day))

    def _voidable(self):
        """A customer whose payment bounces has not paid in time, so only its first cash can go."""
        candidates = (
            self.account.instruments[:1] if self.pays_in_time else self.account.instruments[2:]
        )
        return [each for each in candidates if not each.is_voided]

    def void(self):
        instrument = self.chance.choice(self._voidable())
        self._note("instruments voided", instrument.name)
        self.desk.void(instrument)
        self.model.void(instrument)

    def _last_letters(self):
        """The letters of credit that nothing has been posted to follow."""
        letters = [each for each in self.account.instruments if each.kind == LETTER]
        return [each for each in letters if not each.is_voided][-1:]

    def renew(self, letter=None):
        """Extend a letter of credit, which may have ended already."""
        letter = letter or self._last_letters()[0]
        letter.expires = (
            max(letter.expires, self.model.today) + self.chance.choice([2, 60]) * ONE_DAY
        )
        self._note("letters renewed", f"{letter.name} through {letter.expires}")
        self.desk.amend_term(letter)
        self.model.review()

    def stop_renewal(self):
        (letter,) = self._last_letters()
        letter.renews = False
        letter.expires = max(letter.expires, self.model.today + ONE_DAY)
        self._note("renewals stopped", f"{letter.name} ends {letter.expires}")
        self.desk.amend_term(letter)
        self.model.review()

    def replace_letter(self):
        """Post one that begins on the day after the old one ends, or that names the old one."""
        (old,) = self._last_letters()
        new = Instrument(self._new_name(), LETTER, old.amount, old.expires + ONE_DAY)
        if old.renews or self.chance.random() < 0.5:
            new.replaces = old
            soon = self.model.today + self.chance.choice([0, 0, 1]) * ONE_DAY
            new.effective = max(soon, old.effective + ONE_DAY)
            new.renews = old.renews
        changes = [0, 0, 150] if new.replaces else [0, 0, 150, -150]
        new.amount += self.chance.choice(changes)
        new.expires = max(old.expires, new.effective) + self.chance.choice([3, 60]) * ONE_DAY
        self.counts["letters replaced"] += 1
        self._post(new)

    def set_aside(self):
        amount = self.chance.choice([0, self.account.set_aside + self.chance.randint(20, 400)])
        self._note("set-asides", amount)
        self.desk.set_aside(amount)
        self.model.set_aside(amount)
        if amount and self.chance.random() < 0.4:
            self.deposit()

    # Charges and prices

    def charge(self):
        self._charge(self.chance.randint(-200, 900))

    def _charge(self, amount):
        charge = Charge(f"C{len(self.account.charges)}", amount)
        self._note("charges", charge)
        self.desk.load_charge(charge)
        self.account.charges.append(charge)
        self.model.review()

    def _unpaid(self):
        return [each for each in self.account.charges if not each.is_paid]

    def pay_charge(self, charge=None):
        charge = charge or self.chance.choice(self._unpaid())
        self._note("charges paid", charge.name)
        self.desk.load_charge(replace(charge, is_paid=True))
        self.model.pay_charge(charge)

    def correct_charge(self):
        charge = self.chance.choice(self._unpaid())
        charge.amount += self.chance.randint(-500, 300)
        self._note("charges corrected", charge)
        self.desk.load_charge(charge)
        self.model.review()

    def correct_prices(self):
        day = self.chance.choice(on_peak_days(2025, 6))
        self._load_prices("prices corrected", [day], self.chance.randint(-15, 25))

    def load_missing_prices(self):
        self._load_prices("missing prices loaded", MISSING_DAYS, self.chance.randint(-8, 3))

    def _load_prices(self, kind, days, price):
        self._note(kind, f"{price} from {days[0]}")
        self.desk.load_prices(days[0], days[-1], price)
        self.account.prices_at_b |= dict.fromkeys(days, price)
        self.model.review()

    # Notices

    def issue(self):
        was_issued = self.desk.issue_draft()
        self.model.issue()
        self._compare(len(self.desk.notice_ids), len(self.model.notices))
        self._note("notices issued" if was_issued else "looks that found no draft")
        if not was_issued:
            return
        lapsed = [each for each in self._last_letters() if each.last_day < self.model.today]
        self.at_issue.append(AtIssue(self._unpaid(), lapsed))
        if self.has_mail_server:
            self._send_mail()
        elif self._is_model_in_step():
            self.model.receive(len(self.model.notices) - 1)

    def _to_pay(self):
        """The notices that the customer has received and not paid, the earliest deadline first."""
        numbers = [number for number in self._numbers("issued") if self.shown[number].deadline]
        unpaid = [number for number in numbers if number not in self.paid]
        return sorted(unpaid, key=lambda number: self.shown[number].deadline)

    def pay_early(self):
        """Bring what the next notice calls for, once: by an invoice or a renewal, and in cash."""
        if not self._to_pay():
            return
        number = self._to_pay()[0]
        self.paid.add(number)
        self._note("notices paid in time", number)
        left = self.shown[number].calls_for
        means = self.at_issue[number]
        invoices = [each for each in means.unpaid if each.amount > 0 and not each.is_paid]
        if invoices and self.chance.random() < 0.5:
            self._charge(self.chance.randint(1, 3_000))  # So that only new money can cure it.
            owed = self.account.owed()
            self.pay_charge(invoices[0])
            left -= owed - self.account.owed()
        if left <= 0:
            return
        left += sum(loss.amount for loss in self.model.set_aside_today)
        for letter in means.lapsed:
            if letter in self._last_letters() and letter.last_day < self.model.today:
                self.renew(letter)
                left -= letter.amount
        if left > 0:
            self._post(Instrument(self._new_name(), "cash", left, self.model.today))

    def record_receipt(self):
        number = self.chance.choice(self._numbers("issued", "overdue"))
        self._note("receipts recorded", number)
        self.desk.record_receipt(number)
        if self._is_model_in_step():
            self.model.receive(number)

    def try_default(self):
        self._try_default(self.chance.choice(self._numbers("overdue") or self._numbers("issued")))

    def _try_default(self, number):
        self._note("Defaults tried", number)
        self.desk.try_default(number)
        if self._is_model_in_step():
            self.model.record_default(number)

    def withdraw(self):
        number = self.chance.choice(self._numbers("overdue", "defaulted"))
        self._note("withdrawals", number)
        self.desk.withdraw(number)
        if self._is_model_in_step():
            self.model.withdraw(number)

    # The auction

    def submit_bid(self):
        bid = Position(
            name=f"B{len(self.bids)}",
            path=self.chance.choice(["BA", "BA", "AB"]),
            period=self.chance.choice(["Jun_27", "Jul_27"]),
            mw=1,
            price=self.chance.randint(0, 500),
        )
        self.bids[bid.name] = bid
        is_approved = self.desk.submit(bid)
        self._note("bids approved" if is_approved else "bids turned down", bid)
        self._compare(is_approved, self.model.would_approve(bid))
        if is_approved:
            self.account.pending_bids.append(bid)
            self.model.review()

    def export(self):
        close = self.model.close
        if self.exported is None:
            self.counts["bids held out"] += len(close.held_out)
        self.exported = self.desk.export()
        self._note("exports", sorted(self.exported))
        self.counts["bids exported"] += len(self.exported)
        let_in = self.desk.let_in_by_two_people()
        self._fault(
            Rule.EXPORTS_ARE_SECURED, invariants.export_is_unsecured(self.exported, let_in, close)
        )
        self._compare(self.exported, {bid.name for bid in self.account.pending_bids})

    def _held_out(self):
        if not self.model.close or self.awards is not None:
            return []
        return sorted(self.model.close.held_out - {bid.name for bid in self.account.pending_bids})

    def let_in(self):
        """Sometimes the manager who proposed it tries to approve it too."""
        name = self.chance.choice(self._held_out())
        approver = self.chance.choice(["first", "second", "second"])
        is_in = self.desk.try_to_let_in(name, approver)
        self._note("bids let in" if is_in else "bids that one person could not let in", name)
        self._compare(is_in, approver == "second")
        if is_in:
            self.account.pending_bids.append(self.bids[name])
            self.model.review()
        self.export()

    def load_awards(self):
        """Each exported bid may win, at or below its price. A second load corrects the first."""
        won = [
            replace(self.bids[name], price=self.chance.randint(0, self.bids[name].price))
            for name in sorted(self.exported)
            if self.chance.random() < 0.7
        ]
        self._note("awards loaded" if self.awards is None else "awards corrected", won)
        self.desk.load_awards(won)
        kept = [each for each in self.account.tcrs if each not in (self.awards or [])]
        self.account.tcrs = kept + won
        self.account.pending_bids = []
        self.awards = won
        self.model.review()


def play(seed, traveller, *, with_twin=False):
    """Play one history, and perhaps its twin, whose faults are added to its own."""
    history = History(seed, traveller).play()
    if with_twin:
        twin = History(seed, traveller, is_twin=True).play()
        history.counts["twins"] += 1
        history.faults = twin.faults | history.faults
        if why := invariants.runs_changed_something(history.record, twin.record):
            history.faults[Rule.RUNS_CHANGE_NOTHING] = why
        history.log += ["Its twin:", *twin.log]
    return history
