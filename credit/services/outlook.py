"""What a customer's figure does not say by itself: how it has moved, and what ends next."""

from collections.abc import Collection
from decimal import ROUND_CEILING, Decimal

from django.db.models import OuterRef, Subquery

from core.values import clock
from core.values.fields import MoneyField
from credit.models import Requirement, Security


def share_used(requirement: Requirement) -> Decimal | None:
    """The Total as a percentage of usable security. Rounded up, so a cent short is over 100."""
    total, usable = requirement.total_requirement, requirement.usable_security
    if total is None or usable <= 0:
        return None
    return (100 * total / usable).quantize(Decimal("0.1"), ROUND_CEILING)


def changes_since_the_day_before(requirements: Collection[Requirement]) -> dict[int, Decimal]:
    """By customer: its Total less its last of an earlier day. Without both, it is left out."""
    earlier = Requirement.objects.not_ahead().filter(
        customer=OuterRef("customer"), run__as_of__lt=OuterRef("run__as_of")
    )
    last = earlier.order_by("-run__as_of", "run__is_study", "-run_id").values("total_requirement")
    chosen = Requirement.objects.filter(pk__in=[each.pk for each in requirements])
    totals = chosen.annotate(before=Subquery(last[:1], MoneyField()))
    return {
        customer: now - before
        for customer, now, before in totals.values_list("customer", "total_requirement", "before")
        if now is not None and before is not None
    }


def next_expiries(customers: Collection[int]) -> dict[int, Security]:
    """By customer: the instrument that next ends, with no renewal and no replacement in by then."""
    ending = Security.objects.filter(
        customer__in=customers, expires__gte=clock.today(), renews=False
    )
    return {
        each.customer_id: each
        for each, terms in ending.order_by("-expires", "amount").with_terms()
        if terms.expires == each.expires
    }
