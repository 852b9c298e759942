"""Credit runs, and the requirement that each stores for a customer."""

from datetime import date
from decimal import Decimal

from django.conf import settings
from django.db import models
from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.urls import reverse

from core.models import AppendOnly
from core.values import clock
from core.values.fields import MoneyField
from core.values.money import ZERO
from credit.models.customers import Customer
from credit.rules.policy import CURRENT_EDITION
from credit.rules.position import shortfall_of, usable_security


class Run(AppendOnly):
    """One calculation, with the versions of everything shared that it read."""

    as_of = models.DateField(db_index=True)
    settled_through = models.DateField(null=True)
    price_version = models.PositiveBigIntegerField()
    policy_version = models.PositiveBigIntegerField()
    policy = models.JSONField(help_text="The settings themselves, should the defaults ever change.")
    cause = models.CharField(max_length=200)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    edition = models.PositiveSmallIntegerField(
        default=CURRENT_EDITION, help_text="Of the rules. The run replays under it."
    )
    is_study = models.BooleanField(
        default=False, help_text="It is for a day other than that on which it was made."
    )
    is_for_everyone = models.BooleanField(default=False)
    customer_ids = models.JSONField(
        default=list, help_text="Those whom it calculated, unless that was everyone."
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])


class RequirementQuerySet(models.QuerySet["Requirement"]):
    def newest(self) -> "RequirementQuerySet":
        """Of these, each customer's from the run that was made last."""
        return self._one_each(Customer.with_voided, _first_of(self.order_by("-run_id")))

    def current(self) -> "RequirementQuerySet":
        """Each open customer's figure as it stands: the newest that was made on its own day.

        A study never takes its place. Only a customer that has no such figure at all is shown its
        latest study of a past day.
        """
        so_far = self.filter(run__as_of__lte=clock.today())
        real = so_far.filter(run__is_study=False).order_by("-run_id")
        studied = so_far.not_ahead().order_by("-run__as_of", "-run_id")
        return self._one_each(Customer.open, Coalesce(_first_of(real), _first_of(studied)))

    def not_ahead(self) -> "RequirementQuerySet":
        """Without the studies of days that were still to come."""
        return self.filter(Q(run__is_study=False) | Q(run__recorded__date__gte=F("run__as_of")))

    def of_record(self, day: date) -> "Requirement | None":
        """One customer's last figure of that day. If the day was missed, the first study of it."""
        of_the_day = self.filter(run__as_of=day).order_by("run_id")
        return of_the_day.filter(run__is_study=False).last() or of_the_day.not_ahead().first()

    def _one_each(
        self, customers: models.Manager[Customer], choice: Subquery | Coalesce
    ) -> "RequirementQuerySet":
        # Read first: given a subquery, PostgreSQL goes through every requirement ever stored.
        ids = list(customers.order_by().annotate(chosen=choice).values_list("chosen", flat=True))
        return self.filter(pk__in=ids).select_related("customer", "run").defer("workings")


def _first_of(requirements: RequirementQuerySet) -> Subquery:
    return Subquery(requirements.filter(customer=OuterRef("pk")).values("pk")[:1])


class Requirement(AppendOnly):
    """A customer's position in a run.

    Where prices are missing, `unpriced` says why, and the portfolio requirement is that of
    `carried_from`. With nothing to carry, the figures that rest on prices are null, never zero.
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
    extra_requirement = MoneyField(default=ZERO)
    total_requirement = MoneyField(null=True)
    available = MoneyField(null=True)
    arranged = MoneyField(default=ZERO, help_text="What arrangements add to usable security.")
    least_shortfall = MoneyField(
        null=True, help_text="If it is unpriced: with the portfolio requirement at zero."
    )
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
        if self.available is None:
            return self.certain_shortfall
        return shortfall_of(self.available, self.returns_approved)

    @property
    def certain_shortfall(self) -> Decimal:
        """What a notice or a Default may rest on."""
        return (self.least_shortfall or ZERO) if self.unpriced else self.shortfall

    @property
    def usable_security(self) -> Decimal:
        return usable_security(self.security, self.arranged, self.set_aside)

    @property
    def status(self) -> str:
        if self.available is None:
            return "unpriced"
        return "stale" if self.unpriced else "short" if self.shortfall else "covered"
