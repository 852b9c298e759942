"""A risk study's kept result, and each day's early-warning figures."""

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.models import AppendOnly
from core.values.fields import MegawattsField, MoneyField
from credit.models import Customer


class Study(AppendOnly):
    """A report's result, kept. Studies never change a requirement."""

    report = models.CharField(max_length=50, db_index=True)
    options = models.JSONField(encoder=DjangoJSONEncoder)
    notes = models.JSONField()
    chart = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    rows = models.BinaryField(help_text="An Arrow IPC stream.")
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return f"Study {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])


class RiskReading(models.Model):
    """One customer's early-warning figures for one day. Today's follows every change."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="risk_readings")
    day = models.DateField(db_index=True)
    made = models.DateTimeField(default=timezone.now)
    inputs = models.CharField(max_length=200, help_text="The versions of what it rests on.")
    mw = MegawattsField("MW")
    security = MoneyField()
    usable_security = MoneyField()
    portfolio_requirement = MoneyField(null=True)
    model_margin = MoneyField(null=True)
    costs = MoneyField(help_text="Unsettled acquisition and disposal cost.")
    charges = MoneyField()
    accrued = MoneyField(null=True)
    mark_loss = MoneyField(null=True)
    gap = MoneyField(null=True)
    warnings = models.JSONField(default=list, help_text="A sentence on each.")
    remarks = models.JSONField(default=list, help_text="Why a figure is blank or incomplete.")
    workings = models.JSONField(default=dict, help_text="See `risk.services.readings.Workings`.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["customer", "day"], name="risk_one_reading_a_day")
        ]

    def __str__(self) -> str:
        return f"Risk of {self.customer} on {self.day}"

    def get_absolute_url(self) -> str:
        return reverse("customer-risk", args=[self.customer_id], query={"day": str(self.day)})
