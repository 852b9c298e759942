"""Changes to security by staff. One that releases any, or is large, waits for a second person.

A command on the server, whose `by` is None, has no second person and acts at once.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.db import transaction

from core.access.audit import Actor
from core.access.proposals import is_exempt, propose
from core.jobs.locks import lock
from core.plugins.events import about_to_change
from core.records.second_person import must_propose
from core.reports.labels import label
from core.values.money import dollars
from credit.actions import (
    LOWER_SET_ASIDE,
    POST_SECURITY,
    REPLACE_SECURITY,
    VOID_SECURITY,
    WEAKEN_SECURITY,
)
from credit.models import Customer, Security
from credit.services import instruments
from credit.services import security as ledger
from credit.services.accounts import lock_customers
from credit.services.large_amounts import why_security_waits
from credit.services.recalculation import request_recalculation


@transaction.atomic
def post_security(security: Security, reason: str = "", *, by: Actor) -> bool:
    """False if it has only been proposed: it is large, or it replaces a stronger instrument."""
    about_to_change.announce()
    lock("load security")
    lock_customers([security.customer_id])
    is_weaker = ledger.is_weaker_replacement(security)
    is_large = not is_weaker and why_security_waits(security.customer, security.amount, by=by)
    if is_exempt(by) or not (is_weaker or is_large):
        instruments.post(security, reason, by=by)
        return True
    with transaction.atomic():  # Only to make its tests.
        instruments.post(security, reason, by=by)
        transaction.set_rollback(True)
    assert by
    terms = {"security_id": security.security_id, **_as_arguments(security)}
    if is_large:
        title = f"Post {security} of {security.customer}. {is_large}"
        propose(
            POST_SECURITY, title, reason or "It is large", by=by, about=security.customer, **terms
        )
        return False
    old = security.replaces
    assert old
    title = (
        f"Replace {old} of {security.customer}, for {dollars(old.amount)}, with {security}, for "
        f"{dollars(security.amount)} from {security.effective} to {security.expires or 'no end'}"
    )
    propose(
        REPLACE_SECURITY, title, reason or "It replaces a stronger one", by=by, about=old, **terms
    )
    return False


@transaction.atomic
def amend_security(
    security: Security,
    changes: Mapping[str, Any],
    reason: str,
    *,
    by: Actor,
    is_correction: bool = False,
) -> bool:
    """False if it has only been proposed.

    One that releases security takes a return's tests, unless it corrects a mistake.
    """
    about_to_change.announce()
    lock_customers([security.customer_id])
    security.refresh_from_db()
    new = ledger.with_terms(security, changes)
    terms = {name: getattr(new, name) for name in ledger.TERMS}
    why = "" if is_exempt(by) else _why_amendment_waits(security, terms, is_correction, by)
    if not why or not must_propose(by, f"{security}: {why}"):
        instruments.amend(security, terms, reason, by=by, is_correction=is_correction)
        return True
    with transaction.atomic():  # Only to make its tests.
        trial = Security.with_voided.get(pk=security.pk)
        instruments.amend(trial, terms, reason, by=by, is_correction=is_correction)
        transaction.set_rollback(True)
    assert by
    said = ", ".join(
        f"{label(name).lower()} from {_in_words(getattr(security, name))} to {_in_words(value)}"
        for name, value in terms.items()
        if value != getattr(security, name)
    )
    verb = "Correct, with no credit test," if is_correction else "Amend"
    propose(
        WEAKEN_SECURITY,
        f"{verb} {security} of {security.customer}: {said}. {why}",
        reason,
        by=by,
        about=security,
        security=security.pk,
        last_entry=security.entries.latest("id").pk,
        is_correction=is_correction,
        **_as_arguments(new),
    )
    return False


@transaction.atomic
def void_security(security: Security, reason: str, *, by: Actor) -> str:
    """Undo security that never was, such as a deposit that has bounced.

    Returns a sentence on what came of it, or nothing if it has only been proposed.
    """
    about_to_change.announce()
    if by is None or is_exempt(by):
        return instruments.void(security, reason, by=by)
    instruments.require_voidable(security)
    title = f"Void {security} of {security.customer}, for {dollars(security.amount)}"
    propose(VOID_SECURITY, title, reason, by=by, about=security, security=security.pk)
    return ""


@transaction.atomic
def set_security_aside(customer: Customer, amount: Decimal, reason: str, *, by: Actor) -> bool:
    """False if it has only been proposed."""
    about_to_change.announce()
    lock_customers([customer.pk])
    customer.refresh_from_db()
    if amount >= customer.set_aside or not must_propose(by, f"It lowers {customer}'s set-aside."):
        ledger.set_aside(customer, amount, by=by, reason=reason)
        request_recalculation("Set-aside changed", [customer.pk])
        return True
    assert by
    title = (
        f"Lower the set-aside of {customer} from {dollars(customer.set_aside)} to {dollars(amount)}"
    )
    propose(
        LOWER_SET_ASIDE, title, reason, by=by, about=customer, customer=customer.pk, amount=amount
    )
    return False


def _why_amendment_waits(
    security: Security, terms: Mapping[str, Any], is_correction: bool, by: Actor
) -> str:
    """A sentence, if it needs a second person."""
    if ledger.weakens(security, terms):
        return "It releases security."
    if terms["kind"] != security.kind:
        return "It changes the instrument's kind."
    if ledger.revives(security, terms):
        return "It brings back an instrument that has ended."
    if (old := security.issuer) and old.limit is not None and terms["issuer"] != old:
        return f"It no longer counts against the limit of {old}."
    gain = ledger.gain_from(security, terms)
    if is_correction and gain > 0:
        return "It raises usable security by a correction."
    new_money = terms["amount"] if ledger.extends(security, terms) else gain
    return why_security_waits(security.customer, new_money, by=by)


def _as_arguments(security: Security) -> dict[str, Any]:
    return {
        "customer": security.customer_id,
        "kind": security.kind,
        "amount": security.amount,
        "days": [security.effective, security.expires],
        "renews": security.renews,
        "replaces": security.replaces_id,
        "issuer": security.issuer_id,
        "reference": security.reference,
        "notice_days": security.notice_days,
    }


def _in_words(term: object) -> object:
    if isinstance(term, bool):
        return "yes" if term else "no"
    if isinstance(term, Decimal):
        return dollars(term)
    if term in Security.Kind.values:
        return Security.Kind(str(term)).label.lower()
    return term or "none"
