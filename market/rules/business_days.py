"""A Business Day is a day on which the Federal Reserve is open, and the desk is not closed."""

from calendar import SATURDAY
from collections.abc import Collection
from datetime import date
from functools import cache

from market.rules.calendar import ONE_DAY


@cache
def federal_reserve_holidays(year: int) -> dict[date, str]:
    import holidays  # Slow to import, and most commands never need it.

    return dict(holidays.financial_holidays("XFED", years=year))


def is_business_day(day: date, closures: Collection[date] = ()) -> bool:
    closed = day in closures or day in federal_reserve_holidays(day.year)
    return day.weekday() < SATURDAY and not closed


def business_days_after(day: date, count: int, closures: Collection[date] = ()) -> date:
    while count:
        day += ONE_DAY
        count -= is_business_day(day, closures)
    return day
