"""The prices at which an auction cleared, by location."""

from django.db import models
from django.db.models import Q

from core.models import VoidableRecord, one_of
from core.values.fields import PriceField
from market.rules.calendar import TimeOfUse


class ClearingPrice(VoidableRecord):
    """The auction need not be one of the desk's, nor the location one that has prices."""

    auction = models.CharField(max_length=100)
    cleared = models.DateField()
    location = models.CharField(max_length=100)
    period = models.CharField(max_length=20, db_index=True)
    time_of_use = models.CharField("class", max_length=3)
    price = PriceField()

    class Meta:
        constraints = [
            one_of("time_of_use", [each.value for each in TimeOfUse]),
            models.UniqueConstraint(
                fields=["auction", "location", "period", "time_of_use"],
                condition=Q(voided=None),
                name="auctions_one_clearing_price",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.auction}/{self.location}/{self.period}/{self.time_of_use}"
