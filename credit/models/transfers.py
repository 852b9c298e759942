"""Bilateral transfers of TCRs between customers."""

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core.models import AppendOnly, one_of
from core.values import clock
from core.values.fields import MegawattsField
from credit.models.customers import Customer
from credit.models.holdings import Tcr


class TransferStatus(models.TextChoices):
    PROPOSED = "proposed"
    CONFIRMED = "confirmed"
    APPROVED = "approved"
    REJECTED = "rejected"
    CANCELLED = "cancelled"
    LAPSED = "lapsed"


UNDECIDED = (TransferStatus.PROPOSED, TransferStatus.CONFIRMED)


class TransferQuerySet(models.QuerySet["Transfer"]):
    def open(self) -> "TransferQuerySet":
        return self.filter(status__in=UNDECIDED, first_day__gt=clock.today())

    def run_out(self) -> "TransferQuerySet":
        """Those whose first day has come with no decision."""
        return self.filter(status__in=UNDECIDED, first_day__lte=clock.today())

    def currently(self, status: str) -> "TransferQuerySet":
        """Those with this `current_status`."""
        if status == TransferStatus.LAPSED:
            return self.filter(Q(status=status) | Q(pk__in=self.run_out().values("pk")))
        return (self.open() if status in UNDECIDED else self).filter(status=status)


class Transfer(models.Model):
    """A bilateral sale of TCRs (5A.9). Its price plays no part."""

    Status = TransferStatus

    seller = models.ForeignKey(Customer, models.PROTECT, related_name="sales")
    buyer = models.ForeignKey(Customer, models.PROTECT, related_name="purchases")
    status = models.CharField(
        max_length=10, choices=TransferStatus, default=TransferStatus.PROPOSED
    )
    first_day = models.DateField()
    last_day = models.DateField()
    proposed = models.DateTimeField(default=timezone.now)
    note = models.TextField(blank=True, help_text="Why it was rejected. Both parties see it.")
    test = models.JSONField(help_text="Each party's figures before and after, when last tested.")

    objects = TransferQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            one_of("status", TransferStatus.values),
            models.CheckConstraint(condition=~Q(seller=F("buyer")), name="credit_two_parties"),
            models.CheckConstraint(
                condition=Q(first_day__lte=F("last_day")), name="credit_transfer_days"
            ),
        ]

    def __str__(self) -> str:
        return f"Transfer {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("transfer", args=[self.pk])

    @property
    def current_status(self) -> str:
        has_run_out = self.status in UNDECIDED and self.first_day <= clock.today()
        return TransferStatus.LAPSED.value if has_run_out else str(self.status)

    @property
    def is_open(self) -> bool:
        return self.current_status in UNDECIDED


class TransferItem(AppendOnly):
    transfer = models.ForeignKey(Transfer, models.PROTECT, related_name="items")
    tcr = models.ForeignKey(Tcr, models.PROTECT, related_name="+")
    mw = MegawattsField("MW")
    first_day = models.DateField()
    last_day = models.DateField()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["transfer", "tcr"], name="credit_transferred_once"),
            models.CheckConstraint(
                condition=Q(mw__gt=0, first_day__lte=F("last_day")), name="credit_transfer_item"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.mw} MW of {self.tcr}"
