"""Locations, closures, the versioned price store and grid cases."""

import uuid

from django.conf import settings
from django.db import models

from core.models import AppendOnly, VoidableRecord, one_of
from market.rules.prices import Market

REGION_POOL = "SPP"


class Location(VoidableRecord):
    name = models.CharField(max_length=100, unique=True)
    type = models.CharField(max_length=100, blank=True)
    loss_pool = models.CharField(max_length=100, blank=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def is_interface(self) -> bool:
        return self.type.lower() in ("interface", "interchange")

    @property
    def pool(self) -> str:
        """Its first Loss Pool. For that of a day, see market.services.locations.pools_on."""
        return REGION_POOL if self.is_region_wide else self.loss_pool

    @property
    def is_region_wide(self) -> bool:
        """Hubs and interfaces form the region-wide Loss Pool."""
        return self.is_interface or self.type.lower() == "hub"


class PoolChange(models.Model):
    """A location's move to another Loss Pool, from one day on."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="pool_changes")
    effective = models.DateField()
    loss_pool = models.CharField(max_length=100)
    voided = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["effective"]
        constraints = [
            models.UniqueConstraint(
                fields=["location", "effective"],
                condition=models.Q(voided=None),
                name="market_pool_change_once",
            )
        ]

    def __str__(self) -> str:
        return f"{self.location} in {self.loss_pool} from {self.effective}"


class Closure(VoidableRecord):
    """A day that is no Business Day although the Federal Reserve is open."""

    day = models.DateField()
    reason = models.CharField(max_length=200)

    class Meta:
        ordering = ["day"]
        constraints = [
            models.UniqueConstraint(
                fields=["day"], condition=models.Q(voided=None), name="market_closure_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.day}: {self.reason}"


class PriceVersion(AppendOnly):
    """One load that changed prices. The store can be read as it stood at any version."""

    token = models.UUIDField(
        default=uuid.uuid4, help_text="Keys caches: an id comes round again after a rollback."
    )
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"price version {self.pk}"


class PriceBlock(AppendOnly):
    """One market's operating day, whole, from one version on. See market.services.blocks.

    One with no locations says that the day has no prices, because their load was voided.
    """

    version = models.ForeignKey(PriceVersion, models.PROTECT, related_name="blocks")
    market = models.CharField(max_length=3, choices=[(m.value, m.label) for m in Market])
    day = models.DateField()
    minutes = models.PositiveSmallIntegerField()
    location_count = models.PositiveIntegerField()
    priced_hours = models.PositiveSmallIntegerField()
    locations = models.BinaryField()
    mcc = models.BinaryField()
    lmp = models.BinaryField()
    mlc = models.BinaryField()
    standing = models.BinaryField()

    class Meta:
        constraints = [
            one_of("market", [market.value for market in Market]),
            models.CheckConstraint(condition=models.Q(minutes__in=[5, 60]), name="market_interval"),
            models.UniqueConstraint(fields=["market", "day", "version"], name="market_block_once"),
        ]

    def __str__(self) -> str:
        return f"{self.market} {self.day}"


class LocationListing(AppendOnly):
    """What the history says of a location, from one version on. See market.rules.prices.Listing."""

    version = models.ForeignKey(PriceVersion, models.PROTECT, related_name="+")
    location = models.ForeignKey(Location, models.PROTECT, related_name="listings")
    first_hour = models.IntegerField(null=True)
    area = models.CharField(max_length=100)
    area_day = models.DateField(null=True)
    accepts_proxy = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["location", "version"], name="market_listing_once")
        ]

    def __str__(self) -> str:
        return f"{self.location} at {self.version}"


class GridCase(AppendOnly):
    """A MATPOWER file, compressed. The newest is the grid in use."""

    name = models.TextField()
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name
