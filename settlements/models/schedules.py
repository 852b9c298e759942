from datetime import date, datetime

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core.models import Organisation, one_of
from core.values.fields import FractionField
from market.models import Location
from settlements.rules.terms import ENERGY, RESERVES

SIDES = ("buyer", "seller")


class Term(models.Model):
    first_day = models.DateField()
    last_day = models.DateField(null=True)

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(last_day=None) | Q(last_day__gte=F("first_day")),
                name="%(app_label)s_%(class)s_days_in_order",
            )
        ]

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= (self.last_day or date.max)

    @property
    def span(self) -> str:
        return f"from {self.first_day}" + (f" to {self.last_day}" if self.last_day else "")


class Contract(Term):
    """A bilateral contract from before the Integrated Marketplace, which staff have verified."""

    name = models.CharField(max_length=100, unique=True)
    buyer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    seller = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    source = models.ForeignKey(Location, models.PROTECT, related_name="+")
    max_mw = FractionField()

    def __str__(self) -> str:
        return self.name


class Confirmable(models.Model):
    buyer_confirmed = models.DateTimeField(null=True)
    seller_confirmed = models.DateTimeField(null=True)
    confirmed = models.DateTimeField(null=True, help_text="When the last who must had confirmed.")

    class Meta:
        abstract = True

    def note_confirmation(self, side: str, at: datetime, needed: tuple[str, ...]) -> None:
        setattr(self, f"{side}_confirmed", at)
        times = [getattr(self, f"{each}_confirmed") for each in needed]
        self.confirmed = max(times) if all(times) else None


class Schedule(Term, Confirmable):
    """A Bilateral Settlement Schedule. Its terms never change."""

    name = models.CharField(max_length=100, unique=True)
    buyer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    seller = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    product = models.CharField(max_length=15)
    market = models.CharField(max_length=2)
    location = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+")
    reserve_zone = models.CharField(max_length=100, blank=True)
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="schedules")
    ended = models.DateTimeField(null=True)

    class Meta(Term.Meta):
        ordering = ["-id"]
        constraints = [
            *Term.Meta.constraints,
            one_of("product", (ENERGY, *RESERVES)),
            models.CheckConstraint(condition=~Q(buyer=F("seller")), name="settlements_two_parties"),
            models.CheckConstraint(
                condition=Q(product=ENERGY, location__isnull=False, market__in=["da", "rt"])
                | Q(product__in=RESERVES, location=None, market="da") & ~Q(reserve_zone=""),
                name="settlements_place_fits_product",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("schedule", args=[self.pk])

    @property
    def deciders(self) -> tuple[str, ...]:
        """Who must confirm, and who may end it (8.2.1)."""
        return ("buyer",) if self.contract_id else SIDES

    @property
    def place(self) -> str:
        return self.location.name if self.location else self.reserve_zone

    @property
    def status(self) -> str:
        return "ended" if self.ended else "active" if self.confirmed else "pending"

    def side_of(self, organisation: int | None) -> str:
        return {self.buyer_id: "buyer", self.seller_id: "seller"}[organisation or 0]


class Submittal(Confirmable):
    """Quantities for hours of one day.

    Once confirmed, they replace earlier ones for those hours.
    """

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="submittals")
    day = models.DateField(db_index=True)
    quantities = models.JSONField(help_text="Watt-hours for each hour of the day, or null.")
    submitted = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["submitted", "id"]

    def __str__(self) -> str:
        return f"{self.schedule} on {self.day}"
