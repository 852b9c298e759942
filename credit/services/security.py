"""The ledger of Financial Security. The caller holds the customer's lock."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils import timezone

from core.access.audit import Actor, audit
from core.records.cells import differences
from core.values import clock
from credit.models import Customer, Security, SecurityEntry
from credit.rules.position import LOOK_AHEAD

TERMS: tuple[str, ...] = (
    "customer",
    "kind",
    "amount",
    "effective",
    "expires",
    "renews",
    "replaces",
)
TERMS += ("issuer", "reference", "notice_days")


def post(security: Security, *, by: Actor, reason: str = "") -> Security:
    security.save()
    changes = differences({}, _terms_of(security))
    _enter(security, SecurityEntry.Action.POSTED, security.amount, by, reason, changes)
    return security


def amend(security: Security, terms: Mapping[str, Any], *, by: Actor, reason: str) -> None:
    was = _terms_of(security)
    if (owner := terms.get("customer", security.customer)) != security.customer:
        _enter(security, SecurityEntry.Action.AMENDED, -security.amount, by, reason)
        security.customer, before = owner, Decimal(0)
    else:
        before = security.amount
    for name, value in terms.items():
        setattr(security, name, value)
    security.save()
    changes = differences(was, _terms_of(security))
    _enter(security, SecurityEntry.Action.AMENDED, security.amount - before, by, reason, changes)


def _terms_of(security: Security) -> dict[str, Any]:
    return {name: getattr(security, name) for name in TERMS}


def _enter(
    security: Security,
    action: str,
    change: Decimal,
    by: Actor,
    reason: str,
    changes: Mapping[str, Any] | None = None,
) -> SecurityEntry:
    """`changes` are for the audit trail. By default only the amount has changed."""
    if changes is None and action != SecurityEntry.Action.AMENDED:
        changes = differences({"amount": security.amount - change}, {"amount": security.amount})
    days = {"effective": security.effective, "expires": security.expires}
    entry = SecurityEntry.objects.create(
        security=security,
        customer=security.customer,
        action=action,
        change=change,
        reason=reason,
        by=by,
        **days,
    )
    audit(
        f"security.{action}",
        security,
        by=by,
        reason=reason,
        change=change,
        changes=changes or {},
        **days,
    )
    return entry


def pay_out(security: Security, amount: Decimal, *, by: Actor, reason: str) -> None:
    security.amount -= amount
    security.save()
    _enter(security, SecurityEntry.Action.RETURNED, -amount, by, reason)


def draw(security: Security, amount: Decimal, *, by: Actor, reason: str) -> SecurityEntry:
    """Take this much of it, after a Default."""
    security.amount -= amount
    security.save()
    return _enter(security, SecurityEntry.Action.DRAWN, -amount, by, reason)


def restore(security: Security, amount: Decimal, *, by: Actor, reason: str) -> SecurityEntry:
    """Put back what a draw took."""
    security.amount += amount
    security.save()
    return _enter(security, SecurityEntry.Action.RESTORED, amount, by, reason)


def void(security: Security, *, by: Actor, reason: str) -> None:
    """Void it. Whatever replaces it takes over what it replaced, which thus stays replaced."""
    if old := security.replaces:
        for successor in security.replaced_by.all():
            why = f"It replaces {old}, now that {security} is voided"
            amend(successor, {"replaces": old}, by=by, reason=why)
    held, security.amount, security.voided = security.amount, Decimal(0), timezone.now()
    security.save()
    _enter(security, SecurityEntry.Action.VOIDED, -held, by, reason)


def with_terms(security: Security, terms: Mapping[str, Any]) -> Security:
    """An unsaved copy of the instrument, as it would be."""
    fields = {name: terms.get(name, getattr(security, name)) for name in TERMS}
    return Security(pk=security.pk, security_id=security.security_id, **fields)


def weakens(security: Security, terms: Mapping[str, Any]) -> bool:
    """Whether these terms would leave less in force for its customer on some day."""
    new = with_terms(security, terms)
    replaced_before = security.replaces if new.effective >= security.effective else None
    return bool(
        new.customer != security.customer
        or new.amount < security.amount
        or new.effective > security.effective
        or new.last_day < security.last_day
        or new.replaces not in (None, replaced_before)
        or cuts_term_short(security, new)
    )


def revives(security: Security, terms: Mapping[str, Any]) -> bool:
    """Whether these terms bring back an instrument that has ended: this one, or one it replaced."""
    new, today = with_terms(security, terms), clock.today()
    is_back = security.last_day < today and new.last_day > security.last_day
    return is_back or (security.replaces is not None and new.replaces != security.replaces)


def gain_from(security: Security, terms: Mapping[str, Any]) -> Decimal:
    """What these terms add. All of it counts if it has not begun, and is now to begin sooner."""
    new = with_terms(security, terms)
    begins_sooner = max(new.effective, clock.today()) < security.effective
    return new.amount if begins_sooner else new.amount - security.amount


def extends(security: Security, terms: Mapping[str, Any]) -> bool:
    """Whether it would be in force on later days, for which all of it is new security."""
    return with_terms(security, terms).last_day > security.last_day


def cuts_term_short(old: Security, new: Security) -> bool:
    """Whether, renewal aside, the new terms end it before its present term is over.

    Once a renewing instrument is past its stated expiry, the desk does not know when its term
    ends. It then takes the term to cover the days that a return's tests look ahead.
    """
    if new.expires is None or (new.expires, new.renews) == (old.expires, old.renews):
        return False
    today, term_ends = clock.today(), old.expires or date.max
    if old.renews and term_ends < today:
        term_ends = today + LOOK_AHEAD
    return new.expires < term_ends


def is_weaker_replacement(new: Security) -> bool:
    """Whether it cuts short an instrument that is larger, or that would have lasted longer."""
    old = new.replaces
    if old is None or old.last_day < new.effective:
        return False
    expires_sooner = bool(new.expires and old.expires and new.expires < old.expires)
    return new.amount < old.amount or new.last_day < old.last_day or expires_sooner


def set_aside(customer: Customer, amount: Decimal, *, by: Actor, reason: str) -> None:
    Customer.objects.filter(pk=customer.pk).update(set_aside=amount)
    changes = differences({"set_aside": customer.set_aside}, {"set_aside": amount})
    audit("security.set_aside", customer, by=by, reason=reason, amount=amount, changes=changes)
