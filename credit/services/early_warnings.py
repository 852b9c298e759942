"""Warn customers before they are short, once for each time that they cross a line.

A line that is crossed is stored until the customer is back on the right side of it.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from core.jobs.locks import lock
from core.messages.outbox import publish
from core.values import clock
from core.values.money import ZERO, dollars
from credit.models import Customer, CustomerWarning, Requirement, Security, Topic
from credit.rules.new_money import replaces
from credit.rules.position import Instrument
from credit.rules.warnings import DAYS_BEFORE_THE_END, end_lines_reached, use_lines_reached
from credit.services.mail import write_to

Kind = CustomerWarning.Kind


class Crossing(NamedTuple):
    """The lines of one matter that a customer is beyond, and what to tell it of the gravest."""

    customer: int
    lines: Sequence[str]
    """The gravest last."""
    subject: str = ""
    text: str = ""
    """Empty if a notice does the telling."""


@transaction.atomic
def warn_customers(customers: Collection[int] | None = None) -> int:
    """On today's figures and instruments, by default everyone's. Returns how many warnings."""
    lock("warnings")
    judged = Customer.open.all() if customers is None else Customer.open.filter(pk__in=customers)
    ids = list(judged.values_list("pk", flat=True))
    current = Requirement.objects.filter(customer__in=ids).current()
    today = clock.today()
    priced = [each for each in current if each.run.as_of == today and not each.unpriced]
    given = record_crossings(Kind.USE, [each.customer_id for each in priced], map(_use, priced))
    return given + record_crossings(Kind.EXPIRY, ids, _endings(ids))


@transaction.atomic
def record_crossings(kind: str, judged: Collection[int], crossings: Iterable[Crossing]) -> int:
    """Warn of those that are new, and forget the lines that the `judged` are no longer beyond.

    Two lines that are crossed at once bring one warning. Returns how many were given.
    """
    lock("warnings")
    standing = CustomerWarning.objects.filter(kind=kind, customer__in=judged, ended=None)
    stored = {(each.customer_id, each.line): each.pk for each in standing}
    given = 0
    for crossing in crossings:
        new = [each for each in crossing.lines if not stored.pop((crossing.customer, each), None)]
        for line in new:
            text = crossing.text if line == crossing.lines[-1] else ""
            CustomerWarning.objects.create(
                customer_id=crossing.customer, kind=kind, line=line, text=text
            )
            if text:
                _tell(kind, crossing)
                given += 1
    CustomerWarning.objects.filter(pk__in=list(stored.values())).update(ended=timezone.now())
    return given


def _tell(kind: str, crossing: Crossing) -> None:
    customer = Customer.objects.get(pk=crossing.customer)
    publish(customer.pk, f"warning.{kind}", {"text": crossing.text})
    write_to(customer, Topic.NOTICES, f"Warning to {customer}. {crossing.subject}", crossing.text)


def _use(figures: Requirement) -> Crossing:
    total, usable = figures.total_requirement or ZERO, figures.usable_security
    lines = list(map(str, use_lines_reached(total, usable)))
    if figures.shortfall or not lines:
        return Crossing(figures.customer_id, lines)
    text = (
        f"On {figures.run.as_of} your Total TCR Credit Requirement reached {dollars(total)}, which "
        f"is {total * 100 // usable}% of your usable security of {dollars(usable)}. Nothing is "
        f"due. If it rises by over {dollars(usable - total)}, the desk will call for more."
    )
    return Crossing(figures.customer_id, lines, f"{lines[-1]}% of your security is in use", text)


def _endings(customers: Collection[int]) -> Iterator[Crossing]:
    """The instruments that will end soon. One that renews by itself does not end."""
    today = clock.today()
    soon = (today, today + timedelta(days=max(DAYS_BEFORE_THE_END)))
    own = Security.objects.filter(customer__in=customers)
    owners = own.filter(expires__range=soon, renews=False).values("customer")
    held = defaultdict(list)
    for security, terms in own.filter(customer__in=owners).with_terms():
        held[security.customer_id].append((security, terms))
    for instruments in held.values():
        for security, terms in instruments:
            if terms.expires and terms.effective <= today and not security.renews:
                yield _ending(security, terms, [each for _, each in instruments])


def _ending(security: Security, terms: Instrument, all_held: Sequence[Instrument]) -> Crossing:
    """An instrument that is followed by as much or more is no cause for a warning."""
    assert terms.expires
    today, day_after = clock.today(), terms.expires + timedelta(days=1)
    following = [each for each in all_held if replaces(each, terms) and each.in_force(day_after)]
    lost = terms.amount - sum(each.amount for each in following)
    reached = end_lines_reached(terms.expires, today) if lost > 0 else []
    name = f"{security.get_kind_display()} {security}"
    text = (
        f"{name}, for {dollars(terms.amount)}, is last in force on {terms.expires}. Your security "
        f"will then fall by {dollars(lost)}, unless you renew or replace it. From 30 days before "
        "its end, returns and auctions are tested without it."
    )
    lines = [f"{security.pk} {terms.expires} {days}" for days in reached]
    return Crossing(security.customer_id, lines, f"{name} ends on {terms.expires}", text)
