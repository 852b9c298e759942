from typing import ClassVar

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst

from commitment.models import CaseFile
from core.models import AppendOnly, one_of

CASE_STATUSES = ("open", "explained", "closed", "referred", "withdrawn")
HIT_STATUSES = ("standing", "withdrawn", "superseded")
"""Only the first release left superseded hits: it added another whenever the data changed."""


class Case(models.Model):
    """A matter for the monitor. While it is open, further hits on its subject join it."""

    screen = models.CharField(max_length=40)
    subject = models.CharField(max_length=100)
    status = models.CharField(max_length=10, default="open")
    opened = models.DateTimeField(default=timezone.now)
    conclusion = models.TextField(blank=True)
    has_news = models.BooleanField(
        default=False, help_text="A hit has changed since the monitor concluded the case."
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            one_of("status", CASE_STATUSES),
            models.UniqueConstraint(
                fields=["screen", "subject"],
                condition=Q(status="open"),
                name="monitoring_one_open_case",
            ),
        ]

    def __str__(self) -> str:
        return f"{capfirst(self.screen)}: {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.pk])


class Hit(models.Model):
    """What a screen found about one subject on one day.

    Late data updates it, and a correction can withdraw it. The audit trail keeps what it said.
    """

    recorded = models.DateTimeField(default=timezone.now, editable=False)
    status = models.CharField(max_length=10, default="standing")
    case = models.ForeignKey(Case, models.PROTECT, related_name="hits")
    day = models.DateField()
    summary = models.TextField()
    evidence = models.JSONField(
        encoder=DjangoJSONEncoder, help_text="Rows of text: the headings first."
    )
    address = models.CharField(max_length=200, blank=True, help_text="A page that shows more.")

    class Meta:
        ordering = ["-day", "-id"]
        indexes = [models.Index(fields=["day"])]
        constraints = [
            one_of("status", HIT_STATUSES),
            models.UniqueConstraint(
                fields=["case", "day"],
                condition=~Q(status="superseded"),
                name="monitoring_one_hit_a_day",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.case} on {self.day}"


class StandingStudies(models.Manager["Study"]):
    def get_queryset(self) -> models.QuerySet["Study"]:
        return super().get_queryset().filter(void=None)


class Study(AppendOnly):
    """A commitment case, tested for market power with one day's offers and costs."""

    case = models.ForeignKey(CaseFile, models.PROTECT, related_name="+")
    day = models.DateField()
    market = models.CharField(max_length=10)
    first_hour = models.PositiveSmallIntegerField(
        default=1, help_text="The hour of the day, from 1, with which the case begins."
    )
    summary = models.TextField()
    pivotal = models.JSONField(help_text="Suppliers, by binding constraint.")
    result = models.BinaryField(help_text="Compressed JSON.")
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    objects: ClassVar[StandingStudies] = StandingStudies()

    class Meta:
        ordering = ["-id"]
        verbose_name = "mitigation study"
        verbose_name_plural = "mitigation studies"

    def __str__(self) -> str:
        return f"Mitigation study {self.pk}"

    def get_absolute_url(self) -> str:
        route = "admin:monitoring_study_change" if hasattr(self, "void") else "mitigation"
        return reverse(route, args=[self.pk])


class StudyVoid(AppendOnly):
    """The mark of a study that was run by mistake, as on the wrong case or day."""

    study = models.OneToOneField(Study, models.PROTECT, related_name="void")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"The void of {self.study}"


class ChangedDay(models.Model):
    """An operating day whose data has changed since it was last screened."""

    day = models.DateField(db_index=True)

    def __str__(self) -> str:
        return str(self.day)
