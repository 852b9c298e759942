"""The lines at which a customer is warned, before it has a shortfall."""

from datetime import date
from decimal import Decimal

USE_PERCENTS = (80, 90)
DAYS_BEFORE_THE_END = (60, 30, 10)


def use_lines_reached(total: Decimal, usable: Decimal) -> list[int]:
    """The percentages of its usable security that a Total has reached, the gravest last.

    A Total of 900 on 1,000 has reached both. A Total of nothing has reached none.
    """
    return [percent for percent in USE_PERCENTS if total > 0 and total * 100 >= usable * percent]


def end_lines_reached(last_day: date, today: date) -> list[int]:
    """The numbers of days before an instrument's last that have come, the gravest last."""
    return [days for days in DAYS_BEFORE_THE_END if 0 <= (last_day - today).days <= days]
