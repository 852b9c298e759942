"""Form fields for the market's own words."""

from typing import Any

from django import forms

from core.options import Choice, Parsed, Suggesting
from market import cells
from market.models import Location
from market.services.locations import location_ids, unknown_location


class LocationName(Parsed):
    metavar = "LOCATION"

    def __init__(self, **kwargs: Any) -> None:
        names = Suggesting(lambda: Location.objects.values_list("name", flat=True))
        super().__init__(widget=names, **kwargs)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not Location.objects.filter(name=value).exists():
            raise forms.ValidationError(unknown_location(value, location_ids()))


def period_option() -> Parsed:
    return Parsed(cells.period, metavar="PERIOD", help_text="Such as Jun_27 or Winter_26.")


def class_option() -> Choice:
    return Choice(cells.time_of_use, label="Class", help_text="On-peak or off-peak hours.")
