from django.db import models

from core.models import AppendOnly, Organisation, one_of
from core.values.fields import FractionField
from market.models import Location
from settlements.models.schedules import Term
from settlements.rules.carve_outs import COMMIT_STATUSES


class Agreement(Term):
    """A grandfathered agreement (GFA) that is carved out."""

    name = models.CharField(max_length=100, unique=True)
    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    source = models.ForeignKey(Location, models.PROTECT, related_name="+")
    sink = models.ForeignKey(Location, models.PROTECT, related_name="+")
    max_mw = FractionField()

    class Meta(Term.Meta):
        ordering = ["name"]
        verbose_name = "grandfathered agreement"

    def __str__(self) -> str:
        return self.name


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

    class Meta:
        constraints = [one_of("commit_status", ("", *COMMIT_STATUSES))]

    def __str__(self) -> str:
        return f"{self.agreement} in hour {self.hour}"
