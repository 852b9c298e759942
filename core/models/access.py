"""Organisations, users and API tokens, and what is kept to tell a repeated request."""

from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.db.models import Q
from django.urls import reverse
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


class Duty(models.TextChoices):
    """A participant's roles within its company. One with neither can only read."""

    TRADER = "trader"
    TREASURY = "treasury"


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
    is_trader = models.BooleanField(
        "trader", default=True, help_text="Submits and withdraws bids, transfers and schedules."
    )
    is_treasury = models.BooleanField(
        "treasury",
        default=True,
        help_text="Asks for returns, disputes notices, and keeps contacts, tokens and webhooks.",
    )
    is_service = models.BooleanField(
        default=False,
        editable=False,
        help_text="Another system's name in the audit trail. Its tokens say what it may do.",
    )

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(role="participant", organisation__isnull=False, is_superuser=False)
                | (~Q(role="participant") & Q(organisation=None)),
                name="core_participant_has_organisation",
                violation_error_message="A participant needs an organisation, and staff have none.",
            ),
            models.CheckConstraint(
                condition=Q(is_service=False) | Q(role="", is_staff=False, is_superuser=False),
                name="core_service_has_no_role",
            ),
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

    def may(self, duty: str) -> bool:
        """Whether this is a participant with that role in its company."""
        held = {Duty.TRADER.value: self.is_trader, Duty.TREASURY.value: self.is_treasury}
        return self.is_participant and held[duty]

    @property
    def trades(self) -> bool:
        return self.may(Duty.TRADER)

    @property
    def keeps_treasury(self) -> bool:
        return self.may(Duty.TREASURY)

    @property
    def has_credit_account(self) -> bool:
        """An asset owner or a sponsor need not be a Credit Customer."""
        return hasattr(self.organisation, "customer")

    @property
    def is_participant(self) -> bool:
        return self.role == Role.PARTICIPANT


class ProviderIdentity(models.Model):
    """Who a user is at the provider of single sign-on, and when it last vouched for them."""

    user = models.OneToOneField(User, models.PROTECT, related_name="identity")
    issuer = models.CharField(max_length=500)
    subject = models.CharField(max_length=255)
    tokens = models.TextField(blank=True, help_text="Encrypted. With them the desk asks again.")
    confirmed = models.DateTimeField(default=timezone.now)
    ask_again = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["issuer", "subject"], name="core_identity_once")
        ]

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"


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
    holder = models.ForeignKey(
        User,
        models.PROTECT,
        null=True,
        related_name="tokens",
        help_text="Who made it, or was handed it. Nobody, if it was made on the server.",
    )
    holder_left = models.DateTimeField(null=True, help_text="Cleared when it is handed on.")
    approval = models.ForeignKey(
        "core.Proposal",
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="A token that staff make works only once a manager has approved it.",
    )

    account = models.ForeignKey(
        User,
        models.PROTECT,
        null=True,
        related_name="service_tokens",
        help_text="The service account that it acts as, in the staff API and nowhere else.",
    )
    scopes = models.JSONField(default=list, help_text='Such as ["load:charges", "report:notices"].')

    is_authenticated = True

    class Meta:
        ordering = ["-id"]
        verbose_name = "API token"

    def __str__(self) -> str:
        return f"{self.organisation} token {self.prefix}"

    def get_absolute_url(self) -> str:
        return reverse("token", args=[self.pk])

    @property
    def status(self) -> str:
        """Only an `active` token opens the API."""
        if self.revoked:
            return "revoked"
        if self.expires <= timezone.now():
            return "expired"
        if self.approval and self.approval.status != "approved":
            return self.approval.status
        if self.holder_left or (self.holder and not self.can_be_held_by(self.holder)):
            return "stopped"
        return "active"

    def can_be_held_by(self, user: User) -> bool:
        """An active treasury user of its own company can, and so can an administrator."""
        if user.is_participant:
            is_own = user.organisation_id == self.organisation_id and not self.is_staff
            return user.is_active and user.is_treasury and is_own
        return user.has_perm("core.add_apitoken")

    def may(self, duty: str) -> bool:
        """A participant's token can do no more than that participant."""
        if self.read_only:
            return False
        return self.holder.may(duty) if self.holder and self.holder.is_participant else True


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


class FormReceipt(models.Model):
    """That a page's form was acted on, so that sending it again does nothing."""

    digest = models.CharField(
        max_length=64, unique=True, help_text="Of the user, the page and all that was filled in."
    )
    done = models.DateTimeField(db_index=True)
    led_to = models.TextField(help_text="The address of the page that followed.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.digest
