"""The tests that security must pass to go back to its customer (5A.10).

The caller holds the customer's lock.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.values import clock
from credit.models import SecurityReturn
from credit.rules.position import lowest_ahead
from credit.rules.returns import Payment, as_if_paid
from credit.services.accounts import basis_on
from credit.services.positions import Live, live_account


class Headroom(NamedTuple):
    available: Decimal
    """Today's Total against the lowest usable security of the next 30 days."""
    day: date
    """The first day that has the lowest."""


def payment_of(request: SecurityReturn) -> Payment:
    return Payment(request.amount, str(request.first_from or ""))


def headroom(
    customer: int, paying: Sequence[SecurityReturn] = (), live: Live | None = None
) -> Headroom:
    """As if these returns were paid, and then all the other approved ones. Raises Unpriced."""
    today = clock.today()
    live = live or live_account(customer, basis_on(today))
    live.require_priced()
    approved = SecurityReturn.objects.filter(customer=customer, status="approved")
    others = approved.exclude(pk__in=[each.pk for each in paying]).select_related("first_from")
    payments = map(payment_of, [*paying, *others.order_by("id")])
    day, position = lowest_ahead(as_if_paid(live.account, payments, today), live.priced, today)
    return Headroom(position.available, day)
