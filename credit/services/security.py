"""The ledger of Financial Security. The caller holds the customer's lock."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from core.services.audit import Actor, audit
from credit.models import Customer, Security, SecurityEntry


def post(security: Security, *, by: Actor, reason: str = "") -> Security:
    security.save()
    _enter(security, SecurityEntry.Action.POSTED, security.amount, by, reason)
    return security


def amend(security: Security, terms: Mapping[str, Any], *, by: Actor, reason: str) -> None:
    if (owner := terms.get("customer", security.customer)) != security.customer:
        _enter(security, SecurityEntry.Action.AMENDED, -security.amount, by, reason)
        security.customer, before = owner, Decimal(0)
    else:
        before = security.amount
    for name, value in terms.items():
        setattr(security, name, value)
    security.save()
    _enter(security, SecurityEntry.Action.AMENDED, security.amount - before, by, reason)


def _enter(security: Security, action: str, change: Decimal, by: Actor, reason: str) -> None:
    days = {"effective": security.effective, "expires": security.expires}
    SecurityEntry.objects.create(
        security=security,
        customer=security.customer,
        action=action,
        change=change,
        reason=reason,
        by=by,
        **days,
    )
    audit(f"security.{action}", security, by=by, reason=reason, change=change, **days)


def pay_out(security: Security, amount: Decimal, *, by: Actor, reason: str) -> None:
    security.amount -= amount
    security.save()
    _enter(security, SecurityEntry.Action.RETURNED, -amount, by, reason)


def weakens(security: Security, terms: Mapping[str, Any]) -> bool:
    """Whether these terms would leave less in force for its customer on some day."""
    new = {
        name: terms.get(name, getattr(security, name))
        for name in ("customer", "amount", "effective", "expires")
    }
    return bool(
        new["customer"] != security.customer
        or new["amount"] < security.amount
        or new["effective"] > security.effective
        or (new["expires"] or date.max) < (security.expires or date.max)
    )


def set_aside(customer: Customer, amount: Decimal, *, by: Actor, reason: str) -> None:
    Customer.objects.filter(pk=customer.pk).update(set_aside=amount)
    audit("security.set_aside", customer, by=by, reason=reason, amount=amount)
