"""Organisations, users and API tokens, and the answers kept for repeated requests."""

from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models import Q
from django.utils import timezone

from core.access.confidential import is_confidential


class Organisation(models.Model):
    """A company that the desk deals with, in whatever capacity."""

    code = models.CharField(max_length=100, unique=True)
    name = models.CharField(max_length=200)
    email = models.EmailField(blank=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code


class Role(models.TextChoices):
    VIEWER = "viewer"
    ANALYST = "analyst"
    MANAGER = "manager"
    ADMINISTRATOR = "administrator"
    MONITOR = "monitor", "Market Monitor"
    PARTICIPANT = "participant"


class User(AbstractUser):
    """Someone who signs in. Their role alone says what they may do: see core.access."""

    role = models.CharField(max_length=20, choices=Role, blank=True)
    organisation = models.ForeignKey(
        Organisation,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="users",
        help_text="For a participant: the one customer whose data they see.",
    )

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(role="participant", organisation__isnull=False, is_superuser=False)
                | (~Q(role="participant") & Q(organisation=None)),
                name="core_participant_has_organisation",
                violation_error_message="A participant needs an organisation, and staff have none.",
            )
        ]

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.role:
            self.is_staff = not self.is_participant
        super().save(*args, **kwargs)

    def has_perm(self, perm: str, obj: Any = None) -> bool:
        """A confidential permission comes from the role alone, even for a superuser."""
        if is_confidential(perm):
            return perm in self.get_all_permissions()
        return super().has_perm(perm, obj)

    def has_module_perms(self, app_label: str) -> bool:
        if is_confidential(app_label):
            return any(each.startswith(f"{app_label}.") for each in self.get_all_permissions())
        return super().has_module_perms(app_label)

    @property
    def has_credit_account(self) -> bool:
        """An asset owner or a sponsor need not be a Credit Customer."""
        return hasattr(self.organisation, "customer")

    @property
    def is_participant(self) -> bool:
        return self.role == Role.PARTICIPANT


class ApiToken(models.Model):
    """Only a hash of the key is kept. The key is random enough to need no slow one."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="tokens")
    label = models.CharField(max_length=100, blank=True)
    prefix = models.CharField(max_length=12, help_text="The start of the key, to tell it by.")
    digest = models.CharField(max_length=64, unique=True)
    is_staff = models.BooleanField(default=False, help_text="For one of the desk's own systems.")
    read_only = models.BooleanField(default=False)
    created = models.DateTimeField(default=timezone.now)
    expires = models.DateTimeField()
    revoked = models.DateTimeField(null=True)

    is_authenticated = True

    class Meta:
        ordering = ["-id"]
        verbose_name = "API token"

    def __str__(self) -> str:
        return f"{self.organisation} token {self.prefix}"

    @property
    def status(self) -> str:
        return (
            "revoked" if self.revoked else "expired" if self.expires <= timezone.now() else "active"
        )


class StoredAnswer(models.Model):
    """The answer to a POST that came with an Idempotency-Key."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    key = models.CharField(max_length=255)
    request_digest = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    body = models.BinaryField()
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["organisation", "key"], name="core_answer_once")
        ]

    def __str__(self) -> str:
        return self.key
