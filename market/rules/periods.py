"""The terms that TCRs are sold for: months and three seasons."""

from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property

from market.rules.calendar import ONE_DAY, TimeOfUse, days_between, hours_between

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
SEASONS = {"Fall": (10, 2), "Winter": (12, 4), "Spring": (4, 2)}
"""Each season's first month and its length in months."""


@dataclass(frozen=True, order=True)
class Period:
    year: int
    month: int
    months: int = 1

    @classmethod
    def containing(cls, day: date) -> "Period":
        return cls(day.year, day.month)

    @staticmethod
    @cache
    def named(name: str) -> "Period":
        """The period that is written exactly so, such as `Jun_22`."""
        word, year = name.split("_")
        return Period(2000 + int(year), *(SEASONS.get(word) or (MONTH_NAMES.index(word) + 1, 1)))

    def __str__(self) -> str:
        return self._name

    @cached_property
    def _name(self) -> str:
        seasons = (name for name, span in SEASONS.items() if span == (self.month, self.months))
        return f"{next(seasons, MONTH_NAMES[self.month - 1])}_{self.year % 100:02}"

    @cached_property
    def first_day(self) -> date:
        return date(self.year, self.month, 1)

    @cached_property
    def last_day(self) -> date:
        return self.month_after(self.months).first_day - ONE_DAY

    @property
    def days(self) -> list[date]:
        return days_between(self.first_day, self.last_day)

    @cached_property
    def day_count(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def each_month(self) -> list["Period"]:
        return [self.month_after(count) for count in range(self.months)]

    def month_after(self, count: int) -> "Period":
        """The month that starts so many months after this period does."""
        year, month = divmod(self.year * 12 + self.month - 1 + count, 12)
        return Period(year, month + 1)

    def in_year(self, year: int) -> "Period":
        return Period(year, self.month, self.months)

    def latest_before(self, day: date) -> "Period":
        """The latest occurrence of this month or season whose last day is before `day`."""
        occurrences = (self.in_year(day.year - back) for back in range(3))
        return next(each for each in occurrences if each.last_day < day)

    def hours(self, time_of_use: TimeOfUse) -> int:
        return hours_between(self.first_day, self.last_day, time_of_use)


def first_day_needed(as_of: date) -> date:
    """The oldest day that a reference price of any period needs."""
    spans = [*SEASONS.values(), *((month, 1) for month in range(1, 13))]
    recent = (Period(as_of.year, *span).latest_before(as_of) for span in spans)
    return min(each.in_year(each.year - 1).first_day for each in recent)
