"""Set, change and void an extra requirement. The caller holds the lock, and recalculates."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from core.access.audit import Actor, audit
from core.values import clock
from core.values.money import dollars
from core.values.problems import Problem, Refused
from credit.models import ExtraRequirement, Topic
from credit.services.mail import write_to

TERMS = ("amount", "last_day", "grounds")


def set_extra(extra: ExtraRequirement, reason: str, *, by: Actor) -> None:
    """It counts from today."""
    extra.first_day = clock.today()
    _require_days_in_order(extra)
    extra.save()
    _tell(extra, "set", reason, by)


def change_extra(
    extra: ExtraRequirement, terms: Mapping[str, Any], reason: str, *, by: Actor
) -> None:
    for name, value in terms.items():
        setattr(extra, name, value)
    _require_days_in_order(extra)
    extra.save()
    _tell(extra, "changed", reason, by)


def void_extra(extra: ExtraRequirement, reason: str, *, by: Actor) -> None:
    extra.voided = timezone.now()
    extra.save()
    _tell(extra, "voided", reason, by)


def _require_days_in_order(extra: ExtraRequirement) -> None:
    if extra.last_day < extra.first_day:
        message = f"is before {extra.first_day}, the day from which it counts."
        raise Refused(Problem(message, column="last_day"))


def _tell(extra: ExtraRequirement, event: str, reason: str, by: Actor) -> None:
    facts = {"amount": extra.amount, "last_day": extra.last_day}
    audit(f"extra_requirement.{event}", extra.customer, by=by, reason=reason, **facts)
    text = (
        f"The desk requires an extra {dollars(extra.amount)} in your Total TCR Credit Requirement, "
        f"through {extra.last_day}. Its grounds: {extra.grounds}\n\n"
        "If that leaves you short of security, a notice will follow."
    )
    if extra.voided or extra.last_day < clock.today():
        text = f"The extra requirement of {dollars(extra.amount)} no longer counts in your Total."
    write_to(
        extra.customer, Topic.NOTICES, f"An extra requirement of {extra.customer} is {event}", text
    )
