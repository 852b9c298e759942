"""A separate, slow and simple model of the rules, in fractions. It shares no code with them."""

from datetime import timedelta
from fractions import Fraction
from math import floor
from typing import NamedTuple


def rounded(value, places=2):
    size = floor(abs(value) * 10**places + Fraction(1, 2))
    return Fraction(size if value >= 0 else -size, 10**places)


def percentile(values, level):
    ordered = sorted(values)
    place = Fraction(level) / 100 * (len(ordered) - 1)
    low = floor(place)
    return ordered[low] + (place - low) * (ordered[min(low + 1, len(ordered) - 1)] - ordered[low])


def hourly_price(recent, distant, weight=Fraction(3, 4), levels=(75, 90), pooled=False):
    """From each year's hourly sink − source."""
    mean = weight * Fraction(sum(recent), len(recent))
    mean += (1 - weight) * Fraction(sum(distant), len(distant))
    level = levels[0] if mean > 0 else levels[1]
    flows = [[-value for value in year] for year in (recent, distant)]
    stress = weight * percentile(flows[0], level) + (1 - weight) * percentile(flows[1], level)
    return mean - max(0, percentile(flows[0] + flows[1], level) if pooled else stress)


def days(first, last):
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def lowest_net(tcrs, settled):
    """From (reference price, months, MW by day): the lowest net and its day, or None."""
    nets = {}
    for price, months, mw_by_day in tcrs:
        for day, mw in mw_by_day.items():
            if day > settled and mw:
                nets[day] = nets.get(day, 0) + rounded(Fraction(price) * Fraction(mw)) / months
    return min(((net, day) for day, net in nets.items()), default=None)


class Move(NamedTuple):
    kind: str
    mw: Fraction
    days: set
    price: Fraction | None = None


class Tcr(NamedTuple):
    reference_price: Fraction
    months: int
    term: list
    moves: list

    def mw_on(self, day, kinds=("auction", "self_convert", "bilateral", "sold")):
        return sum(move.mw for move in self.moves if move.kind in kinds and day in move.days)

    @property
    def daily_price(self):
        """What a MW cost at auction, for one day of the term."""
        return Fraction(self.moves[0].price or 0) / len(self.term)

    def acquisition_on(self, day):
        return max(0, self.daily_price) * max(0, self.mw_on(day, ("auction", "sold")))

    def disposal_on(self, day):
        sales = (move for move in self.moves if move.kind == "sold" and day in move.days)
        return sum(max(0, self.daily_price - s.price / len(s.days)) * -s.mw for s in sales)


def portfolio(tcrs, settled):
    """Day by day: the Hold, the acquisition cost, the disposal cost and the requirement."""
    nets, acquisition, disposal = {}, 0, 0
    for tcr in tcrs:
        unsettled = [day for day in tcr.term if day > settled]
        acquisition += rounded(sum(map(tcr.acquisition_on, unsettled)))
        disposal += rounded(sum(map(tcr.disposal_on, unsettled)))
        for day in unsettled:
            if tcr.mw_on(day) or tcr.acquisition_on(day) or tcr.disposal_on(day):
                hold = rounded(tcr.reference_price * tcr.mw_on(day))
                nets[day] = nets.get(day, 0) + hold / tcr.months
    hold = rounded(min(nets.values(), default=0))
    return hold, acquisition, disposal, max(0, acquisition + disposal - hold)
