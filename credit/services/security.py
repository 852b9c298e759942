"""The ledger of Financial Security. The caller holds the customer's lock."""

from decimal import Decimal
from typing import Any

from core.services.audit import Actor, audit
from credit.models import Security, SecurityEntry


def post(security: Security, *, by: Actor, reason: str = "") -> Security:
    security.save()
    _enter(security, SecurityEntry.Action.POSTED, security.amount, by, reason)
    return security


def amend(security: Security, terms: dict[str, Any], *, by: Actor, reason: str) -> None:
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
