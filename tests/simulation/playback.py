"""Keeps the real desk and the model on one clock, makes the desk's runs, and checks each step.

When the desk runs is drawn apart from the events. So a twin, with the same seed, has the same
events, but a run on every day and a run or a study after half of its steps.
"""

import random
from collections import Counter
from datetime import datetime, time, timedelta

from tests.simulation import invariants
from tests.simulation.account_model import ONE_DAY
from tests.simulation.invariants import Rule
from tests.simulation.model import CENTRAL, Model
from tests.simulation.real_desk import RealDesk, ShownNotice, opening_account

ONE_MINUTE = timedelta(minutes=1)
DAILY_RUN_AT = time(6, 0, 10)


class Playback:
    def __init__(self, seed, traveller, start, *, pays_in_time, is_twin):
        self.seed = seed
        self.pays_in_time = pays_in_time
        self.run_chance = random.Random(f"runs {seed}")
        self.share_of_days_run = 1 if is_twin else self.run_chance.choice([0, 0, 0, 0.2])
        self.account = opening_account()
        self.model = Model(self.account, start)
        self.desk = RealDesk(traveller)
        self.desk.move_to(start)
        self.shown = []
        """What the desk showed of every notice, at the last check."""
        self.record = []
        """The same, for every check."""
        self.faults = {}
        """The first breach of each rule, in words."""
        self.log = []
        self.counts = Counter()

    def report(self):
        faults = [f"{rule.value}: NOT SO. {why}" for rule, why in self.faults.items()]
        return "\n".join([f"Seed {self.seed}", *faults, *self.log])

    def _step(self, event):
        """Do one thing, perhaps make a run, let a minute pass, and check everything."""
        event()
        self._maybe_run()
        self._pass_time(self.model.now + ONE_MINUTE)
        self._check()

    def _note(self, kind, detail=""):
        self.counts[kind] += 1
        self.log.append(f"{self.model.now:%a %d %b %H:%M} {kind}: {detail}")

    # Checks

    def _check(self):
        before, self.shown = self.shown, self.desk.shown_notices()
        self.record.append(self.shown)
        model = self.model
        if self.pays_in_time:
            self._fault(Rule.PAYER_IS_NEVER_LATE, invariants.payer_is_late(self.shown))
        if self._is_model_in_step():  # What is new money depends on the notices that are open.
            cured = invariants.cured_without_money(before, self.shown, model)
            self._fault(Rule.NO_CURE_WITHOUT_MONEY, cured)
        excess = invariants.notices_exceed_shortfall(self.shown, model)
        self._fault(Rule.NOTICES_FIT_THE_SHORTFALL, excess)
        expected = [
            ShownNotice(each.amount, each.calls_for, each.status(model.now), each.deadline)
            for each in model.notices
        ]
        self._compare(self.shown, expected)
        self._count_changes(before)
        model.start_watching()

    def _compare(self, at_desk, in_model):
        if at_desk != in_model:
            self._fault(Rule.MODEL_AGREES, f"\nDesk:  {at_desk}\nModel: {in_model}")

    def _fault(self, rule, why):
        if why and rule not in self.faults:
            self.faults[rule] = why
            self.log.append(f"{self.model.now:%a %d %b %H:%M} FAULT: {rule.name}")

    def _is_model_in_step(self):
        """Once it is not, the history goes on, so that the invariants still get their say."""
        return Rule.MODEL_AGREES not in self.faults

    def _count_changes(self, before):
        for was, now in zip(before, self.shown, strict=False):
            if was.status == "cured" and now.calls_for:
                self.counts["notices reopened"] += 1
            elif was.status != now.status and now.status != "issued":
                self.counts[f"notices {now.status}"] += 1
        open_notices = [each for each in self.shown if each.calls_for]
        situations = {
            "checks with several notices open": len(open_notices) > 1,
            "checks with a notice undelivered": any(not each.deadline for each in open_notices),
            "checks with a notice open while stale": (
                open_notices and not self.account.is_priced(self.model.today)
            ),
            "checks while short with no new money": (
                invariants.called_for(before)
                and self.model.has_stayed_short
                and not self.model.has_brought_new_money
            ),
        }
        self.counts.update(name for name, holds in situations.items() if holds)

    def _numbers(self, *statuses):
        return [number for number, each in enumerate(self.shown) if each.status in statuses]

    # Time and runs

    def _pass_time(self, until):
        while self.model.now < until:
            next_run = datetime.combine(self.model.today, DAILY_RUN_AT, CENTRAL)
            if next_run <= self.model.now:
                next_run += ONE_DAY
            month = self.model.today.month
            self.model.wait_until(min(until, next_run))
            self.desk.move_to(self.model.now)
            if self.model.today.month != month:
                is_priced = self.account.is_priced(self.model.today)
                self.counts["months begun " + ("priced" if is_priced else "stale")] += 1
            if self.model.now != next_run:
                continue
            if self.run_chance.random() < self.share_of_days_run:
                self._run(self.model.today)
            else:
                self.counts["days with no run"] += 1

    def _maybe_run(self):
        if self.run_chance.random() < self.share_of_days_run / 2:
            self._run(self.model.today + self.run_chance.choice([-20, -1, 0, 0, 1, 7]) * ONE_DAY)

    def _run(self, as_of):
        self._note("daily runs" if as_of == self.model.today else "studies", as_of)
        self.desk.run_daily(as_of)
        self.desk.run_worker()
