"""Positions, and each operating day's versions and statements."""

from datetime import date

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import AppendOnly, Organisation, one_of
from core.values.fields import MoneyField
from market.models import Location
from settlements.rules.bilateral import WINDOW_DAYS
from settlements.rules.editions import CURRENT
from settlements.rules.terms import SIGNS, VIRTUALS


class Position(AppendOnly):
    """An owner's energy of one kind at a location. A later row for the same corrects it."""

    hour = models.IntegerField(db_index=True, help_text="Its start, in hours since 1970 UTC.")
    market = models.CharField(max_length=2)
    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    kind = models.CharField(max_length=13)
    wh = models.BigIntegerField(help_text="Watt-hours. An injection is negative.")
    interface = models.ForeignKey(
        Location, models.PROTECT, null=True, related_name="+", db_index=False
    )
    is_void = models.BooleanField(
        default=False, db_default=False, help_text="If so, the position is withdrawn."
    )

    class Meta:
        indexes = [models.Index(fields=["location", "hour"], name="settlements_location_hour")]
        constraints = [
            one_of("kind", SIGNS),
            models.CheckConstraint(
                condition=Q(market="da") & ~Q(kind="pseudo_tie")
                | Q(market="rt") & ~Q(kind__in=VIRTUALS),
                name="settlements_kind_fits_market",
            ),
            models.CheckConstraint(
                condition=Q(kind="pseudo_tie", interface__isnull=False)
                | ~Q(kind="pseudo_tie") & Q(interface=None),
                name="settlements_pseudo_tie_has_interface",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.owner}'s {self.kind} at {self.location}"


class OperatingDay(models.Model):
    """A day with something to settle, and where its settlement stands."""

    day = models.DateField(primary_key=True)
    due = models.DateTimeField(null=True, help_text="When it is next to be settled.")
    price_version = models.PositiveIntegerField(null=True, help_text="That of the last attempt.")
    problems = models.TextField(blank=True, help_text="What stopped the last attempt, a line each.")
    edition = models.PositiveSmallIntegerField(
        default=CURRENT.number, help_text="The newest edition of the rules that it was tried under."
    )
    partial_hours = models.JSONField(
        default=list, help_text="Those that keep it from being final, until staff accept them."
    )
    adjustment = models.JSONField(
        default=dict, help_text="By owner, the cents that today's rules would add. Not yet booked."
    )

    class Meta:
        ordering = ["-day"]

    def __str__(self) -> str:
        return str(self.day)

    def get_absolute_url(self) -> str:
        return reverse("operating-day", args=[self.day])


class Settlement(AppendOnly):
    """One version of a day's settlement."""

    day = models.ForeignKey(OperatingDay, models.PROTECT, related_name="settlements")
    day_id: date
    version = models.PositiveSmallIntegerField()
    stage = models.CharField(max_length=7)
    collected = MoneyField()
    price_version = models.PositiveIntegerField()
    last_position = models.BigIntegerField(help_text="It saw no position with a higher id.")
    basis = models.BinaryField(help_text="Compressed JSON: pools, trades and carve-outs.")
    hours = models.BinaryField(help_text="Compressed JSON: each hour's workings.")
    notes = models.JSONField(default=list)
    edition = models.PositiveSmallIntegerField(default=CURRENT.number)
    causes = models.JSONField(default=list, help_text="What changed since the version before.")

    class Meta:
        ordering = ["day_id", "version"]
        constraints = [
            one_of("stage", WINDOW_DAYS),
            models.UniqueConstraint(fields=["day", "version"], name="settlements_version_once"),
        ]

    def __str__(self) -> str:
        return f"{self.day_id}, version {self.version} ({self.stage})"

    def get_absolute_url(self) -> str:
        return reverse("operating-day", args=[self.day_id], query={"version": self.version})


class Review(AppendOnly):
    """What staff decided about something that a day was waiting for."""

    class Decision(models.TextChoices):
        PARTIAL_HOURS_ACCEPTED = "partial_hours_accepted"
        ADJUSTMENT_BOOKED = "adjustment_booked"
        ADJUSTMENT_DECLINED = "adjustment_declined"

    day = models.ForeignKey(OperatingDay, models.PROTECT, related_name="reviews")
    decision = models.CharField(max_length=30, choices=Decision)
    facts = models.JSONField(help_text="The partial hours or the adjustment, as they were seen.")

    def __str__(self) -> str:
        return f"{self.day_id}: {self.get_decision_display()}"


class Statement(AppendOnly):
    """An owner's part of a settlement.

    What is booked over all versions adds up to the last amount.
    """

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="statements")
    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    amount = MoneyField()
    booked = MoneyField()
    lines = models.BinaryField(help_text="Compressed JSON.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["settlement", "owner"], name="settlements_owner_once")
        ]

    def __str__(self) -> str:
        return f"{self.owner}: {self.settlement}"

    def get_absolute_url(self) -> str:
        return reverse("settlement-statement", args=[self.pk])
