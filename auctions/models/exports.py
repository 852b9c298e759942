"""The record of what was sent to the clearing engine."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models.auctions import Auction
from auctions.models.submissions import SubmissionItem


class ExportQuerySet(models.QuerySet["Export"]):
    def standing(self) -> "ExportQuerySet":
        return self.filter(voided=None)


class Export(models.Model):
    """What the clearing engine was given after an auction's close. Its items never change."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="exports")
    version = models.PositiveSmallIntegerField()
    items = models.ManyToManyField(SubmissionItem, related_name="exports")
    reason = models.TextField(blank=True, help_text="Why a later version was issued.")
    made = models.DateTimeField(default=timezone.now)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    voided = models.DateTimeField(
        null=True, help_text="With the mistaken awards that closed its auction early."
    )

    objects = ExportQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                fields=["auction", "version"], condition=Q(voided=None), name="auctions_export_once"
            )
        ]

    def __str__(self) -> str:
        return f"Export {self.version} of {self.auction}"
