"""The sponsors' ledger, and the payments and interest rates behind it.

A row of the ledger has two days: the one that it belongs to, and the one on which it was booked.
They differ only if it has a cause. A day's balance is worked out from the rows booked by then,
each on the day that it belongs to, so nothing that is booked later can change it.
"""

from django.db import models

from core.models import AppendOnly, Organisation, VoidableRecord, one_of
from core.values.fields import MoneyField, PriceField
from crediting.models.reservations import Reservation
from crediting.models.upgrades import Upgrade, unique_unless_voided

ROLES = ("project_sponsor", "transmission_customer", "interconnection_customer")


class InterestRate(VoidableRecord):
    start_date = models.DateField()
    annual_rate_pct = PriceField()

    class Meta:
        ordering = ["-start_date"]
        constraints = [unique_unless_voided("start_date")]

    def __str__(self) -> str:
        return f"{self.annual_rate_pct}% from {self.start_date}"


class Payment(VoidableRecord):
    """What a sponsor paid for an upgrade, as corrected. Each change adds a Contribution."""

    upgrade = models.ForeignKey(Upgrade, models.PROTECT, related_name="payments")
    sponsor = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    role = models.CharField(max_length=24)
    amount = MoneyField()
    paid_on = models.DateField()

    class Meta:
        ordering = ["-paid_on", "id"]
        verbose_name = "sponsor's payment"
        verbose_name_plural = "sponsors' payments"
        constraints = [
            one_of("role", ROLES),
            unique_unless_voided("upgrade", "sponsor", "paid_on"),
        ]

    def __str__(self) -> str:
        return f"{self.upgrade}/{self.sponsor.code}/{self.paid_on}"


class Cause(AppendOnly):
    """Why some rows of the ledger are adjustments."""

    summary = models.TextField(help_text="For sponsors and payers. It names no other party.")
    detail = models.TextField(help_text="For staff.")

    def __str__(self) -> str:
        return self.detail


class RateChange(AppendOnly):
    """A corrected interest rate. Balances of the days before `booked_on` keep the one that was."""

    start_date = models.DateField()
    was = PriceField()
    booked_on = models.DateField()
    cause = models.ForeignKey(Cause, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"the rate from {self.start_date}, until {self.booked_on}"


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
    booked_on = models.DateField(null=True, help_text="For an adjustment. Otherwise `paid_on`.")
    cause = models.ForeignKey(Cause, models.PROTECT, null=True, related_name="+")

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
    credits = models.BinaryField(help_text="Packed: reservation, payer, base plan, shares.")
    belongs_to = models.DateField(null=True, help_text="For an adjustment. Otherwise `day`.")
    cause = models.ForeignKey(Cause, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(charged__gt=0) | models.Q(cause__isnull=False),
                name="crediting_charged",
            )
        ]

    def __str__(self) -> str:
        return f"{self.upgrade} on {self.day}"


class Unbooked(models.Model):
    """A determined reservation with amounts still to be booked, from this day on."""

    reservation = models.OneToOneField(Reservation, models.CASCADE, related_name="unbooked")
    since = models.DateField()

    def __str__(self) -> str:
        return f"{self.reservation} from {self.since}"
