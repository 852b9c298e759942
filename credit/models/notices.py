"""Shortfall notices, and the steps by which what they call for changes."""

from datetime import datetime
from decimal import Decimal

from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from core.models import AppendOnly, Message, one_of
from core.values.fields import MoneyField
from core.values.money import ZERO
from credit.models.customers import Customer
from credit.models.runs import Requirement, Run
from credit.models.security import Security
from credit.rules.notices import Cause, due_at
from market.models import Closure


class NoticeStatus(models.TextChoices):
    DRAFT = "draft"
    ISSUED = "issued"
    OVERDUE = "overdue"
    DEFAULTED = "defaulted"
    CURED = "cured"
    WITHDRAWN = "withdrawn"


OPEN = (NoticeStatus.ISSUED, NoticeStatus.OVERDUE, NoticeStatus.DEFAULTED)


def _cured_with_security() -> Q:
    taken = NoticeStep.objects.filter(notice=OuterRef("pk"), cause=Cause.SECURITY, change__lt=0)
    return Q(Exists(taken), status=NoticeStatus.CURED)


class NoticeQuerySet(models.QuerySet["Notice"]):
    def open(self) -> "NoticeQuerySet":
        return self.filter(status__in=OPEN)

    def sent(self) -> "NoticeQuerySet":
        """What the customer has been told of. It never sees a draft."""
        return self.exclude(status=NoticeStatus.DRAFT)

    def watched(self) -> "NoticeQuerySet":
        """The open ones, and until their deadline those cured with security that may bounce."""
        in_time = Q(awaits_delivery=True) | Q(due__date__gte=F("reviewed_as_of"))
        return self.filter(Q(status__in=OPEN) | (in_time & _cured_with_security()))

    def cured_with_security(self) -> "NoticeQuerySet":
        """Those that a void could reopen."""
        return self.filter(_cured_with_security())

    def past_due(self, moment: datetime | None = None) -> "NoticeQuerySet":
        """The open ones whose deadline had passed, by default now, whatever a job has recorded."""
        return self.open().filter(due__lt=moment or timezone.now(), awaits_delivery=False)

    def currently(self, status: str) -> "NoticeQuerySet":
        """Those with this `current_status`."""
        late = Q(pk__in=self.past_due().filter(status=NoticeStatus.ISSUED).values("pk"))
        if status == NoticeStatus.OVERDUE:
            return self.filter(Q(status=status) | late)
        return self.filter(Q(status=status) & ~late)


class Notice(models.Model):
    """A call for more Financial Security (5A.8.1)."""

    Status = NoticeStatus

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="notices")
    requirement = models.ForeignKey(Requirement, models.PROTECT, related_name="+")
    status = models.CharField(max_length=10, choices=NoticeStatus, default=NoticeStatus.DRAFT)
    amount = MoneyField()
    covered = MoneyField(default=ZERO, help_text="What it no longer calls for. Its steps say why.")
    security_seen = models.JSONField(default=dict, help_text="By instrument, at its issue.")
    charges_unpaid = models.JSONField(default=list, help_text="At its issue, and not paid since.")
    reviewed_as_of = models.DateField()
    drafted = models.DateTimeField(default=timezone.now)
    issued = models.DateTimeField(null=True)
    received = models.DateTimeField(null=True)
    cure_days = models.PositiveSmallIntegerField(null=True)
    due = models.DateTimeField(null=True)
    mail = models.ForeignKey(Message, models.PROTECT, null=True, related_name="+")
    copies = models.ManyToManyField(
        Message, related_name="+", help_text="Its mail to any further contacts."
    )
    awaits_delivery = models.BooleanField(
        default=False, help_text="The mail server has not accepted it, so it cannot fall due."
    )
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
        if is_late and not self.awaits_delivery:
            return NoticeStatus.OVERDUE.value
        return str(self.status)

    @property
    def is_increase(self) -> bool:
        return self.amount < self.requirement.certain_shortfall

    def deadline_from(self, received: datetime) -> datetime:
        assert self.cure_days
        return due_at(received, self.cure_days, set(Closure.objects.values_list("day", flat=True)))


class NoticeStep(AppendOnly):
    """One line of a notice's workings: why what it calls for moved, or did not."""

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="steps")
    day = models.DateField()
    cause = models.CharField(max_length=10, choices=[(each.value, each.value) for each in Cause])
    security = models.ForeignKey(Security, models.PROTECT, null=True, related_name="notice_steps")
    why = models.TextField()
    amount = MoneyField(help_text="The new money, or the shortfall that is left for the notice.")
    change = MoneyField()
    calls_for = MoneyField(help_text="After this step.")

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.why


class NoticeWatch(models.Model):
    """A customer's account as it was when its open notices were last reviewed."""

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="+")
    requirement = models.ForeignKey(
        Requirement, models.PROTECT, related_name="+", help_text="Its workings hold the account."
    )
    run = models.ForeignKey(
        Run, models.PROTECT, related_name="+", help_text="For the prices and policy of that moment."
    )
    seen = models.JSONField(help_text="A credit.rules.new_money.Seen.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"watch on {self.customer}"
