"""What participants send. Figures in JSON are decimal strings."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core.models import VoidableRecord, one_of
from monitoring.models.resources import Resource

WINDOWS = ("day_ahead", "ruc", "intra_day")
FILING_STATUSES = (
    "submitted",
    "approved",
    "corrected",
    "disputed",
    "upheld",
    "rejected",
    "refused",
)
"""A dispute is upheld or rejected. A whole filing that the monitor does not accept is refused."""
EXEMPTION_STATUSES = ("requested", "granted", "refused", "ended")


class Submitted(VoidableRecord):
    """For one operating day. A later one in the same window replaces it."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="%(class)ss")
    day = models.DateField(db_index=True)
    window = models.CharField(max_length=10, help_text="The first market that it was in time for.")
    submitted = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True
        ordering = ["-id"]
        constraints = [one_of("window", WINDOWS)]

    def __str__(self) -> str:
        return f"{self.resource} for {self.day}"


class Offer(Submitted):
    terms = models.JSONField(encoder=DjangoJSONEncoder)


class Filing(Submitted):
    """Cost data, from which the mitigated offer is worked out."""

    costs = models.JSONField(encoder=DjangoJSONEncoder)
    fuel_policy = models.TextField()
    claimed = models.JSONField(
        null=True, encoder=DjangoJSONEncoder, help_text="The owner's own mitigated offer."
    )
    corrections = models.JSONField(
        default=dict, encoder=DjangoJSONEncoder, help_text="The monitor's, to the costs."
    )
    rejected_parts = models.JSONField(default=list, help_text="Those that the monitor struck out.")
    is_refused = models.BooleanField(default=False, help_text="It stays so through a dispute.")
    is_held_back = models.BooleanField(
        default=False, help_text="It was validated during a dispute, and waits for the decision."
    )
    technology = models.CharField(max_length=20, help_text="The resource's, when this was filed.")
    status = models.CharField(max_length=10, default="submitted")
    monitors_note = models.TextField(blank=True)
    dispute = models.TextField(blank=True)

    class Meta(Submitted.Meta):
        verbose_name = "cost filing"
        constraints = [*Submitted.Meta.constraints, one_of("status", FILING_STATUSES)]

    def get_absolute_url(self) -> str:
        return reverse(
            "admin:monitoring_filing_change" if self.voided else "filing", args=[self.pk]
        )


class Exemption(VoidableRecord):
    """A mitigation exception: an offer above its threshold, explained in advance (3.8(B))."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="exemptions")
    first_day = models.DateField()
    last_day = models.DateField()
    explanation = models.TextField()
    status = models.CharField(max_length=10, default="requested")
    ended_on = models.DateField(null=True, help_text="It still covers the days before this one.")
    monitors_note = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = "mitigation exception"
        constraints = [
            one_of("status", EXEMPTION_STATUSES),
            models.CheckConstraint(
                condition=Q(last_day__gte=F("first_day")), name="monitoring_exemption_days_in_order"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.resource} from {self.first_day} to {self.last_day}"

    def get_absolute_url(self) -> str:
        route = "admin:monitoring_exemption_change" if self.voided else "exception"
        return reverse(route, args=[self.pk])
