"""Changes to security by staff. One that releases any waits for a second person.

A command on the server, whose `by` is None, has no second person and acts at once.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.db import transaction

from core.money import dollars
from core.problems import Refused
from core.services.audit import Actor
from core.services.locks import lock
from core.services.proposals import propose
from credit.actions import LOWER_SET_ASIDE, WEAKEN_SECURITY
from credit.models import Customer, Security
from credit.services import security as ledger
from credit.services.accounts import lock_customers
from credit.services.recalculation import request_recalculation


@transaction.atomic
def post_security(security: Security, *, by: Actor) -> None:
    lock("load security")  # Keeps its id apart from those of a file that is being loaded.
    lock_customers([security.customer_id])
    if Security.objects.filter(security_id=security.security_id).exists():
        raise Refused(f"There is an instrument {security} already. Amend it, or use another id.")
    _require_days_in_order(vars(security))
    ledger.post(security, by=by)
    request_recalculation(f"{security} posted", [security.customer_id])


@transaction.atomic
def amend_security(
    security: Security, changes: Mapping[str, Any], reason: str, *, by: Actor
) -> bool:
    """False if it has only been proposed."""
    lock_customers([security.customer_id])
    security.refresh_from_db()
    names = ("customer", "kind", "amount", "effective", "expires")
    terms = {name: changes.get(name, getattr(security, name)) for name in names}
    _require_days_in_order(terms)
    if by is None or not ledger.weakens(security, terms):
        parties = [security.customer_id, terms["customer"].pk]
        ledger.amend(security, terms, by=by, reason=reason)
        request_recalculation(f"{security} amended", parties)
        return True
    differing = (name for name in names if terms[name] != getattr(security, name))
    said = ", ".join(
        f"{name} from {getattr(security, name)} to {terms[name]}" for name in differing
    )
    propose(
        WEAKEN_SECURITY,
        f"Amend {security} of {security.customer}: {said.replace('None', 'never')}",
        reason,
        by=by,
        about=security,
        security=security.pk,
        last_entry=security.entries.latest("id").pk,
        customer=terms["customer"].pk,
        kind=terms["kind"],
        amount=terms["amount"],
        days=[terms["effective"], terms["expires"]],
    )
    return False


@transaction.atomic
def set_security_aside(customer: Customer, amount: Decimal, reason: str, *, by: Actor) -> bool:
    """False if it has only been proposed."""
    lock_customers([customer.pk])
    customer.refresh_from_db()
    if by is None or amount >= customer.set_aside:
        ledger.set_aside(customer, amount, by=by, reason=reason)
        request_recalculation("Set-aside changed", [customer.pk])
        return True
    title = (
        f"Lower the set-aside of {customer} from {dollars(customer.set_aside)} to {dollars(amount)}"
    )
    propose(
        LOWER_SET_ASIDE, title, reason, by=by, about=customer, customer=customer.pk, amount=amount
    )
    return False


def _require_days_in_order(terms: Mapping[str, Any]) -> None:
    if terms["expires"] and terms["expires"] < terms["effective"]:
        raise Refused(f"It cannot expire before its effective day, {terms['effective']}.")
