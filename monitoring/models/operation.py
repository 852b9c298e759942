"""What happened on the grid, as the screens read it. An hour is its start, since 1970 UTC."""

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from core.models import AppendOnly, Organisation, VoidableRecord, one_of
from core.values.fields import FractionField, MoneyField
from market.rules.calendar import hour_label
from monitoring.models.resources import Resource
from monitoring.rules.screens import EXCUSES

EVENT_KINDS = ("derate", "uneconomic_operation", "outage")


def _once(name: str, *fields: str) -> models.UniqueConstraint:
    """Only one standing record has these values."""
    return models.UniqueConstraint(fields=fields, condition=Q(voided=None), name=name)


class BindingHour(VoidableRecord):
    hour = models.IntegerField()
    constraint = models.CharField(max_length=100)

    class Meta:
        constraints = [_once("monitoring_binds_once", "hour", "constraint")]

    def __str__(self) -> str:
        return f"{self.constraint} at {hour_label(self.hour)}"


class Factor(VoidableRecord):
    """A Resource-to-Load Distribution Factor."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    constraint = models.CharField(max_length=100)
    factor = FractionField()

    class Meta:
        verbose_name = "resource factor"
        constraints = [_once("monitoring_factor_once", "constraint", "resource")]

    def __str__(self) -> str:
        return f"{self.resource} on {self.constraint}"


class ResourceHour(VoidableRecord):
    hour = models.IntegerField(db_index=True)
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="hours")
    offered_mw = FractionField(null=True)
    not_offered_mw = FractionField(null=True)
    committed = models.BooleanField(null=True)
    kept_online = models.BooleanField(null=True)
    forecast_mw = FractionField(null=True)
    dispatch_mw = FractionField(null=True)
    output_mw = FractionField(null=True)
    tolerance_mw = FractionField(null=True)
    deviation_exempt = models.BooleanField(null=True)
    withheld_mw = FractionField(null=True)
    excuse = models.CharField(max_length=12, blank=True)

    class Meta:
        constraints = [
            one_of("excuse", ("", *EXCUSES)),
            _once("monitoring_resource_hour_once", "hour", "resource"),
        ]

    def __str__(self) -> str:
        return f"{self.resource} at {hour_label(self.hour)}"


class Obligation(VoidableRecord):
    """An asset owner's hour under the must-offer requirement."""

    hour = models.IntegerField(db_index=True)
    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    reported_load = FractionField()
    reserve_obligation = FractionField()
    firm_purchases = FractionField()
    firm_sales = FractionField()
    recorded = models.DateTimeField(null=True, default=timezone.now, editable=False)

    class Meta:
        verbose_name = "must-offer obligation"
        constraints = [_once("monitoring_obligation_once", "hour", "owner")]

    def __str__(self) -> str:
        return f"{self.owner} at {hour_label(self.hour)}"


class StoredPenalty(AppendOnly):
    """An owner's must-offer penalty for an hour (AF 3.9). The newest row for the hour stands."""

    hour = models.IntegerField(db_index=True)
    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    amount = MoneyField(help_text="The whole penalty. Zero withdraws an earlier one.")
    workings = models.TextField()

    class Meta:
        ordering = ["-id"]
        verbose_name = "must-offer penalty"
        verbose_name_plural = "must-offer penalties"
        constraints = [
            models.CheckConstraint(condition=Q(amount__gte=0), name="monitoring_penalty_from_zero")
        ]

    def __str__(self) -> str:
        return f"{self.owner} at {hour_label(self.hour)}"


class FacilityEvent(VoidableRecord):
    """A derate, an outage or an uneconomic use of a transmission facility."""

    event = models.CharField(max_length=100, unique=True)
    facility = models.CharField(max_length=100)
    owner = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20)
    first_day = models.DateField()
    last_day = models.DateField()
    verified = models.BooleanField(null=True)
    constraint = models.CharField(max_length=100, blank=True)
    local_issue = models.BooleanField(null=True)
    avoidable_cost = MoneyField(null=True)
    excuse = models.CharField(max_length=12, blank=True)

    class Meta:
        constraints = [
            one_of("kind", EVENT_KINDS),
            models.CheckConstraint(
                condition=Q(last_day__gte=F("first_day")), name="monitoring_event_days_in_order"
            ),
        ]

    def __str__(self) -> str:
        return self.event
