"""How much an event owes, and how a sum is split to the cent."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache

from core.values.money import by_largest_remainder, round_fraction, rounded_ratio
from crediting.rules.terms import FLOW_PLACES, Upgrade

FLOW_RATE_PER_CENT = 10 ** (FLOW_PLACES + 4 - 2)


@lru_cache(maxsize=4096)
def remaining_value(upgrade: Upgrade, day: date) -> int:
    """The present value of the revenue requirement over the remaining whole years.

    They end at the upgrade's retirement, if that is known.
    """
    life, age = upgrade.life_years, _age(upgrade, day)
    last_year = min(life, _age(upgrade, upgrade.retired)) if upgrade.retired else life
    rate, growth = Fraction(upgrade.return_rate), 1 + Fraction(upgrade.discount_rate)
    needs = (
        (1 + rate * (life - year + 1)) / life / growth ** (year - age)
        for year in range(age + 1, last_year + 1)
    )
    return int(round_fraction(upgrade.cost * sum(needs, Fraction(0)), 0))


def _age(upgrade: Upgrade, day: date) -> int:
    since = upgrade.in_service
    return max(0, day.year - since.year - ((day.month, day.day) < (since.month, since.day)))


def short_term_credits(but_fors: Sequence[int], tenths_mw: int, rate: int | Fraction) -> list[int]:
    """Each but-for impact × the rate, scaled down if their sum exceeds its own charge."""
    units, parts = rate.as_integer_ratio()
    credits = [rounded_ratio(each * units, FLOW_RATE_PER_CENT * parts) for each in but_fors]
    charge = rounded_ratio(tenths_mw * units, 1_000 * parts)
    return by_largest_remainder(charge, but_fors) if sum(credits) > charge else credits
