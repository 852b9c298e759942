"""Customers, their charges, and the day through which the market is settled."""

from decimal import Decimal
from typing import ClassVar, Self

from django.conf import settings
from django.db import models
from django.urls import reverse

from core.models import AppendOnly, Organisation, VoidableRecord, one_of
from core.models.ledger import Standing
from core.values import clock
from core.values.fields import MoneyField
from core.values.money import ZERO


class OpenCustomers(Standing["Customer"]):
    def get_queryset(self) -> models.QuerySet["Customer"]:
        return super().get_queryset().filter(closed=None)


class Customer(Organisation, VoidableRecord):
    """A Credit Customer. One that has left is closed, and one entered by mistake is voided."""

    set_aside = MoneyField(default=ZERO, help_text="Security kept for other market services.")
    statement_format = models.CharField(
        max_length=4,
        blank=True,
        choices=[("pdf", "pdf"), ("xlsx", "xlsx")],
        help_text="For a daily email.",
    )
    closed = models.DateTimeField(null=True, blank=True)
    merged_into = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="merged"
    )

    objects: ClassVar[Standing[Self]] = Standing()
    open: ClassVar[OpenCustomers] = OpenCustomers()

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(set_aside__gte=0), name="credit_set_aside")
        ]

    def get_absolute_url(self) -> str:
        page = "admin:credit_customer_change" if self.voided else "customer"
        return reverse(page, args=[self.pk])


class ChargeStatus(models.TextChoices):
    """In the order that a charge goes through them."""

    CALCULATED = "calculated"
    INVOICED = "invoiced"
    PAID = "paid"


class Charge(VoidableRecord):
    Status = ChargeStatus

    charge_id = models.CharField(max_length=100, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="charges")
    operating_day = models.DateField()
    amount = MoneyField(help_text="Positive: the customer owes.")
    status = models.CharField(max_length=10, choices=ChargeStatus)
    due = models.DateField(null=True, blank=True, help_text="The day that its invoice is due.")
    paid = MoneyField(default=ZERO, help_text="The sum of the payments that are recorded for it.")

    class Meta:
        ordering = ["-operating_day", "charge_id"]
        constraints = [
            one_of("status", ChargeStatus.values),
            models.CheckConstraint(
                condition=models.Q(paid=0) | models.Q(paid__gt=0, paid__lte=models.F("amount")),
                name="credit_charge_not_overpaid",
            ),
        ]
        indexes = [models.Index(fields=["customer", "status"])]

    def __str__(self) -> str:
        return self.charge_id

    @property
    def outstanding(self) -> Decimal:
        """What it counts for in the Total."""
        return ZERO if self.status == ChargeStatus.PAID else self.amount - self.paid

    @property
    def is_overdue(self) -> bool:
        return self.outstanding > 0 and self.due is not None and self.due < clock.today()


class SettlementMark(AppendOnly):
    """The last settled operating day. The newest mark is the one that counts."""

    through = models.DateField(null=True)
    is_reversal = models.BooleanField(
        default=False, help_text="It voids the mark in force, and goes back to the one before."
    )
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        verbose_name = "settled day"

    def __str__(self) -> str:
        return f"settled through {self.through}" if self.through else "nothing settled"
