"""A customer's contacts, and which of them get a piece of mail.

The customer's own `email` is its first contact, and the two are kept in step.
"""

from collections.abc import Collection, Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone

from core.access.audit import Anyone, audit
from core.records.cells import differences
from core.values.problems import Problem, Refused
from credit.models import Contact, Customer, Topic
from credit.services.accounts import lock_customers

DETAILS = ("name", "phone", "receives")
MOST_CONTACTS = 20


def contacts_of(customer: Customer) -> list[Contact]:
    """Its contacts, as mail goes to them.

    A program can write the customer's `email` itself, so that field has the last word on the first
    contact's address. If there is no such contact, an unsaved one stands for it.
    """
    stored = list(customer.contacts.all())
    others = [each for each in stored if not each.is_first]
    if not customer.email or any(_is_same(each.email, customer.email) for each in others):
        return others
    first = next((each for each in stored if each.is_first), Contact(customer=customer))
    first.email = customer.email
    return [first, *others]


def recipients(customer: Customer, topic: Topic) -> list[str]:
    """The addresses that get this customer's mail on that topic, the first contact first."""
    return [each.email for each in contacts_of(customer) if topic in each.topics]


def contact_at(customer: Customer, email: str) -> Contact | None:
    return next((each for each in customer.contacts.all() if _is_same(each.email, email)), None)


def topics_in_order(topics: Collection[str]) -> str:
    return " ".join(each for each in Topic.values if each in topics)


@transaction.atomic
def add_contact(
    customer: Customer, email: str, details: Mapping[str, Any], *, by: Anyone, reason: str = ""
) -> Contact:
    """`details` may have any of DETAILS. By default it receives everything."""
    lock_customers([customer.pk])
    if contact_at(customer, email):
        raise Refused(Problem(f"{email} is a contact of {customer} already.", column="email"))
    if customer.contacts.count() >= MOST_CONTACTS:
        message = f"a customer has at most {MOST_CONTACTS} contacts. Remove one first."
        raise Refused(Problem(message, column="email"))
    contact = Contact.objects.create(customer=customer, email=email, **details)
    changes = differences(
        {}, {"email": email, **{name: getattr(contact, name) for name in DETAILS}}
    )
    audit("contact.added", contact, by=by, reason=reason, changes=changes)
    audit("contact.added", customer, by=by, reason=reason, email=email)
    return contact


@transaction.atomic
def change_contact(
    contact: Contact, details: Mapping[str, Any], *, by: Anyone, reason: str = ""
) -> None:
    _lock(contact)
    new = {name: value for name, value in details.items() if value != getattr(contact, name)}
    if not new:
        return
    was = {name: getattr(contact, name) for name in new}
    if Topic.NOTICES not in new.get("receives", Topic.NOTICES):
        _require_another_for_notices(contact, column="receives")
    Contact.objects.filter(pk=contact.pk).update(**new)
    audit("contact.changed", contact, by=by, reason=reason, changes=differences(was, new))
    audit("contact.changed", contact.customer, by=by, reason=reason, email=contact.email)


@transaction.atomic
def remove_contact(contact: Contact, reason: str, *, by: Anyone) -> None:
    _lock(contact)
    _require_another_for_notices(contact)
    _void(contact, reason, by)
    customer = contact.customer
    if contact.is_first or _is_same(customer.email, contact.email):
        customer.email = ""
        successor = next(iter(recipients(customer, Topic.NOTICES)), "")
        Customer.objects.filter(pk=customer.pk).update(email=successor)
        customer.contacts.filter(email=successor).update(is_first=True)


def follow_email(customer: Customer, was: str, now: str, *, by: Anyone) -> None:
    """Move the first contact to the customer's new address. The caller holds its lock."""
    old = customer.contacts.filter(is_first=True).first() or contact_at(customer, was)
    new = contact_at(customer, now)
    if old and old != new:
        _void(old, "The customer's address has changed", by)
    if now and new is None:
        new = add_contact(customer, now, {"receives": old.receives} if old else {}, by=by)
    elif old and new:
        change_contact(new, {"receives": topics_in_order({*old.topics, *new.topics})}, by=by)
    if new:
        Contact.objects.filter(pk=new.pk).update(is_first=True)


def _void(contact: Contact, reason: str, by: Anyone) -> None:
    Contact.objects.filter(pk=contact.pk).update(voided=timezone.now())
    audit("contact.removed", contact.customer, by=by, reason=reason, email=contact.email)


def _lock(contact: Contact) -> None:
    lock_customers([contact.customer_id])
    contact.refresh_from_db()
    if contact.voided:
        raise Refused(f"{contact} is no longer a contact of {contact.customer}.")


def _require_another_for_notices(contact: Contact, column: str = "") -> None:
    """A notice that reaches nobody cannot fall due, so the last one to get them must stay."""
    if recipients(contact.customer, Topic.NOTICES) == [contact.email]:
        message = (
            f"{contact} is the only contact of {contact.customer} that gets notices. "
            "Choose another for them first."
        )
        raise Refused(Problem(message, column=column))


def _is_same(one: str, other: str) -> bool:
    return one.casefold() == other.casefold()
