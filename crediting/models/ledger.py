from django.db import models

from core.models import AppendOnly, Organisation, one_of
from core.values.fields import MoneyField, PriceField
from crediting.models.reservations import Reservation
from crediting.models.upgrades import Upgrade

ROLES = ("project_sponsor", "transmission_customer", "interconnection_customer")


class InterestRate(models.Model):
    start_date = models.DateField(unique=True)
    annual_rate_pct = PriceField()

    class Meta:
        ordering = ["-start_date"]

    def __str__(self) -> str:
        return f"{self.annual_rate_pct}% from {self.start_date}"


class Contribution(AppendOnly):
    """What a sponsor paid. A correction is a further row, for the difference."""

    upgrade = models.ForeignKey(Upgrade, models.PROTECT, related_name="contributions")
    sponsor = models.ForeignKey(Organisation, models.PROTECT, related_name="contributions")
    role = models.CharField(max_length=24)
    amount = MoneyField()
    paid_on = models.DateField()
    reservation = models.ForeignKey(
        Reservation,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="If it paid as an event.",
    )

    class Meta:
        constraints = [one_of("role", ROLES)]

    def __str__(self) -> str:
        return f"{self.sponsor} for {self.upgrade}"


class Booking(AppendOnly):
    """One run's credits on one upgrade and day. A year has too many to keep a row for each."""

    upgrade = models.ForeignKey(Upgrade, models.PROTECT, related_name="bookings")
    day = models.DateField(db_index=True)
    charged = MoneyField()
    received = models.TextField(help_text="JSON: each sponsor, and its cents in all.")
    credits = models.BinaryField(
        help_text="Compressed JSON: reservation, payer, base plan, shares."
    )

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(charged__gt=0), name="crediting_charged")
        ]

    def __str__(self) -> str:
        return f"{self.upgrade} on {self.day}"


class Unbooked(models.Model):
    """A determined reservation with amounts still to be booked, from this day on."""

    reservation = models.OneToOneField(Reservation, models.CASCADE, related_name="unbooked")
    since = models.DateField()

    def __str__(self) -> str:
        return f"{self.reservation} from {self.since}"
