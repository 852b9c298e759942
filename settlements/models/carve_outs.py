"""Grandfathered agreements that are carved out, and their hourly schedules."""

from django.db import models
from django.urls import reverse

from core.models import AppendOnly, Organisation, one_of
from core.values.fields import FractionField
from market.models import Location
from market.rules.calendar import hour_label, operating_day
from settlements.models.terms import AmendableTerm, Amendment
from settlements.rules.carve_outs import COMMIT_STATUSES


class Agreement(AmendableTerm):
    """A grandfathered agreement (GFA) that is carved out."""

    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    source = models.ForeignKey(Location, models.PROTECT, related_name="+")
    sink = models.ForeignKey(Location, models.PROTECT, related_name="+")

    class Meta(AmendableTerm.Meta):
        ordering = ["name"]
        verbose_name = "grandfathered agreement"

    def get_absolute_url(self) -> str:
        return reverse("gfa", args=[self.pk])


class AgreementAmendment(Amendment):
    terms = models.ForeignKey(Agreement, models.PROTECT, related_name="amendments")


class CarveOutRows(models.QuerySet["CarveOutSchedule"]):
    def standing(self) -> "CarveOutRows":
        """Of these rows, the newest for each agreement and hour, unless that voids it."""
        newest = self.order_by().values("agreement", "hour").annotate(newest=models.Max("id"))
        return self.filter(id__in=newest.values("newest"), is_void=False)


class CarveOutSchedule(AppendOnly):
    """One hour under an agreement. A later row for the same hour replaces it."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="schedules")
    hour = models.IntegerField(db_index=True)
    source = models.ForeignKey(Location, models.PROTECT, related_name="+")
    sink = models.ForeignKey(Location, models.PROTECT, related_name="+")
    scheduled_mw = FractionField()
    actual_mwh = FractionField(null=True)
    offered_mw = FractionField(null=True)
    commit_status = models.CharField(max_length=12, blank=True)
    e_tag = models.CharField(max_length=100, blank=True)
    is_void = models.BooleanField(default=False, help_text="If so, the hour has no schedule.")

    objects = CarveOutRows.as_manager()

    class Meta:
        constraints = [one_of("commit_status", ("", *COMMIT_STATUSES))]
        indexes = [models.Index(fields=["agreement", "hour"], name="settlements_agreement_hour")]
        verbose_name = "carve-out schedule"

    def __str__(self) -> str:
        return f"{self.agreement} on {operating_day(self.hour)} at {hour_label(self.hour)}"
