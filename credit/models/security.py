from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core import clock
from core.fields import MoneyField
from core.models import AppendOnly, one_of
from credit.models.customers import Customer


class SecurityKind(models.TextChoices):
    CASH = "cash", "Cash"
    LETTER_OF_CREDIT = "letter_of_credit", "Letter of credit"
    SURETY_BOND = "surety_bond", "Surety bond"


class SecurityQuerySet(models.QuerySet["Security"]):
    def in_force(self) -> "SecurityQuerySet":
        today = clock.today()
        return self.filter(amount__gt=0, effective__lte=today).exclude(expires__lt=today)


class Security(models.Model):
    """An instrument of Financial Security, on today's terms. Its entries are how it got there."""

    Kind = SecurityKind

    security_id = models.CharField("security ID", max_length=100, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="securities")
    kind = models.CharField(max_length=16, choices=SecurityKind)
    amount = MoneyField()
    effective = models.DateField()
    expires = models.DateField(null=True, blank=True)

    objects = SecurityQuerySet.as_manager()

    class Meta:
        ordering = ["security_id"]
        verbose_name_plural = "security"
        constraints = [
            one_of("kind", SecurityKind.values),
            models.CheckConstraint(condition=Q(amount__gte=0), name="credit_security_amount"),
            models.CheckConstraint(
                condition=Q(expires=None) | Q(expires__gte=F("effective")),
                name="credit_security_days_in_order",
            ),
        ]

    def __str__(self) -> str:
        return self.security_id

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.pk])


class SecurityAction(models.TextChoices):
    POSTED = "posted"
    AMENDED = "amended"
    RETURNED = "returned"


class SecurityEntry(AppendOnly):
    """A change to an instrument, and its days after it. The changes add up to its amount."""

    Action = SecurityAction

    security = models.ForeignKey(Security, models.PROTECT, related_name="entries")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="security_entries")
    action = models.CharField(max_length=10, choices=SecurityAction)
    change = MoneyField()
    effective = models.DateField()
    expires = models.DateField(null=True)
    reason = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "security entries"
        constraints = [one_of("action", SecurityAction.values)]

    def __str__(self) -> str:
        return f"{self.security} {self.action}"


class ReturnStatus(models.TextChoices):
    REQUESTED = "requested"
    APPROVED = "approved"
    PAID = "paid"
    REJECTED = "rejected"
    CANCELLED = "cancelled"


class SecurityReturn(models.Model):
    """A request for security back (5A.10). Once approved, its amount is no longer available."""

    Status = ReturnStatus

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="returns")
    amount = MoneyField()
    status = models.CharField(max_length=10, choices=ReturnStatus, default=ReturnStatus.REQUESTED)
    requested = models.DateTimeField(default=timezone.now)
    note = models.TextField(blank=True, help_text="Why it was rejected. The customer sees it.")

    class Meta:
        ordering = ["-id"]
        constraints = [
            one_of("status", ReturnStatus.values),
            models.CheckConstraint(condition=Q(amount__gt=0), name="credit_return_amount"),
        ]

    def __str__(self) -> str:
        return f"Return {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("return", args=[self.pk])
