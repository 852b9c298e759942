"""A step that one person has proposed, and that waits for another."""

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from core.models.ledger import one_of


class ProposalStatus(models.TextChoices):
    PENDING = "pending"
    APPROVED = "approved"
    REJECTED = "rejected"
    LAPSED = "lapsed"


class Proposal(models.Model):
    """A step that one person has asked for, and that happens only if a second approves."""

    Status = ProposalStatus

    action = models.CharField(max_length=50)
    arguments = models.JSONField(encoder=DjangoJSONEncoder)
    title = models.CharField(max_length=400)
    reason = models.TextField()
    address = models.CharField(
        max_length=200, blank=True, help_text="The page of what it is about."
    )
    subject_type = models.CharField(max_length=100, blank=True, default="")
    subject_id = models.CharField(max_length=100, blank=True, default="")
    made_on = models.JSONField(
        null=True,
        encoder=DjangoJSONEncoder,
        help_text="The values that it was made on. If they change, it lapses.",
    )
    effect = models.JSONField(null=True, help_text="As its proposer saw it, if it is a load.")
    status = models.CharField(max_length=10, choices=ProposalStatus, default=ProposalStatus.PENDING)
    proposed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    proposed = models.DateTimeField(default=timezone.now)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    files = models.ManyToManyField(
        "core.LoadedFile", related_name="proposals", help_text="The upload that it came of, if any."
    )

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["status", "address"])]
        constraints = [
            one_of("status", ProposalStatus.values),
            models.CheckConstraint(
                condition=~Q(status="approved")
                | (Q(decided_by__isnull=False) & ~Q(decided_by=F("proposed_by"))),
                name="core_approved_by_a_second_person",
            ),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("proposal", args=[self.pk])
