"""A customer's bids, offers or self-conversions, with the decision on them."""

from decimal import Decimal
from functools import cached_property
from typing import Any

import msgspec
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from auctions.models.auctions import Arr, Auction
from core.models import AppendOnly, one_of
from core.values.fields import MegawattsField, MoneyField, PriceField
from credit.models import Customer, Tcr
from credit.rules.quotes import Path
from credit.rules.submissions import Exposure, Item, ItemType
from market.rules.calendar import TimeOfUse

_curves = msgspec.json.Decoder(list[tuple[Decimal, Decimal]])


class SubmissionStatus(models.TextChoices):
    APPROVED = "approved"
    DISAPPROVED = "disapproved"
    DEFICIENT = "deficient"
    WITHDRAWN = "withdrawn"
    REPLACED = "replaced"
    REVOKED = "revoked"
    HELD_OUT = "held_out", "Held out"


class SubmissionQuerySet(models.QuerySet["Submission"]):
    def pending(self) -> "SubmissionQuerySet":
        """Those that are approved in an auction that has not cleared. See also `pending_items`."""
        return self.filter(status=SubmissionStatus.APPROVED, auction__cleared=None)


class Submission(models.Model):
    """The figures are those of the decision. Later calculations price the items afresh."""

    Status = SubmissionStatus

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="submissions")
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="submissions")
    status = models.CharField(max_length=11, choices=SubmissionStatus)
    is_conversion = models.BooleanField()
    is_liquidation = models.BooleanField(
        default=False, help_text="The desk's own offers of a defaulted customer's TCRs."
    )
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    item_count = models.PositiveIntegerField()
    requirement = MoneyField()
    available_before = MoneyField(null=True, help_text="Null if prices for the rest were missing.")
    netting_share = PriceField()
    as_of = models.DateField()
    received = models.DateTimeField(default=timezone.now)
    note = models.TextField(
        blank=True, help_text="The arrangement, or why it was revoked, held out or let in."
    )
    requirement_if_won = MoneyField(null=True, help_text="With its bids valued as TCRs are.")
    short_if_won = MoneyField(
        null=True, help_text="What its bidder would lack on winning all its pending bids, if any."
    )
    close_warning = models.TextField(
        blank=True, default="", help_text="Why the close would hold it out, as things then stood."
    )
    arranged_amount = MoneyField(null=True, help_text="Of its alternate credit arrangement.")
    arranged_through = models.DateField(null=True, help_text="That arrangement's last day.")
    kept_offers: "models.ManyToManyField[SubmissionItem, Any]" = models.ManyToManyField(
        "SubmissionItem",
        related_name="kept_by",
        help_text="If it is held out: its offers that need nothing, which stay in the auction.",
    )

    objects = SubmissionQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            one_of("status", SubmissionStatus.values),
            models.CheckConstraint(condition=Q(requirement__gte=0), name="auctions_requirement"),
            models.CheckConstraint(
                condition=~Q(status="deficient", is_conversion=False),
                name="auctions_only_conversions_are_deficient",
            ),
        ]

    def __str__(self) -> str:
        return f"Submission {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("submission", args=[self.pk])

    @property
    def kind(self) -> str:
        return "self-conversions" if self.is_conversion else "bids and offers"

    @property
    def is_standing(self) -> bool:
        """Whether its customer can still withdraw or replace it, while the window is open."""
        is_live = self.status in (SubmissionStatus.APPROVED, SubmissionStatus.DEFICIENT)
        return is_live and not self.is_liquidation

    @property
    def more_if_won(self) -> Decimal:
        """What its seasonal bids would need as TCRs, beyond what they need as bids."""
        return (self.requirement_if_won or self.requirement) - self.requirement

    @property
    def missing(self) -> Decimal | None:
        """The further security with which it would have passed, if it did not."""
        failed = self.status in (SubmissionStatus.DISAPPROVED, SubmissionStatus.DEFICIENT)
        return self.requirement - (self.available_before or 0) if failed else None


class SubmissionItem(AppendOnly):
    """Locations are kept by name, as they were sent, so that pricing needs no join."""

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="items")
    bid_id = models.CharField("bid ID", max_length=100)
    type = models.CharField(max_length=12, choices=[(each.value, each.value) for each in ItemType])
    source = models.CharField(max_length=100)
    sink = models.CharField(max_length=100)
    period = models.CharField(max_length=9)
    time_of_use = models.CharField("class", max_length=3)
    term = models.CharField(
        max_length=9, help_text="Its TCR's period, if it offers one month of it."
    )
    tcr = models.ForeignKey(Tcr, models.PROTECT, null=True, related_name="+", db_index=False)
    arr = models.ForeignKey(Arr, models.PROTECT, null=True, related_name="items")
    points = models.TextField(help_text="JSON pairs of MW and $/MW.")
    mw = MegawattsField("MW", help_text="Those of its last point.")
    original_price = PriceField()
    reference_price = PriceField()
    worst_point = models.PositiveSmallIntegerField()
    requirement = MoneyField()
    value = MoneyField(null=True)
    between_mw = MegawattsField(null=True, help_text="Its worst MW, if between two points.")
    between_price = PriceField(null=True)
    minimum = MoneyField(null=True, help_text="The policy's minimum, if that is what it needs.")
    requirement_if_won = MoneyField(null=True, help_text="Only for a bid.")

    class Meta:
        ordering = ["id"]
        verbose_name = "bid"
        constraints = [
            models.UniqueConstraint(fields=["submission", "bid_id"], name="auctions_bid_once"),
            models.CheckConstraint(
                condition=Q(type="BUY", tcr=None, arr=None)
                | Q(type="SELL", tcr__isnull=False, arr=None)
                | Q(type="SELF_CONVERT", tcr=None, arr__isnull=False),
                name="auctions_item_names_its_right",
            ),
        ]

    def __str__(self) -> str:
        return self.bid_id

    @cached_property
    def item(self) -> Item:
        path = Path(self.source, self.sink, self.term, TimeOfUse(self.time_of_use))
        month = self.period if self.period != self.term else ""
        curve = _curves.decode(self.points)
        return Item(self.bid_id, ItemType(self.type), path, curve, self.original_price, month)

    @property
    def exposure(self) -> Exposure:
        figures = (self.reference_price, self.worst_point, self.requirement, self.value)
        between = None
        if self.between_mw is not None and self.between_price is not None:
            between = self.between_mw, self.between_price
        return Exposure(self.bid_id, ItemType(self.type), *figures, between, self.minimum)
