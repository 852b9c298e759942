"""How much an event owes, and how a sum is split to the cent."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from core.values.money import by_largest_remainder, round_fraction, rounded_ratio
from crediting.rules.terms import FLOW_PLACES, Upgrade

FLOW_RATE_PER_CENT = 10 ** (FLOW_PLACES + 4 - 2)


def remaining_value(upgrade: Upgrade, day: date) -> int:
    """The present value of the revenue requirement over the remaining whole years."""
    since, life = upgrade.in_service, upgrade.life_years
    age = max(0, day.year - since.year - ((day.month, day.day) < (since.month, since.day)))
    rate, growth = Fraction(upgrade.return_rate), 1 + Fraction(upgrade.discount_rate)
    needs = (
        (1 + rate * (life - year + 1)) / life / growth ** (year - age)
        for year in range(age + 1, life + 1)
    )
    return int(round_fraction(upgrade.cost * sum(needs, Fraction(0)), 0))


def short_term_credits(but_fors: Sequence[int], tenths_mw: int, rate: int) -> list[int]:
    """Each but-for impact × the rate, scaled down if their sum exceeds its own charge."""
    credits = [rounded_ratio(but_for * rate, FLOW_RATE_PER_CENT) for but_for in but_fors]
    charge = rounded_ratio(tenths_mw * rate, 1_000)
    return by_largest_remainder(charge, but_fors) if sum(credits) > charge else credits
