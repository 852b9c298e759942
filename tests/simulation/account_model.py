"""One customer's security and Total, worked out slowly from the rules. Money is in fractions.

The market has two locations. A's price is always 0, so B's price is the value of the path A→B.
Every TCR and bid is on-peak, for June or July 2027, and nothing is ever settled.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from functools import cache

from tests.credit.model import days, hourly_price, rounded

ONE_DAY = timedelta(days=1)
MONTH_OF = {"Jun_27": 6, "Jul_27": 7}
ON_PEAK_HOURS = {"Jun_27": 352, "Jul_27": 336}
NERC_HOLIDAYS = {date(2024, 7, 4), date(2025, 7, 4)}


def days_of_month(year, month):
    return days(date(year, month, 1), date(year, month + 1, 1) - ONE_DAY)


def on_peak_days(year, month):
    weekdays = [day for day in days_of_month(year, month) if day.weekday() < 5]
    return [day for day in weekdays if day not in NERC_HOLIDAYS]


@cache
def price_per_hour(recent_days, distant_days):
    """From each year's daily values of a path. A day has 16 on-peak hours."""
    return hourly_price(list(recent_days) * 16, list(distant_days) * 16)


@dataclass
class Instrument:
    name: str
    kind: str
    amount: int | Fraction
    effective: date
    expires: date | None = None
    renews: bool = False
    replaces: "Instrument | None" = None
    is_voided: bool = False

    @property
    def last_day(self):
        return date.max if self.renews or self.expires is None else self.expires


@dataclass
class Charge:
    name: str
    amount: int
    is_paid: bool = False


@dataclass
class Position:
    """A TCR that is held, or a bid for one. `price` is in $/MW."""

    name: str
    path: str
    period: str
    mw: int
    price: int


@dataclass
class Account:
    prices_at_b: dict[date, int]
    instruments: list[Instrument] = field(default_factory=list)
    set_aside: int = 0
    charges: list[Charge] = field(default_factory=list)
    tcrs: list[Position] = field(default_factory=list)
    pending_bids: list[Position] = field(default_factory=list)

    def in_force(self, day):
        good = [each for each in self.instruments if not each.is_voided]
        replaced = [each.replaces for each in good if each.effective <= day]
        return [
            each for each in good if each.effective <= day <= each.last_day and each not in replaced
        ]

    def usable(self, day):
        return sum(each.amount for each in self.in_force(day)) - self.set_aside

    def lowest_usable(self, today):
        """From today through the 30th day after."""
        return min(self.usable(day) for day in days(today, today + 30 * ONE_DAY))

    def owed(self):
        return max(0, sum(each.amount for each in self.charges if not each.is_paid))

    def reference_price(self, position, today):
        """In $/MW, or None if more than 5% of either year's hours are missing (5A.2)."""
        month = MONTH_OF[position.period]
        recent_year = today.year if today.month > month else today.year - 1
        sign = 1 if position.path == "AB" else -1
        years = []
        for year in (recent_year, recent_year - 1):
            wanted = on_peak_days(year, month)
            found = [sign * self.prices_at_b[day] for day in wanted if day in self.prices_at_b]
            if Fraction(len(wanted) - len(found), len(wanted)) > Fraction(5, 100):
                return None
            years.append(tuple(sorted(found)))
        return rounded(price_per_hour(*years) * ON_PEAK_HOURS[position.period])

    def portfolio_requirement(self, today):
        """Acquisition cost less the worst month's Hold, or None if a TCR is unpriced (5A.3)."""
        net_by_period = {}
        for tcr in self.tcrs:
            if (price := self.reference_price(tcr, today)) is None:
                return None
            net_by_period[tcr.period] = net_by_period.get(tcr.period, 0) + price * tcr.mw
        cost = sum(max(0, tcr.price) * tcr.mw for tcr in self.tcrs)
        return max(0, cost - min(net_by_period.values(), default=0))

    def bid_requirement(self, bid, today):
        """For a bid of one point, or None if it is unpriced (5A.4)."""
        if (price := self.reference_price(bid, today)) is None:
            return None
        return max(0, max(0, bid.price) - price) * bid.mw

    def requirements(self, today):
        """Each part of the Total that needs prices, by name. An unpriced part is None."""
        bids = {bid.name: self.bid_requirement(bid, today) for bid in self.pending_bids}
        return {"portfolio": self.portfolio_requirement(today)} | bids

    def is_priced(self, today):
        return None not in self.requirements(today).values()
