"""What the desk can impose on one customer: a credit hold, and an extra requirement."""

from datetime import datetime

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from core.models import VoidableRecord
from core.values import clock
from core.values.fields import MoneyField
from credit.models.customers import Customer
from credit.rules.position import Extra


class HoldQuerySet(models.QuerySet["CreditHold"]):
    def in_force(self, moment: datetime | None = None) -> "HoldQuerySet":
        """Those that have not been lifted, or else those that stood at that moment."""
        if moment is None:
            return self.filter(lifted=None)
        return self.filter(Q(lifted=None) | Q(lifted__gt=moment), placed__lte=moment)


class CreditHold(models.Model):
    """It stops a customer's bids, purchases and returns, as being past due does."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="holds")
    reason = models.TextField(help_text="For staff. The customer is not shown it.")
    placed = models.DateTimeField(default=timezone.now)
    placed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    lifted = models.DateTimeField(null=True)
    lifted_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    reason_lifted = models.TextField(blank=True)

    objects = HoldQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["customer"], condition=Q(lifted=None), name="credit_one_hold"
            )
        ]

    def __str__(self) -> str:
        return f"Hold on {self.customer}"


class ExtraRequirement(VoidableRecord):
    """An amount that the desk adds to a customer's Total, through a last day."""

    extra_id = models.CharField("ID", max_length=100)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="extra_requirements")
    amount = MoneyField()
    grounds = models.CharField(max_length=500, help_text="The customer is shown them.")
    first_day = models.DateField(default=clock.today, help_text="The day that it was set.")
    last_day = models.DateField()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["extra_id"], condition=Q(voided=None), name="credit_extra_id_once"
            ),
            models.CheckConstraint(condition=Q(amount__gt=0), name="credit_extra_amount"),
            models.CheckConstraint(
                condition=Q(last_day__gte=F("first_day")), name="credit_extra_days_in_order"
            ),
        ]

    def __str__(self) -> str:
        return self.extra_id

    def as_extra(self) -> Extra:
        return Extra(self.amount, self.first_day, self.last_day, self.grounds)
