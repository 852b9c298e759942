"""Upgrades, and the studies that grant long-term service."""

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import Organisation, VoidableRecord, one_of
from core.values.fields import FractionField, MegawattsField, MoneyField


def unique_unless_voided(*fields: str) -> models.UniqueConstraint:
    """A voided record frees its id, and keeps its name for the statements that show it."""
    return models.UniqueConstraint(
        fields=fields, condition=Q(voided=None), name="%(app_label)s_%(class)s_once"
    )


class Study(VoidableRecord):
    """An Aggregate Transmission Service Study."""

    name = models.CharField(max_length=100, db_index=True)
    completed = models.DateField()

    class Meta:
        ordering = ["completed", "name"]
        verbose_name_plural = "studies"
        constraints = [unique_unless_voided("name")]

    def __str__(self) -> str:
        return self.name


class UpgradeKind(models.TextChoices):
    NEW = "new"
    UPGRADED = "upgraded"
    SPONSORED = "sponsored"


class Direction(models.TextChoices):
    FORWARD = "forward"
    REVERSE = "reverse"


class Upgrade(VoidableRecord):
    """A Creditable Upgrade. A positive factor is a flow from `from_bus` to `to_bus`."""

    Kind = UpgradeKind

    name = models.CharField(max_length=100, db_index=True)
    kind = models.CharField(max_length=10, choices=UpgradeKind)
    original_study = models.ForeignKey(Study, models.PROTECT, null=True, related_name="+")
    in_service = models.DateField()
    cost = MoneyField()
    life_years = models.PositiveSmallIntegerField()
    return_rate = FractionField()
    discount_rate = FractionField()
    rating_before = MegawattsField(null=True)
    base_forward_flow = MegawattsField(null=True)
    capacity_added = MegawattsField(null=True)
    retired = models.DateField(null=True)
    rolled_in = models.DateField(null=True)
    transmission_owner = models.ForeignKey(
        Organisation, models.PROTECT, null=True, related_name="+"
    )
    from_bus = models.PositiveIntegerField(null=True)
    to_bus = models.PositiveIntegerField(null=True)
    circuit = models.PositiveSmallIntegerField(null=True)
    direction = models.CharField(
        max_length=7,
        choices=Direction,
        default=Direction.FORWARD,
        help_text="Of the service that it was found needed for, by the sign of its factors.",
    )
    lacks_factors = models.BooleanField(
        default=False, help_text="Reservations whose factors were computed have none on it yet."
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            unique_unless_voided("name"),
            one_of("direction", Direction.values),
            one_of("kind", UpgradeKind.values),
            models.CheckConstraint(
                condition=~Q(kind="upgraded") | Q(rating_before__isnull=False),
                name="crediting_old_rating",
            ),
            models.CheckConstraint(
                condition=Q(rolled_in=None) | Q(transmission_owner__isnull=False),
                name="crediting_roll_in_payer",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("upgrade", args=[self.pk])


class Need(Upgrade):
    """An upgrade, as the record of the study that found it needed."""

    class Meta:
        proxy = True
        verbose_name = "finding of need"
        verbose_name_plural = "findings of need"


class RollIn(Upgrade):
    """An upgrade, as the record of its roll-in to rates."""

    class Meta:
        proxy = True
        verbose_name = "roll-in"
