"""Months of seeded random activity, checked against a separate model that shares no code."""

import random
from collections import defaultdict
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db.models import Sum

from auctions.models import SubmissionItem
from core.values import clock
from core.values.problems import Refused
from credit.models import HoldingEntry, Run, Security, SecurityEntry, SecurityReturn, Transfer
from credit.services import returns
from credit.services.replays import replay
from credit.services.transfers import deciding
from tests.credit import model
from tests.desk import TCR_HEADER, Participant, bid, deposit, owe
from tests.helpers import load, load_flat_prices, report, run

DAYS = {"Jun_26": model.days(date(2026, 6, 1), date(2026, 6, 30))}
DAYS["Jul_26"] = model.days(date(2026, 7, 1), date(2026, 7, 31))
PRICES = {
    ("BA", "Jun_26"): -704,
    ("AB", "Jun_26"): 352,
    ("BA", "Jul_26"): -736,
    ("AB", "Jul_26"): 368,
}
CODES = ("ALPHA", "BETA", "GAMMA")


class Books:
    """The model. Each step does the thing at the desk too, and checks that the desk agrees."""

    def __init__(self, seed):
        self.chance, self.settled, self.count = random.Random(seed), date(2026, 1, 1), 0
        self.cash = {"ALPHA": Fraction(10_000), "BETA": Fraction(5_000), "GAMMA": Fraction(0)}
        self.owed, self.bids = dict.fromkeys(CODES, 0), []
        self.tcrs, self.mw, self.costs, self.issued = {}, defaultdict(Fraction), [], {}
        self.auction = None
        self.held_out = set()
        self.api = {code: Participant(code) for code in CODES}
        self.add("T1", "ALPHA", "BA", "Jun_26", 10, 0)
        self.add("T2", "BETA", "AB", "Jun_26", 10, 400)
        self.add("T3", "ALPHA", "BA", "Jul_26", 3, 0)

    def add(self, tcr_id, code, path, period, mw, price):
        self.tcrs[tcr_id], self.issued[tcr_id] = (path, period), mw
        self.costs.append((code, period, price * mw))
        self.move(tcr_id, None, code, mw, DAYS[period])

    def move(self, tcr_id, seller, buyer, mw, days):
        for day in days:
            self.mw[seller, tcr_id, day] -= mw
            self.mw[buyer, tcr_id, day] += mw

    def available(self, code):
        held = [
            (PRICES[product], 1, {day: self.mw[code, tcr_id, day] for day in DAYS[product[1]]})
            for tcr_id, product in self.tcrs.items()
        ]
        lowest = model.lowest_net(held, self.settled)
        hold = lowest[0] if lowest else 0
        if self.owes_for_an_empty_day(code):
            hold = min(hold, 0)
        cost = sum(
            model.rounded(
                Fraction(whole * sum(day > self.settled for day in DAYS[period]), len(DAYS[period]))
            )
            for owner, period, whole in self.costs
            if owner == code
        )
        pending = sum(need for owner, need, *_ in self.bids if owner == code)
        return self.cash[code] - max(0, cost - hold) - pending - max(0, self.owed[code])

    def owes_for_an_empty_day(self, code):
        """Whether it owes auction cost for an unsettled day on which it holds nothing."""
        periods = [period for owner, period, whole in self.costs if owner == code and whole]
        unsettled = [day for period in periods for day in DAYS[period] if day > self.settled]
        return any(not any(self.mw[code, tcr_id, day] for tcr_id in self.tcrs) for day in unsettled)

    def step_deposit(self, code):
        deposit(code, amount := self.chance.randint(100, 2_500))
        self.cash[code] += amount

    def step_charge(self, code):
        self.owed[code] = self.chance.randint(-500, 2_500)
        owe(code, self.owed[code])

    def step_return(self, code):
        amount = self.chance.randint(1, 4_000)
        answer = self.api[code].post("returns/", {"amount": amount})
        assert (answer.status_code == 201) == (amount <= self.available(code))
        if answer.status_code == 201:
            returns.approve_return(request := SecurityReturn.objects.first(), "", by=None)
            returns.pay_return(request, by=None)
            self.cash[code] -= amount

    def step_bid(self, code):
        self.count += 1
        path, mw, price = (
            self.chance.choice(["AB", "BA"]),
            self.chance.randint(1, 4),
            self.chance.randint(0, 600),
        )
        need = max(0, price - PRICES[path, "Jul_26"]) * mw
        item = bid(self.count, (mw, price), path=path, period="Jul_26")
        answer = self.api[code].submit(item, auction=self.auction)
        assert (answer["status"] == "approved") == (need <= self.available(code))
        if answer["status"] == "approved":
            self.bids.append((code, need, self.count, path, mw, price))

    def step_transfer(self, seller):
        buyer, tcr_id = (
            self.chance.choice([c for c in CODES if c != seller]),
            self.chance.choice(list(self.tcrs)),
        )
        ahead = [day for day in DAYS[self.tcrs[tcr_id][1]] if (day - clock.today()).days >= 2]
        held = [day for day in ahead if self.mw[seller, tcr_id, day]]
        if not held:
            return
        first, last = sorted(self.chance.choices(held, k=2))
        mw, days = Fraction(self.chance.randint(1, 40), 10), model.days(first, last)
        item = {"tcr_id": tcr_id, "mw": f"{float(mw):.1f}"}
        body = {"buyer": buyer, "items": [item], "first_day": str(first), "last_day": str(last)}
        answer = self.api[seller].post("transfers/", body)
        assert (answer.status_code == 201) == all(
            self.mw[seller, tcr_id, day] >= mw for day in days
        )
        if answer.status_code == 201:
            deciding.confirm(transfer := Transfer.objects.first(), by=None)
            with suppress(Refused):
                deciding.approve(transfer, by=None)
            self.move(tcr_id, seller, buyer, mw, days)
            passes = min(self.available(seller), self.available(buyer)) >= 0
            assert (transfer.status == "approved") == passes
            if not passes:
                self.move(tcr_id, buyer, seller, mw, days)
                deciding.cancel(transfer, by=None)

    def hold_out_what_does_not_fit(self):
        """The second test, at the close. Returns the ids of the bids that are held out."""
        held_out = set()
        for pending in self.bids[::-1]:
            code, _, number, *_ = pending
            if self.available(code) < 0:
                self.bids.remove(pending)
                held_out.add(str(number))
        return held_out

    def clear_auction(self):
        """Every bid that is still in wins, at half its price."""
        self.held_out |= self.hold_out_what_does_not_fit()
        rows = ""
        for code, _, number, path, mw, price in self.bids:
            rows += f"{self.auction},{code},{number},{mw},{price // 2}\n"
            self.add(f"{self.auction}-{code}-{number}", code, path, "Jul_26", mw, price // 2)
        header = "auction,customer,bid_id,mw,clearing_price\n"
        load("awards", header + rows, auction=self.auction)
        found = SubmissionItem.objects.filter(submission__status="held_out")
        assert set(found.values_list("bid_id", flat=True)) == self.held_out

    def next_auction(self, name):
        if self.auction:
            self.clear_auction()
        self.auction, self.bids = name, []
        load("auctions", f"auction,periods,opens,closes\n{name},Jul_26,2026-05-01,2026-07-30\n")


@pytest.mark.parametrize(
    "seed", [1, pytest.param(2, marks=[pytest.mark.slow, pytest.mark.thorough])]
)
def test_the_desk_agrees_with_the_model_through_three_months(desk, traveller, seed):
    load("customers", "customer,name\nGAMMA,Gamma\n")
    load("tcrs", f"{TCR_HEADER}T3,ALPHA,B,A,Jul_26,ON,3,bilateral,\n")
    books = Books(seed)
    steps = [getattr(books, name) for name in dir(books) if name.startswith("step_")]
    for number in range(40):
        if number % 8 == 0:
            books.next_auction(f"R{number}")
        for step in books.chance.choices([*steps, books.step_transfer], k=6):
            step(books.chance.choice(CODES))
        books.settled = date.fromordinal(clock.today().toordinal() - 5)
        run("settle", "--through", books.settled)
        run("run_job", "daily-credit")
        found = {row["customer"]: Fraction(row["available"]) for row in report("requirements")}
        assert found == {code: books.available(code) for code in CODES}
        traveller.shift(2 * 86_400)
        if clock.today() == date(2026, 7, 1):  # June 2026 is now the recent year.
            load_flat_prices([6, 7], {"A": 0, "B": 1, "C": 3}, years=[2026])

    assert Transfer.objects.filter(status="approved").count() > 3
    assert SecurityReturn.objects.filter(status="paid").count() > 3
    if seed == 1:  # In the other history, every bidder is still covered at each close.
        assert books.held_out
    for tcr_id, (_, period) in books.tcrs.items():
        for day in DAYS[period][::7]:
            entries = HoldingEntry.objects.filter(
                tcr__tcr_id=tcr_id, first_day__lte=day, last_day__gte=day
            )
            assert entries.aggregate(mw=Sum("mw"))["mw"] == books.issued[tcr_id]
    in_ledger = SecurityEntry.objects.aggregate(sum=Sum("change"))["sum"]
    assert (
        in_ledger
        == Security.objects.aggregate(sum=Sum("amount"))["sum"]
        == Decimal(int(sum(books.cash.values())))
    )
    assert not [
        differences for each in Run.objects.all() for _, differences in replay(each) if differences
    ]
