"""The margin model as docs/risk.md states it, an hour at a time."""

from collections import defaultdict
from math import sqrt

from market.rules.calendar import class_hours, days_between
from tests.helpers import hour_starts


def expected_and_scale(value_at, first, as_of, time_of_use):
    """In dollars an hour. `value_at` gives a position's value in the hour that starts then."""
    days = defaultdict(list)
    for day in days_between(first, as_of)[:-1]:
        for start, counts in zip(hour_starts(day, day), class_hours(day, time_of_use), strict=True):
            if counts:
                days[(as_of - day).days].append(value_at(start))

    def mean(figure, half_life):
        weights = {age: len(hours) * 0.5 ** (age / half_life) for age, hours in days.items()}
        total = sum(weights[age] * figure(sum(hours) / len(hours)) for age, hours in days.items())
        return total / sum(weights.values())

    expected = mean(lambda price: price, 10)
    variance = mean(lambda price: (price - expected) ** 2 / (6 if price > expected else 1), 90)
    return expected, sqrt(variance)
