"""The `customers` file."""

from dataclasses import replace

from core.files.kinds import Load, TableLoader, changes, loaders
from core.files.tables.cells import MONEY_FROM_ZERO, Text, email_address
from core.files.tables.rows import Column, Row
from core.models import Organisation
from core.values.money import ZERO
from credit.columns import CUSTOMER
from credit.loaders.base import count_if_proposed
from credit.models import Customer
from credit.services.accounts import lock_customers
from credit.services.collateral import set_security_aside
from credit.services.contacts import follow_email
from credit.services.recalculation import recalculation_suspended, request_recalculation


@loaders.register
class CustomerLoader(TableLoader):
    name = "customers"
    title = "Customers"
    help = "Credit Customers. Load them before their TCRs, security and charges."
    permission = "credit.add_customer"
    identity = ("customer",)
    columns = (
        replace(CUSTOMER, also=(*CUSTOMER.also, "code", "id"), stored_in="core.Organisation.code"),
        Column(
            "name",
            "Its full name.",
            Text(200),
            example="Prairie Power",
            also=("customer name", "legal name", "full name", "company name", "company"),
        ),
        Column(
            "email",
            "Its first contact, who gets all its mail unless `contacts` says otherwise.",
            email_address,
            True,
            example="credit@example.com",
            also=("email address", "contact email", "mail"),
        ),
        Column(
            "set_aside",
            "Security kept for other market services, in dollars.",
            MONEY_FROM_ZERO,
            optional=True,
            example="0.00",
            also=("set aside amount",),
            unit="$",
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        lock_customers(Customer.objects.values_list("pk", flat=True))
        known = {customer.code: customer for customer in Customer.objects.all()}
        touched = []
        for row in rows:
            for name, blank in {"email": "", "set_aside": ZERO}.items():
                if name in row.values:
                    row.values[name] = row[name] or blank
            customer = known.get(row["customer"])
            if changed := _update(customer, row, load) if customer else _add(row, load):
                touched.append(changed.pk)
        request_recalculation("Customers loaded", touched)


def _add(row: Row, load: Load) -> Customer:
    if load.is_typed and (twin := Customer.objects.filter(name__iexact=row["name"]).first()):
        load.warn(row.problem("name", f"is also that of {twin}. Is this the same company?"))
    organisation = Organisation.objects.filter(code=row["customer"]).first()
    customer = Customer(
        pk=organisation.pk if organisation else None,
        code=row["customer"],
        name=row["name"],
        email=row["email"] or "",
        set_aside=row["set_aside"] or ZERO,
    )
    customer.save()
    follow_email(customer, "", customer.email, by=load.by)
    load.counts["added"] += 1
    return customer


def _update(customer: Customer, row: Row, load: Load) -> Customer | None:
    stored = {name: getattr(customer, name) for name in ("name", "email", "set_aside")}
    if not (changed := {name: row[name] for name in changes(row, stored, load)}):
        return None
    if customer.closed and changed.get("set_aside"):
        load.problems.add(row.problem("set_aside", f"{customer} is closed. Reopen it first."))
        return None
    if (amount := changed.pop("set_aside", None)) is not None:
        with recalculation_suspended():
            count_if_proposed(
                set_security_aside(customer, amount, load.reason_for(row), by=load.by),
                load,
            )
    if "email" in changed:
        follow_email(customer, customer.email, changed["email"], by=load.by)
    if changed:
        Customer.objects.filter(pk=customer.pk).update(**changed)
    return customer
