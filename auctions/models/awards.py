"""What an auction awarded, and each posting of those awards to the holdings."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from auctions.models.auctions import Auction
from auctions.models.submissions import SubmissionItem
from core.models import AppendOnly
from core.values.fields import MegawattsField, PriceField
from credit.models import HoldingEntry, Run


class PostingQuerySet(models.QuerySet["Posting"]):
    def standing(self) -> "PostingQuerySet":
        """The results that are on the books: neither corrected nor voided."""
        return self.filter(correction=None, voided=None)


class Posting(models.Model):
    """An auction's results, put on the books. A correction reverses it and is a new posting."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="postings")
    corrects = models.OneToOneField("self", models.PROTECT, null=True, related_name="correction")
    before = models.ForeignKey(Run, models.PROTECT, related_name="+")
    after = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    posted = models.DateTimeField(default=timezone.now)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    voided = models.DateTimeField(null=True)

    objects = PostingQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["auction"],
                condition=Q(corrects=None, voided=None),
                name="auctions_cleared_once",
            )
        ]

    def __str__(self) -> str:
        return f"{'Corrected results' if self.corrects_id else 'Results'} of {self.auction}"

    def get_absolute_url(self) -> str:
        return reverse("posting", args=[self.pk])


class AwardQuerySet(models.QuerySet["Award"]):
    def standing(self) -> "AwardQuerySet":
        return self.filter(posting__correction=None, posting__voided=None)


class Award(AppendOnly):
    posting = models.ForeignKey(Posting, models.PROTECT, related_name="awards")
    item = models.ForeignKey(SubmissionItem, models.PROTECT, related_name="awards")
    mw = MegawattsField("MW")
    clearing_price = PriceField(null=True)
    entry = models.OneToOneField(HoldingEntry, models.PROTECT, related_name="+")

    objects = AwardQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["posting", "item"], name="auctions_awarded_once"),
            models.CheckConstraint(condition=Q(mw__gt=0), name="auctions_award_mw"),
        ]

    def __str__(self) -> str:
        return f"{self.mw} MW for bid {self.item}"
