"""A risk study's kept result."""

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse

from core.models import AppendOnly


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
