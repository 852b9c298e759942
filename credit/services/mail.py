"""Write to a customer. Each contact that chose the topic gets a copy of its own."""

from hashlib import sha256

from django.template.loader import render_to_string

from core.messages.outbox import send_mail
from core.models import Message
from credit.models import Customer, Topic
from credit.services.contacts import recipients
from credit.services.particulars import particulars, portal_link, whom_to_ask


def as_a_letter(customer: Customer, text: str, page: str = "/") -> str:
    """The text with its greeting, a link to that page of the portal, and the desk's signature."""
    desk = particulars()
    facts = {"desk": desk, "link": portal_link(desk, page), "contact": whom_to_ask(desk)}
    return render_to_string("credit/mail/letter.txt", facts | {"customer": customer, "text": text})


def write_to(
    customer: Customer,
    topic: Topic,
    subject: str,
    text: str,
    *,
    page: str = "/",
    attachment: tuple[str, bytes] = ("", b""),
    key: str = "",
) -> list[Message]:
    """One bad address holds up no other copy. A key is sent only once to each address."""
    if not (addresses := recipients(customer, topic)):
        return []
    body = as_a_letter(customer, text, page)
    return [
        send_mail(address, subject, body, attachment=attachment, key=_key(key, address, customer))
        for address in addresses
    ]


def _key(key: str, address: str, customer: Customer) -> str:
    if not key or address == customer.email:
        return key
    return f"{key} {sha256(address.encode()).hexdigest()[:16]}"
