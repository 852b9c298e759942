"""Transmission service, and what was determined of it."""

from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core.models import Organisation, VoidableRecord, one_of
from core.values.fields import FractionField, MegawattsField, PriceField
from crediting.models.upgrades import Study, unique_unless_voided

PROFILES = ("all", "on_peak", "off_peak")
SERVICES = ("ptp", "network", "interconnection")


class Reservation(VoidableRecord):
    """Transmission service that has been granted. With a study it is long-term."""

    name = models.CharField(max_length=100, db_index=True)
    customer = models.ForeignKey(Organisation, models.PROTECT, related_name="reservations")
    study = models.ForeignKey(Study, models.PROTECT, null=True, related_name="reservations")
    queued = models.DateTimeField()
    start = models.DateTimeField()
    stop = models.DateTimeField(db_index=True)
    mw = MegawattsField("MW")
    service = models.CharField(max_length=15)
    rate = PriceField(null=True)
    rate_until = models.DateTimeField(
        null=True, help_text="If its term was cut short: the stop that its rate was given for."
    )
    profile = models.CharField(max_length=8)
    source = models.CharField(max_length=100, blank=True)
    sink = models.CharField(max_length=100, blank=True)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    base_plan_share = FractionField(default=Decimal(0))
    factors = models.BinaryField(
        null=True, help_text="Upgrade and TDF pairs. Null: it waits for them."
    )
    has_computed_factors = models.BooleanField(default=False)

    class Meta:
        constraints = [
            unique_unless_voided("name"),
            one_of("profile", PROFILES),
            one_of("service", SERVICES),
            models.CheckConstraint(
                condition=Q(mw__gt=0, start__lt=F("stop")), name="crediting_service"
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("reservation", args=[self.pk])

    @property
    def term(self) -> str:
        return "long" if self.study_id else "short"


class Determination(models.Model):
    """A reservation's findings, as corrected. Later service never changes them.

    `findings` is a packed array with a Finding for each factor.
    """

    recorded = models.DateTimeField(default=timezone.now, editable=False)
    reservation = models.OneToOneField(Reservation, models.PROTECT, related_name="determination")
    at = models.DateTimeField(db_index=True, help_text="Its place in the order of time.")
    is_late = models.BooleanField()
    findings = models.BinaryField()
    is_stale = models.BooleanField(default=False, help_text="The job has yet to make it again.")

    class Meta:
        indexes = [
            models.Index(fields=["is_stale"], condition=Q(is_stale=True), name="crediting_stale")
        ]

    def __str__(self) -> str:
        return f"determination of {self.reservation}"
