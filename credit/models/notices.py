from decimal import Decimal

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core.fields import MoneyField
from core.models import one_of
from core.money import ZERO
from credit.models.customers import Customer
from credit.models.runs import Requirement


class NoticeStatus(models.TextChoices):
    DRAFT = "draft"
    ISSUED = "issued"
    OVERDUE = "overdue"
    DEFAULTED = "defaulted"
    CURED = "cured"
    WITHDRAWN = "withdrawn"


OPEN = (NoticeStatus.ISSUED, NoticeStatus.OVERDUE, NoticeStatus.DEFAULTED)


class NoticeQuerySet(models.QuerySet["Notice"]):
    def open(self) -> "NoticeQuerySet":
        return self.filter(status__in=OPEN)

    def sent(self) -> "NoticeQuerySet":
        """What the customer has been told of. It never sees a draft."""
        return self.exclude(status=NoticeStatus.DRAFT)


class Notice(models.Model):
    """A call for more Financial Security (5A.8.1)."""

    Status = NoticeStatus

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="notices")
    requirement = models.ForeignKey(Requirement, models.PROTECT, related_name="+")
    status = models.CharField(max_length=10, choices=NoticeStatus, default=NoticeStatus.DRAFT)
    amount = MoneyField()
    covered = MoneyField(default=ZERO, help_text="By security added since it was issued.")
    security_seen = models.JSONField(default=dict, help_text="By instrument, when last reviewed.")
    reviewed_as_of = models.DateField()
    drafted = models.DateTimeField(default=timezone.now)
    issued = models.DateTimeField(null=True)
    received = models.DateTimeField(null=True)
    cure_days = models.PositiveSmallIntegerField(null=True)
    due = models.DateTimeField(null=True)
    is_reminded = models.BooleanField(default=False)
    dispute = models.TextField(blank=True)

    objects = NoticeQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [
            one_of("status", NoticeStatus.values),
            models.CheckConstraint(
                condition=Q(amount__gt=0, covered__gte=0, covered__lte=F("amount")),
                name="credit_notice_amounts",
            ),
            models.CheckConstraint(
                condition=Q(status="draft", issued=None)
                | (~Q(status="draft") & Q(due__isnull=False, received__gte=F("issued"))),
                name="credit_notice_has_a_clock",
            ),
            models.UniqueConstraint(
                fields=["customer"], condition=Q(status="draft"), name="credit_one_draft"
            ),
        ]

    def __str__(self) -> str:
        return f"Notice {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("notice", args=[self.pk])

    @property
    def outstanding(self) -> Decimal:
        return self.amount - self.covered if self.is_open or self.status == "draft" else ZERO

    @property
    def is_open(self) -> bool:
        return self.status in OPEN

    @property
    def current_status(self) -> str:
        """Overdue from the deadline itself, whenever the job that records it runs."""
        is_late = self.status == NoticeStatus.ISSUED and self.due and self.due < timezone.now()
        return NoticeStatus.OVERDUE.value if is_late else str(self.status)

    @property
    def is_increase(self) -> bool:
        return self.amount < self.requirement.shortfall
