from decimal import Decimal

from django.conf import settings
from django.db import models
from django.db.models import OuterRef, Q, Subquery
from django.urls import reverse

from core.fields import MoneyField
from core.models import AppendOnly
from core.money import ZERO
from credit.models.customers import Customer


class Run(AppendOnly):
    """One calculation, with the versions of everything shared that it read."""

    as_of = models.DateField(db_index=True)
    settled_through = models.DateField(null=True)
    price_version = models.PositiveBigIntegerField()
    policy_version = models.PositiveBigIntegerField()
    policy = models.JSONField(help_text="The settings themselves, should the defaults ever change.")
    cause = models.CharField(max_length=200)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])


class RequirementQuerySet(models.QuerySet["Requirement"]):
    def newest(self) -> "RequirementQuerySet":
        """Of these, each customer's from the run that was made last."""
        own = self.filter(customer=OuterRef("pk")).order_by("-run_id").values("pk")[:1]
        ids = Customer.objects.annotate(newest=Subquery(own)).values("newest")
        return self.filter(pk__in=ids).select_related("customer", "run").defer("workings")


class Requirement(AppendOnly):
    """A customer's position in a run.

    Where prices are missing, `unpriced` says why, and the figures that rest on them are those of
    `carried_from`. With nothing to carry they are null, never zero.
    """

    run = models.ForeignKey(Run, models.PROTECT, related_name="requirements")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="requirements")
    security = MoneyField()
    set_aside = MoneyField()
    returns_approved = MoneyField()
    portfolio_requirement = MoneyField(null=True)
    bid_requirement = MoneyField(null=True)
    offer_requirement = MoneyField(null=True)
    self_convert_requirement = MoneyField(null=True)
    charges = MoneyField()
    total_requirement = MoneyField(null=True)
    available = MoneyField(null=True)
    worst_day = models.DateField(null=True)
    last_entry = models.PositiveBigIntegerField(
        default=0, help_text="The customer's newest holding entry, to tell if holdings changed."
    )
    unpriced = models.TextField(blank=True)
    carried_from = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    digest = models.CharField(max_length=64, help_text="Of the workings, to tell if they changed.")
    workings = models.BinaryField()

    objects = RequirementQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["customer", "run"], name="credit_requirement_once"),
            models.CheckConstraint(
                condition=Q(total_requirement__gte=0, total_requirement__isnull=False)
                | ~Q(unpriced=""),
                name="credit_total_or_reason",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.customer} in run {self.run_id}"

    def get_absolute_url(self) -> str:
        return reverse("total", args=[self.pk])

    @property
    def shortfall(self) -> Decimal:
        return max(ZERO, -(self.available or ZERO))

    @property
    def usable_security(self) -> Decimal:
        return self.security - self.set_aside - self.returns_approved

    @property
    def status(self) -> str:
        if self.available is None:
            return "unpriced"
        return "stale" if self.unpriced else "short" if self.available < 0 else "covered"
