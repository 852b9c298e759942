"""Financial Security: instruments, their ledger, and requests to have some returned."""

from datetime import date, timedelta

from django.conf import settings
from django.db import models
from django.db.models import F, OuterRef, Q, Subquery
from django.urls import reverse
from django.utils import timezone

from core.models import AppendOnly, VoidableRecord, one_of
from core.values import clock
from core.values.fields import MoneyField
from credit.models.customers import Customer
from credit.models.issuers import Issuer
from credit.rules.position import Instrument
from market.rules.calendar import ONE_DAY


class SecurityKind(models.TextChoices):
    CASH = "cash", "Cash"
    LETTER_OF_CREDIT = "letter_of_credit", "Letter of credit"
    SURETY_BOND = "surety_bond", "Surety bond"


class SecurityQuerySet(models.QuerySet["Security"]):
    def with_terms(self) -> list[tuple["Security", Instrument]]:
        """Each that has anything left in it, beside its terms as the rules count them."""
        successors = Security.objects.filter(replaces=OuterRef("pk")).order_by("effective")
        found = self.filter(amount__gt=0).select_related("replaces")
        return [
            (each, each.as_instrument(each.replaced_on))
            for each in found.annotate(replaced_on=Subquery(successors.values("effective")[:1]))
        ]

    def in_force(self) -> "SecurityQuerySet":
        today = clock.today()
        ids = [each.pk for each, terms in self.with_terms() if terms.in_force(today)]
        return self.filter(pk__in=ids)


class StandingSecurity(models.Manager.from_queryset(SecurityQuerySet)):  # type: ignore[misc]
    """Leaves out what has been voided."""

    def get_queryset(self) -> SecurityQuerySet:
        return SecurityQuerySet(self.model, using=self._db).filter(voided=None)


class Security(models.Model):
    """An instrument of Financial Security, on today's terms. Its entries are how it got there."""

    Kind = SecurityKind

    security_id = models.CharField("security ID", max_length=100)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="securities")
    kind = models.CharField(max_length=16, choices=SecurityKind)
    amount = MoneyField()
    effective = models.DateField()
    expires = models.DateField(null=True, blank=True)
    renews = models.BooleanField(
        default=False, help_text="It counts past its expiry, until notice that it will not renew."
    )
    replaces = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="replaced_by",
        help_text="That one stops counting when this one takes effect.",
    )
    issuer = models.ForeignKey(
        Issuer, models.PROTECT, null=True, blank=True, related_name="securities"
    )
    reference = models.CharField("issuer's reference", max_length=100, blank=True, default="")
    notice_days = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="How long before its expiry a notice not to renew is due."
    )
    voided = models.DateTimeField(null=True, blank=True)

    objects = StandingSecurity()
    with_voided = SecurityQuerySet.as_manager()

    class Meta:
        ordering = ["security_id"]
        verbose_name_plural = "security"
        constraints = [
            one_of("kind", SecurityKind.values),
            models.UniqueConstraint(
                fields=["security_id"], condition=Q(voided=None), name="credit_security_id_once"
            ),
            models.CheckConstraint(condition=Q(amount__gte=0), name="credit_security_amount"),
            models.CheckConstraint(
                condition=Q(expires=None) | Q(expires__gte=F("effective")),
                name="credit_security_days_in_order",
            ),
        ]

    def __str__(self) -> str:
        return self.security_id

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.pk])

    @property
    def last_day(self) -> date:
        """The last day that its own terms keep it in force."""
        return date.max if self.renews or self.expires is None else self.expires

    @property
    def notice_by(self) -> date | None:
        """The last day on which its issuer can say that it will not renew."""
        if not (self.renews and self.expires and self.notice_days):
            return None
        return self.expires - timedelta(days=self.notice_days)

    @property
    def scans(self) -> models.QuerySet["SecurityDocument"]:
        """Its documents, without their content."""
        return self.documents.defer("content")

    def as_instrument(self, replaced_on: date | None = None) -> Instrument:
        last_day = min(self.last_day, replaced_on - ONE_DAY) if replaced_on else self.last_day
        return Instrument(
            self.security_id,
            self.kind,
            self.amount,
            self.effective,
            expires=None if last_day == date.max else last_day,
            replaces=self.replaces.security_id if self.replaces else "",
        )


class SecurityDocument(VoidableRecord):
    """The scan of a letter of credit or a bond. It is kept in the database, so a backup has it."""

    security = models.ForeignKey(Security, models.PROTECT, related_name="documents")
    name = models.CharField(max_length=200)
    content_type = models.CharField(max_length=50)
    size = models.PositiveIntegerField(help_text="In bytes.")
    sha256 = models.CharField(max_length=64)
    content = models.BinaryField()
    recorded = models.DateTimeField(default=timezone.now, editable=False)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("security-document", args=[self.pk])


class SecurityAction(models.TextChoices):
    POSTED = "posted"
    AMENDED = "amended"
    RETURNED = "returned"
    VOIDED = "voided"
    DRAWN = "drawn"
    RESTORED = "restored"


class SecurityEntry(AppendOnly):
    """A change to an instrument, and its days after it. The changes add up to its amount."""

    Action = SecurityAction

    security = models.ForeignKey(Security, models.PROTECT, related_name="entries")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="security_entries")
    action = models.CharField(max_length=10, choices=SecurityAction)
    change = MoneyField()
    effective = models.DateField()
    expires = models.DateField(null=True)
    reason = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "security entries"
        constraints = [one_of("action", SecurityAction.values)]

    def __str__(self) -> str:
        return f"{self.security} {self.action}"


class ReturnStatus(models.TextChoices):
    REQUESTED = "requested"
    APPROVED = "approved"
    PAID = "paid"
    REJECTED = "rejected"
    CANCELLED = "cancelled"


class SecurityReturn(models.Model):
    """A request for security back (5A.10). Once approved, its amount is no longer available."""

    Status = ReturnStatus

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="returns")
    amount = MoneyField()
    status = models.CharField(max_length=10, choices=ReturnStatus, default=ReturnStatus.REQUESTED)
    requested = models.DateTimeField(default=timezone.now)
    note = models.TextField(blank=True, help_text="Why it was rejected. The customer sees it.")
    first_from = models.ForeignKey(
        Security,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The instrument named for it. Without one, cash goes first.",
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            one_of("status", ReturnStatus.values),
            models.CheckConstraint(condition=Q(amount__gt=0), name="credit_return_amount"),
        ]

    def __str__(self) -> str:
        return f"Return {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("return", args=[self.pk])
