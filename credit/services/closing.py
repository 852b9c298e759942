"""Close a customer that has left, reopen one, and tell what keeps a customer from being voided."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from core.access.audit import Actor, audit
from core.access.proposals import drop_proposals
from core.access.tokens import revoke_token
from core.models import ApiToken, Message, StoredAnswer, User, Webhook
from core.records.dependants import pointing_at
from core.values import clock
from core.values.money import dollars
from core.values.problems import Refused, counted, listed
from credit import extension_points, models
from credit.models import Customer, HoldingEntry, Security, SecurityReturn, Transfer
from credit.rules.holdings import net_by_day
from credit.services.accounts import lock_customers, settled_through
from credit.services.ledgers import unsettled
from credit.services.recalculation import request_recalculation, review_open_notices
from credit.services.standing import hold_on

NO_BUSINESS = (
    *(ApiToken, Message, StoredAnswer, User, Webhook),
    *(models.Contact, models.CustomerWarning, models.Requirement, models.SecurityEntry),
    *(HoldingEntry, models.Notice, models.CreditHold),
)
"""What every customer gathers, or what stays behind when its records are voided."""


@transaction.atomic
def close(customer: Customer, reason: str, *, by: Actor) -> str:
    """Close a customer with nothing held, owed or posted."""
    lock_open(customer)
    if left := [*unfinished_business(customer), *_possessions(customer)]:
        raise Refused(f"{customer} cannot be closed while it has {listed(left, most=8)}.")
    customer.notices.filter(status=models.Notice.Status.DRAFT).delete()
    customer.warnings.filter(ended=None).update(ended=timezone.now())
    Customer.objects.filter(pk=customer.pk).update(closed=timezone.now())
    audit("customer.closed", customer, by=by, reason=reason)
    drop_proposals(customer)
    request_recalculation(f"{customer} closed", [customer.pk])
    return f"{customer} is closed."


@transaction.atomic
def reopen(customer: Customer, reason: str, *, by: Actor) -> str:
    lock_customers([customer.pk])
    closed = Customer.objects.filter(pk=customer.pk).exclude(closed=None)
    if not closed.update(closed=None, merged_into=None):
        raise Refused(f"{customer} is not closed.")
    audit("customer.reopened", customer, by=by, reason=reason)
    request_recalculation(f"{customer} reopened", [customer.pk])
    return f"{customer} is open again."


def lock_open(*customers: Customer) -> None:
    lock_customers(each.pk for each in customers)
    for customer in customers:
        customer.refresh_from_db()
        if customer.closed or customer.voided:
            raise Refused(f"{customer} is {'voided' if customer.voided else 'closed'} already.")


def unfinished_business(customer: Customer) -> Iterator[str]:
    """The matters that are under way. Each was decided on this customer's own position."""
    review_open_notices(f"Before {customer} is closed", [customer.pk])
    for notice in customer.notices.open():
        if notice.outstanding:
            yield f"{notice}, which calls for {dollars(notice.outstanding)}"
    yield from map(str, Transfer.objects.open().filter(Q(seller=customer) | Q(buyer=customer)))
    undecided = (SecurityReturn.Status.REQUESTED, SecurityReturn.Status.APPROVED)
    yield from map(str, customer.returns.filter(status__in=undecided))
    if hold_on(customer.pk):
        yield "a credit hold"
    if customer.extra_requirements.filter(last_day__gte=clock.today()).exists():
        yield "an extra requirement"
    for source in extension_points.unfinished_business:
        yield from source(customer)


def any_business(customer: Customer) -> Iterator[str]:
    """Whatever shows that the customer is real, in any app and at any time."""
    entries = HoldingEntry.objects.standing().filter(customer=customer)
    if held := entries.values("tcr").distinct().count():
        yield counted(held, "TCR")
    if sent := customer.notices.sent().count():
        yield counted(sent, "notice")
    if customer.merged_into:
        yield f"its merge into {customer.merged_into}"
    yield from pointing_at(customer, but=NO_BUSINESS)


def shut_out(customer: Customer, *, by: Actor) -> None:
    """End the sign-ins, tokens and mail of a customer that is being voided."""
    for token in customer.tokens.filter(revoked=None):
        revoke_token(token, by=by)
    customer.users.update(is_active=False)
    customer.contacts.update(voided=timezone.now())
    customer.notices.filter(status=models.Notice.Status.DRAFT).delete()
    customer.warnings.filter(ended=None).update(ended=timezone.now())


def _possessions(customer: Customer) -> Iterator[str]:
    if held := _unsettled_tcrs(customer):
        yield f"{counted(held, 'TCR')} with days that are not settled"
    if unpaid := sum(bool(each.outstanding) for each in customer.charges.exclude(status="paid")):
        yield counted(unpaid, "unpaid charge or credit", "unpaid charges or credits")
    for security, terms in Security.objects.filter(customer=customer).with_terms():
        is_cash = security.kind == Security.Kind.CASH
        if is_cash or terms.expires is None or terms.expires >= clock.today():
            yield f"{dollars(security.amount)} posted as {security}"
    for source in extension_points.other_holdings:
        yield from source(customer)


def _unsettled_tcrs(customer: Customer) -> int:
    """Those that it holds, or still owes the cost of."""
    settled = settled_through()
    entries = unsettled(HoldingEntry.objects.standing().filter(customer=customer), settled)
    ranges: dict[int, list[tuple[date, date, Decimal]]] = {}
    bought = set()
    for entry in entries:
        ranges.setdefault(entry.tcr_id, []).append((entry.first_day, entry.last_day, entry.mw))
        if entry.price:
            bought.add(entry.tcr_id)
    return sum(
        tcr in bought
        or any(mw and not (settled and last <= settled) for _, last, mw in net_by_day(own))
        for tcr, own in ranges.items()
    )
