"""The banks and sureties that stand behind letters of credit and bonds."""

from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from core.models import VoidableRecord
from core.values.fields import MoneyField


class Issuer(VoidableRecord):
    name = models.CharField(max_length=200)
    limit = MoneyField(
        null=True, blank=True, help_text="The most of its paper that the desk takes, if any."
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                Lower("name"), condition=Q(voided=None), name="credit_issuer_once"
            ),
            models.CheckConstraint(condition=Q(limit__gte=0), name="credit_issuer_limit"),
        ]

    def __str__(self) -> str:
        return self.name
