"""A separate, slow and simple model of the rules, in fractions. It shares no code with them."""

from datetime import timedelta
from fractions import Fraction
from math import floor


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
