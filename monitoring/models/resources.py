from datetime import date
from decimal import Decimal

from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.models import Organisation, VoidableRecord, one_of
from core.values.fields import FractionField
from market.models import Location
from monitoring.rules.costs import TECHNOLOGIES
from monitoring.rules.offers import PARAMETERS


class Area(VoidableRecord):
    """A Frequently Constrained Area, for the days that its designation covers."""

    name = models.CharField(max_length=100, unique=True)
    constraints = models.TextField(help_text="Separated by semicolons.")
    first_day = models.DateField()
    last_day = models.DateField(null=True)

    class Meta:
        ordering = ["name"]
        verbose_name = "Frequently Constrained Area"

    def __str__(self) -> str:
        return self.name

    @property
    def names(self) -> set[str]:
        return {name.strip() for name in self.constraints.split(";")} - {""}

    def is_designated(self, day: date) -> bool:
        return self.first_day <= day <= (self.last_day or day)


class Resource(VoidableRecord):
    """With the reference level of each parameter (AF 3.6), where one is set."""

    name = models.CharField(max_length=100, unique=True)
    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    technology = models.CharField(max_length=20)
    capability_mw = FractionField()
    area = models.ForeignKey(Area, models.PROTECT, null=True, related_name="resources")
    is_verified = models.BooleanField(
        "verified", default=False, help_text="The monitor has loaded it."
    )
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    registered = models.DateTimeField(null=True, default=timezone.now, editable=False)
    is_held_to_levels = models.BooleanField(default=False)
    start_time = FractionField(null=True)
    min_run = FractionField(null=True)
    min_down = FractionField(null=True)
    min_economic = FractionField(null=True)
    max_economic = FractionField(null=True)
    ramp_rate = FractionField(null=True)

    class Meta:
        ordering = ["name"]
        constraints = [one_of("technology", TECHNOLOGIES)]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse(
            "admin:monitoring_resource_change" if self.voided else "resource", args=[self.pk]
        )

    def levels(self, forecast_mw: Decimal | None = None) -> dict[str, Decimal]:
        """A wind farm's maximum is its forecast, and with no forecast it has none."""
        levels = {name: getattr(self, name) for name in PARAMETERS}
        if self.technology == "wind":
            levels["max_economic"] = forecast_mw
        return {name: level for name, level in levels.items() if level is not None}

    def is_in_service(self, day: date) -> bool:
        return (self.first_day or day) <= day <= (self.last_day or day)

    def area_on(self, day: date) -> set[str] | None:
        return self.area.names if self.area and self.area.is_designated(day) else None
