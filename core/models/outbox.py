"""Mail and webhook calls, kept from when they are written until after they are sent."""

import uuid

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from core.models.access import Organisation
from core.models.ledger import one_of


class Webhook(models.Model):
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="webhooks")
    url = models.CharField(max_length=500)
    secret = models.CharField(max_length=100)
    created = models.DateTimeField(default=timezone.now)
    removed = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"webhook {self.pk} of {self.organisation}"


class MessageStatus(models.TextChoices):
    QUEUED = "queued"
    SENT = "sent"
    KEPT = "kept", "Kept, because no mail server is set"
    FAILED = "failed"
    DROPPED = "dropped", "Dropped, because its webhook was removed"


class Message(models.Model):
    """An email, or with `webhook` an event. It is written in the transaction that causes it."""

    Status = MessageStatus

    uid = models.UUIDField(default=uuid.uuid4, help_text="The same in every attempt.")
    key = models.CharField(max_length=200, blank=True, help_text="Stops it being written twice.")
    webhook = models.ForeignKey(Webhook, models.PROTECT, null=True, related_name="messages")
    recipient = models.CharField(max_length=500)
    subject = models.CharField(max_length=300)
    body = models.TextField()
    attachment_name = models.CharField(max_length=200, blank=True)
    attachment = models.BinaryField(default=b"")
    status = models.CharField(max_length=10, choices=MessageStatus)
    created = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveSmallIntegerField(default=0)
    next_attempt = models.DateTimeField(default=timezone.now)
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["status", "next_attempt"])]
        constraints = [
            one_of("status", MessageStatus.values),
            models.UniqueConstraint(fields=["key"], condition=~Q(key=""), name="core_message_once"),
        ]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("message", args=[self.pk])
