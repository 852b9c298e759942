"""Mail daily statements to those who have asked for them."""

from collections.abc import Iterable

from django.db import transaction

from core.access.audit import Anyone, audit
from credit.documents import statement
from credit.models import Customer, Requirement, Topic
from credit.services.contacts import recipients
from credit.services.mail import write_to


@transaction.atomic
def choose_statement(customer: Customer, form: str, *, by: Anyone) -> None:
    Customer.objects.filter(pk=customer.pk).update(statement_format=form)
    audit("statement.chosen", customer, by=by, format=form)


def mail_statements(requirements: Iterable[Requirement]) -> None:
    """Once for each day, to the customers who have asked for it."""
    readers = Customer.open.exclude(statement_format="").in_bulk()
    for requirement in requirements:
        customer, day = readers.get(requirement.customer_id), requirement.run.as_of
        if customer and recipients(customer, Topic.STATEMENTS):
            write_to(
                customer,
                Topic.STATEMENTS,
                f"Credit statement of {customer} for {day}",
                f"Your statement as of {day} is attached.",
                attachment=statement(requirement, customer.statement_format),
                key=f"statement {customer.pk} {day}",
            )
