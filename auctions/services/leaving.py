"""What auctions have to do with a customer that is closed or merged."""

from collections.abc import Iterator

from auctions.services.pending import arrangements, pending_items
from core.access.audit import Actor
from core.values import clock
from credit.models import Customer
from credit.services.merging import audit_moves
from market.rules.periods import Period


def pending_business(customer: Customer) -> Iterator[str]:
    items = pending_items([customer.pk]).order_by("submission_id")
    for number in items.values_list("submission_id", flat=True).distinct():
        yield f"submission {number}, whose auction has not cleared"
    if arrangements([customer.pk], clock.today()):
        yield "an alternate credit arrangement"


def running_arrs(customer: Customer) -> Iterator[str]:
    for arr in customer.arrs.all():
        if Period.named(arr.period).last_day >= clock.today():
            yield f"ARR {arr}"


def move_arrs(old: Customer, into: Customer, why: str, by: Actor) -> None:
    arrs = list(old.arrs.all())
    old.arrs.update(customer=into)
    audit_moves(arrs, old, into, why, by)
