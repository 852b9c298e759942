"""Pre-existing contracts, Bilateral Settlement Schedules and their quantities."""

from datetime import date, datetime, timedelta

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core.models import Organisation, VoidableRecord, one_of
from market.models import Location
from settlements.models.terms import AmendableTerm, Amendment, Term
from settlements.rules.terms import ENERGY, RESERVES

SIDES = ("buyer", "seller")
MEETING_WITHIN = timedelta(days=30)


class Contract(AmendableTerm):
    """A bilateral contract from before the Integrated Marketplace (8.2.1).

    Once staff have verified it, its buyer can schedule under it without the seller.
    """

    class Status(models.TextChoices):
        REQUESTED = "requested"
        VERIFIED = "verified"
        DECLINED = "declined"

    buyer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    seller = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    source = models.ForeignKey(Location, models.PROTECT, related_name="+")
    status = models.CharField(max_length=9, choices=Status, default=Status.VERIFIED)
    requested = models.DateField(null=True, help_text="When its buyer asked staff to verify it.")
    meeting = models.DateField(null=True, help_text="When the two parties' representatives meet.")

    def get_absolute_url(self) -> str:
        return reverse("contract", args=[self.pk])

    @property
    def meeting_due(self) -> date | None:
        return self.requested + MEETING_WITHIN if self.requested else None


class ContractAmendment(Amendment):
    terms = models.ForeignKey(Contract, models.PROTECT, related_name="amendments")


class Confirmable(models.Model):
    buyer_confirmed = models.DateTimeField(null=True)
    seller_confirmed = models.DateTimeField(null=True)
    confirmed = models.DateTimeField(null=True, help_text="When the last who must had confirmed.")
    has_party_step = models.BooleanField(
        default=False, help_text="Whether a party acted on it itself, and not through staff's file."
    )

    class Meta:
        abstract = True

    def note_confirmation(self, side: str, at: datetime | None, needed: tuple[str, ...]) -> None:
        setattr(self, f"{side}_confirmed", at)
        times = [getattr(self, f"{each}_confirmed") for each in needed]
        self.confirmed = max(times) if all(times) else None


class Schedule(Term, Confirmable):
    """A Bilateral Settlement Schedule. Its terms are fixed once it has quantities."""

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
        if self.voided:
            return "voided"
        return "ended" if self.ended else "active" if self.confirmed else "pending"

    def side_of(self, organisation: int | None) -> str:
        return {self.buyer_id: "buyer", self.seller_id: "seller"}[organisation or 0]


class Submittal(VoidableRecord, Confirmable):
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
