"""Whom the desk writes to, what it says of itself, and the warnings that it has given."""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils import timezone

from core.models import AppendOnly, VoidableRecord, one_of
from credit.models.customers import Customer


class Topic(models.TextChoices):
    """What a contact can choose to receive."""

    NOTICES = "notices"
    STATEMENTS = "statements"
    AUCTIONS = "auctions"


EVERY_TOPIC = " ".join(Topic.values)


class Contact(VoidableRecord):
    """Someone at a customer who gets the desk's mail."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contacts")
    email = models.EmailField()
    name = models.CharField(max_length=200, blank=True)
    phone = models.CharField(max_length=50, blank=True)
    receives = models.CharField(
        max_length=100, blank=True, default=EVERY_TOPIC, help_text="Topics, separated by spaces."
    )
    is_first = models.BooleanField(
        default=False, editable=False, help_text="Its address is the customer's own `email`."
    )

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                "customer", Lower("email"), condition=Q(voided=None), name="credit_contact_once"
            )
        ]

    def __str__(self) -> str:
        return self.email

    @property
    def topics(self) -> list[str]:
        return self.receives.split()


class DeskParticulars(AppendOnly):
    """What letters say of the desk itself. The newest row is the one that counts."""

    name = models.CharField("the desk's name", max_length=200)
    address = models.TextField("postal address", max_length=500, blank=True)
    contact = models.CharField("whom to ask", max_length=200, blank=True)
    phone = models.CharField(max_length=50, blank=True)
    email = models.EmailField(blank=True)
    ways_to_pay = models.TextField(max_length=2_000, blank=True)
    portal = models.CharField("the portal's address", max_length=200, blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "desk particulars"

    def __str__(self) -> str:
        return self.name


class WarningKind(models.TextChoices):
    USE = "use", "Use of security"
    FORECAST = "forecast", "Forecast shortfall"
    EXPIRY = "expiry", "Security ending"


class CustomerWarning(models.Model):
    """A line that a customer has crossed. While this stands, it is not warned of that again."""

    Kind = WarningKind

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="warnings")
    kind = models.CharField(max_length=8, choices=WarningKind)
    line = models.CharField(max_length=100, help_text="Which one of its kind, such as 80.")
    text = models.TextField(blank=True, help_text="Empty if something graver was said instead.")
    crossed = models.DateTimeField(default=timezone.now)
    ended = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        default_permissions = ()
        constraints = [
            one_of("kind", WarningKind.values),
            models.UniqueConstraint(
                fields=["customer", "kind", "line"],
                condition=Q(ended=None),
                name="credit_warning_once",
            ),
        ]

    def __str__(self) -> str:
        return self.text or f"{self.get_kind_display()}: {self.line}"
