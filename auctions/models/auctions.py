"""Auctions, and the ARRs that can be converted in them."""

from datetime import datetime

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core.models import VoidableRecord, one_of
from core.values.fields import MegawattsField
from credit.models import Customer, PathFields


class AuctionKind(models.TextChoices):
    ANNUAL = "annual"
    MONTHLY = "monthly"


class Auction(VoidableRecord):
    """One round of bidding, which is cleared on its own."""

    Kind = AuctionKind

    name = models.CharField(max_length=100, unique=True)
    kind = models.CharField(max_length=7, choices=AuctionKind)
    round = models.PositiveSmallIntegerField(default=1)
    periods = models.TextField(help_text="Those on sale, separated by spaces.")
    opens = models.DateTimeField()
    closes = models.DateTimeField()
    cleared = models.DateTimeField(null=True, help_text="When its awards were first posted.")
    tested = models.DateTimeField(
        null=True, help_text="The moment for which its bidders took the second test: its close."
    )

    class Meta:
        ordering = ["-closes"]
        constraints = [
            one_of("kind", AuctionKind.values),
            models.CheckConstraint(condition=Q(opens__lt=F("closes")), name="auctions_window"),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("auction", args=[self.pk])

    @property
    def on_sale(self) -> list[str]:
        return self.periods.split()

    @property
    def ends(self) -> datetime:
        """Awards close an auction that is still open."""
        return min(self.closes, self.cleared or self.closes)

    @property
    def status(self) -> str:
        now = timezone.now()
        if self.cleared:
            return "cleared"
        return "upcoming" if now < self.opens else "open" if now < self.closes else "closed"


class Arr(PathFields, VoidableRecord):
    """An Auction Revenue Right. Its holder may convert it into a TCR on the same path."""

    arr_id = models.CharField("ARR ID", max_length=100, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="arrs")
    mw = MegawattsField("MW")

    class Meta(PathFields.Meta):
        verbose_name = "ARR"
        constraints = [
            *PathFields.Meta.constraints,
            models.CheckConstraint(condition=Q(mw__gt=0), name="auctions_arr_mw"),
        ]

    def __str__(self) -> str:
        return self.arr_id
