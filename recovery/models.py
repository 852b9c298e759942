"""The case that follows a Default, and the draws on security that are made in it."""

from decimal import Decimal

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from auctions.models import Submission
from credit.models import Customer, Notice, SecurityEntry


class DefaultCase(models.Model):
    """What the desk does about one customer's Default, from the hold to the last statement."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="default_cases")
    notices = models.ManyToManyField(Notice, related_name="cases")
    sales = models.ManyToManyField(
        Submission, related_name="+", help_text="The offers of the customer's TCRs."
    )
    opened = models.DateTimeField(default=timezone.now)
    opened_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    charges_unpaid = models.JSONField(default=list, help_text="Their keys, when it was opened.")
    last_charge = models.PositiveBigIntegerField(default=0, help_text="The newest key then.")
    closed = models.DateTimeField(null=True)
    outcome = models.TextField(blank=True, help_text="What the manager wrote on closing it.")
    statement = models.JSONField(null=True, help_text="As it stood when it was closed.")

    class Meta:
        ordering = ["-id"]
        verbose_name = "Default case"
        constraints = [
            models.UniqueConstraint(
                fields=["customer"], condition=Q(closed=None), name="recovery_one_open_case"
            )
        ]

    def __str__(self) -> str:
        return f"Default case {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("default-case", args=[self.pk])

    @property
    def status(self) -> str:
        return "closed" if self.closed else "open"

    @property
    def default_stands(self) -> bool:
        """Withdrawing a notice lifts its Default."""
        return self.customer.notices.filter(status=Notice.Status.DEFAULTED).exists()


class Draw(models.Model):
    """Security taken from one instrument. Its ledger entry's payments say what it paid."""

    case = models.ForeignKey(DefaultCase, models.PROTECT, related_name="draws")
    entry = models.OneToOneField(SecurityEntry, models.PROTECT, related_name="+")
    reversal = models.OneToOneField(
        SecurityEntry, models.PROTECT, null=True, related_name="+", help_text="If it is voided."
    )

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Draw {self.pk}"

    def get_absolute_url(self) -> str:
        return self.case.get_absolute_url()

    @property
    def amount(self) -> Decimal:
        return -self.entry.change
