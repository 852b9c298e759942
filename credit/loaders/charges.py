"""The `charges` file: what customers owe or are owed, and what they have paid."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import Any

from core.files.kinds import Load, ReadFile, changes, loaders
from core.files.tables.cells import MONEY, OneOf
from core.files.tables.dates import parse_day, parse_last_day
from core.files.tables.rows import Column, Row
from core.records.observing import needs_approval
from core.storage.bulk import matching
from core.values import clock
from core.values.money import ZERO, dollars
from credit.columns import CUSTOMER
from credit.loaders.base import AccountLoader
from credit.models import Charge, Customer
from credit.services.large_amounts import doubt_about, usual_among, why_payment_waits

STAGES = Charge.Status.values
TERMS = ("operating_day", "amount", "status", "due")


@loaders.register
class ChargeLoader(AccountLoader):
    name = "charges"
    title = "Charges"
    help = "TCR charges and credits. A later file moves a charge's status on, with no --update."
    permission = "credit.add_charge"
    identity = ("charge_id",)
    columns = (
        Column(
            "charge_id",
            "Your reference for it.",
            example="C-2001",
            also=("id", "reference"),
            stored_in="credit.Charge.charge_id",
        ),
        CUSTOMER,
        Column(
            "operating_day",
            "The day charged for.",
            parse_day,
            example="2026-06-01",
            also=("op day", "op date", "trade", "date", "day"),
        ),
        Column(
            "amount",
            "In dollars. Positive: the customer owes.",
            MONEY,
            example="1250.40",
            also=("charge amount", "net amount", "value"),
            unit="$",
        ),
        Column(
            "status",
            "calculated, invoiced or paid.",
            OneOf(STAGES),
            example="calculated",
            also=("charge status", "state"),
        ),
        Column(
            "due",
            "The day that its invoice is due.",
            parse_last_day,
            optional=True,
            also=("due day", "invoice due", "payment due", "pay by"),
        ),
    )

    def store(self, parsed: list[ReadFile], load: Load) -> None:
        """Files take effect one after another, so that one command can move a charge on."""
        for file in parsed:
            super().store([file], load)

    def store_accounts(self, rows: list[Row], customers: dict[str, Customer], load: Load) -> None:
        stored = Charge.objects.select_related("customer")
        ids = (row["charge_id"] for row in rows)
        known = {charge.charge_id: charge for charge in matching(stored, "charge_id", ids)}
        new, moved_on, today = [], [], clock.today()
        usual = cache(lambda customer: usual_among(customer.charges.all()))
        cleared = defaultdict[Customer, Decimal](Decimal)
        for row in rows:
            charge = known.get(row["charge_id"])
            if faults := list(_faults(row, charge)):
                for fault in faults:
                    load.problems.add(row.problem(*fault))
                continue
            if charge and charge.paid and charge.paid == row["amount"]:
                # Its payments cover it, although the system that bills may not have heard yet.
                row.values["status"] = Charge.Status.PAID
            terms = {name: row[name] for name in TERMS if name in row.values}
            terms["customer"] = customers[row["customer"]]
            is_new_day = charge is None or charge.operating_day != row["operating_day"]
            if is_new_day and row["operating_day"] > today:
                load.warn(row.problem("operating_day", f"{row['operating_day']} has not come yet."))
            owner = customers[row["customer"]]
            is_new_amount = charge is None or charge.amount != row["amount"]
            if is_new_amount and (doubt := doubt_about(row["amount"], usual(owner), owner)):
                load.warn(row.problem("amount", doubt))
            if charge is None:
                new.append(Charge(charge_id=row["charge_id"], **terms))
                cleared[owner] += max(ZERO, -new[-1].outstanding)
                continue
            was = {"customer": charge.customer.code} | {
                name: getattr(charge, name) for name in TERMS
            }
            onward = STAGES.index(row["status"]) > STAGES.index(charge.status)
            free = ["status"] * onward + ["due"] * (charge.due is None)
            changed = changes(row, was, load, free=free)
            if not changed:
                continue
            if doubt := _doubt_of_paid(row, charge):
                load.warn(row.problem("status", doubt))
            cleared[charge.customer] += _relief(charge, terms)
            if owner != charge.customer:
                cleared[owner] += max(ZERO, -Charge(**terms).outstanding)
            if set(changed) <= set(free):
                charge.status, charge.due = row["status"], terms.get("due", charge.due)
                moved_on.append(charge)
            else:
                Charge.objects.filter(pk=charge.pk).update(**terms)
        for customer, amount in cleared.items():
            if why := why_payment_waits(customer, amount, by=load.by):
                needs_approval(why)
        Charge.objects.bulk_update(moved_on, ["status", "due"], batch_size=500)
        load.counts["added"] += len(Charge.objects.bulk_create(new, batch_size=5_000))


def _relief(stored: Charge, terms: dict[str, Any]) -> Decimal:
    """By how much these terms lower what the charge's customer owes.

    A credit that the customer has in hand hides that from its Total, so it is counted here.
    """
    is_kept = terms["customer"] == stored.customer
    left = Charge(paid=stored.paid, **terms).outstanding if is_kept else ZERO
    return max(ZERO, stored.outstanding - left)


def _doubt_of_paid(row: Row, stored: Charge) -> str:
    """A form comes filled in with `paid`, which is easily left so when the amount is raised."""
    if stored.status == row["status"] == Charge.Status.PAID and row["amount"] > stored.amount:
        more = dollars(row["amount"] - stored.amount)
        return f"is still paid, so the {more} more is taken as paid too. If not, make it invoiced."
    return ""


def _faults(row: Row, stored: Charge | None) -> Iterator[tuple[str, str]]:
    if row["due"] and row["due"] < row["operating_day"]:
        yield "due", f"is before the operating day, {row['operating_day']}."
    if stored and stored.paid:
        paid = f"{dollars(stored.paid)} of {stored} is paid"
        if row["amount"] < stored.paid:
            yield "amount", f"is too little, because {paid}. Void a payment first."
        if row["customer"] != stored.customer.code:
            yield "customer", f"cannot change, because {paid}. Void its payments first."
