"""The `contacts` file: who at each customer gets which mail."""

import re
from typing import Any

from core.files.kinds import Load, changes, loaders
from core.files.tables.cells import OneOf, Text, email_address
from core.files.tables.rows import Column, Row
from core.values.problems import Refused
from credit.columns import CUSTOMER
from credit.loaders.base import AccountLoader
from credit.models import Customer, Topic
from credit.models.contacts import EVERY_TOPIC
from credit.services import contacts

TOPIC = OneOf(
    [*Topic.values, "all", "none"], {each.removesuffix("s"): each for each in Topic.values}
)


def parse_topics(text: str) -> str:
    """Topics in the order in which they are stored. `none` is a contact that gets no mail."""
    chosen = {TOPIC(word) for word in re.split(r"[\s,;/]+", text) if word}
    if not chosen or ("none" in chosen and len(chosen) > 1):
        raise ValueError("expected notices, statements or auctions, or else none alone")
    return EVERY_TOPIC if "all" in chosen else contacts.topics_in_order(chosen) or "none"


@loaders.register
class ContactLoader(AccountLoader):
    name = "contacts"
    title = "Contacts"
    help = "The people at each customer who get its mail, and what each of them receives."
    permission = "credit.add_contact"
    identity = ("customer", "email")
    affects_requirements = False
    columns = (
        CUSTOMER,
        Column(
            "email",
            "Where its mail goes.",
            email_address,
            example="treasury@example.com",
            also=("email address", "contact email", "mail"),
        ),
        Column(
            "name",
            "A person, or a team.",
            Text(200),
            optional=True,
            example="Treasury",
            also=("contact name", "contact", "full name"),
        ),
        Column(
            "phone",
            "For staff to call.",
            Text(50),
            optional=True,
            also=("phone number", "telephone", "tel", "mobile"),
        ),
        Column(
            "receives",
            "Any of notices, statements and auctions, with spaces, or none. All by default.",
            parse_topics,
            optional=True,
            example="notices statements",
            also=("topics", "subscriptions"),
        ),
    )

    def store_accounts(self, rows: list[Row], customers: dict[str, Customer], load: Load) -> None:
        # Whoever takes over the notices comes first, so that the one before can give them up.
        for row in sorted(
            rows, key=lambda each: Topic.NOTICES not in (each["receives"] or EVERY_TOPIC)
        ):
            try:
                _store(row, customers[row["customer"]], load)
            except Refused as refusal:
                for problem in refusal.problems:
                    load.problems.add(row.problem(problem.column or "email", problem.message))


def _store(row: Row, customer: Customer, load: Load) -> None:
    """A column that the file lacks is left as it is."""
    if "receives" in row.values:
        row.values["receives"] = row["receives"] or EVERY_TOPIC
    details: dict[str, Any] = {
        name: row[name] or "" for name in contacts.DETAILS if name in row.values
    }
    if details.get("receives") == "none":
        details["receives"] = ""
    reason = load.reason_for(row)
    if (contact := contacts.contact_at(customer, row["email"])) is None:
        contacts.add_contact(customer, row["email"], details, by=load.by, reason=reason)
        load.counts["added"] += 1
        return
    stored = {name: getattr(contact, name) or None for name in contacts.DETAILS}
    stored["receives"] = contact.receives or "none"
    # One that came of the customer's own address has no details yet, and this file gives them.
    is_bare = contact.is_first and list(stored.values()) == [None, None, EVERY_TOPIC]
    free = [name for name, value in stored.items() if is_bare or value is None]
    if changes(row, stored, load, free=free):
        contacts.change_contact(contact, details, by=load.by, reason=reason)
