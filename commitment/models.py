"""Stored cases, the orders that staff add to them, and their schedules."""

from typing import ClassVar

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from commitment.rules.case import RECOVERIES
from core.models import AppendOnly, VoidableRecord, one_of
from market.models import GridCase


class StandingCases(models.Manager["CaseFile"]):
    def get_queryset(self) -> models.QuerySet["CaseFile"]:
        return super().get_queryset().filter(void=None)


class CaseFile(AppendOnly):
    """A case as it was uploaded."""

    name = models.TextField()
    content = models.BinaryField(help_text="Compressed.")
    grid = models.ForeignKey(GridCase, models.PROTECT, null=True, related_name="+")
    hours = models.PositiveSmallIntegerField()
    resources = models.PositiveIntegerField()

    objects: ClassVar[StandingCases] = StandingCases()

    class Meta:
        ordering = ["-id"]
        verbose_name = "commitment case"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        route = "admin:commitment_casefile_change" if hasattr(self, "void") else "commitment-case"
        return reverse(route, args=[self.pk])


class CaseVoid(AppendOnly):
    """The mark of a case that was loaded by mistake."""

    case = models.OneToOneField(CaseFile, models.PROTECT, related_name="void")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"The void of {self.case}"


class Order(VoidableRecord):
    resource = models.CharField(max_length=100)
    first_hour = models.PositiveSmallIntegerField()
    last_hour = models.PositiveSmallIntegerField()
    is_on = models.BooleanField()
    reason = models.TextField()

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(first_hour__gte=1, last_hour__gte=models.F("first_hour")),
                name="%(app_label)s_%(class)s_hours_in_order",
            )
        ]


class Guide(Order):
    """An operating guide: a standing order for a known local reliability issue (5.2.2(5))."""

    name = models.CharField(max_length=100, unique=True)

    class Meta(Order.Meta):
        ordering = ["name"]
        verbose_name = "operating guide"

    def __str__(self) -> str:
        return self.name


class ManualOrder(Order):
    """A commitment or decommitment that staff have added to a case."""

    case = models.ForeignKey(CaseFile, models.PROTECT, related_name="orders")
    recovery = models.CharField(max_length=8)

    class Meta(Order.Meta):
        ordering = ["id"]
        verbose_name = "manual commitment"
        constraints = [*Order.Meta.constraints, one_of("recovery", RECOVERIES)]

    def __str__(self) -> str:
        return (
            f"{self.resource} {'on' if self.is_on else 'off'} in hours {self.first_hour} to "
            f"{self.last_hour}"
        )


class Solve(AppendOnly):
    """A case's schedule and its pricing run."""

    case = models.ForeignKey(CaseFile, models.PROTECT, related_name="solves")
    result = models.BinaryField(help_text="Compressed JSON: what commit and dispatch print.")
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Schedule {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("solve", args=[self.pk])
