"""Mail daily statements to those who have asked for them."""

from collections.abc import Iterable

from django.db import transaction

from core.access.audit import Anyone, audit
from core.messages.outbox import send_mail
from credit.documents import statement
from credit.models import Customer, Requirement


@transaction.atomic
def choose_statement(customer: Customer, form: str, *, by: Anyone) -> None:
    Customer.objects.filter(pk=customer.pk).update(statement_format=form)
    audit("statement.chosen", customer, by=by, format=form)


def mail_statements(requirements: Iterable[Requirement]) -> None:
    """Once for each day, to the customers who have asked for it."""
    readers = Customer.objects.exclude(statement_format="").exclude(email="").in_bulk()
    for requirement in requirements:
        if customer := readers.get(requirement.customer_id):
            day = requirement.run.as_of
            send_mail(
                customer.email,
                f"Credit statement of {customer} for {day}",
                f"Your statement as of {day} is attached.\n",
                attachment=statement(requirement, customer.statement_format),
                key=f"statement {customer.pk} {day}",
            )
