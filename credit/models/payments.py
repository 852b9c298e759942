"""Money that has been received against one charge."""

from django.db import models
from django.db.models import Q
from django.utils import timezone

from core.models import VoidableRecord
from core.values.fields import MoneyField
from credit.models.customers import Charge, ChargeStatus
from credit.models.security import SecurityEntry


class ChargePayment(VoidableRecord):
    """A payment of all or part of a charge. Those that stand add up to the charge's `paid`."""

    payment_id = models.CharField("payment ID", max_length=100)
    charge = models.ForeignKey(Charge, models.PROTECT, related_name="payments")
    amount = MoneyField()
    paid_on = models.DateField()
    draw = models.ForeignKey(
        SecurityEntry,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="payments",
        help_text="If it was drawn from the customer's security after a Default.",
    )
    status_before = models.CharField(
        max_length=10, choices=ChargeStatus, help_text="The charge's, for if this is voided."
    )
    recorded = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ["id"]
        verbose_name = "payment"
        constraints = [
            models.UniqueConstraint(
                fields=["payment_id"], condition=Q(voided=None), name="credit_payment_id_once"
            ),
            models.CheckConstraint(condition=Q(amount__gt=0), name="credit_payment_amount"),
        ]

    def __str__(self) -> str:
        return self.payment_id
