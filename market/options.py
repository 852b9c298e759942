"""Form fields for the market's own words."""

from core.reports.options import Choice, Known, Parsed
from market import cells
from market.models import Location


def location_option() -> Known:
    return Known(Location, "name")


def period_option() -> Parsed:
    return Parsed(cells.period, metavar="PERIOD", help_text="Such as Jun_27 or Winter_26.")


def class_option() -> Choice:
    return Choice(cells.time_of_use, label="Class", help_text="On-peak or off-peak hours.")
