"""The `extra-requirements` file: amounts that the desk adds to customers' Totals."""

from core.files.kinds import Load, changes, loaders
from core.files.tables.cells import MONEY_ABOVE_ZERO, Text
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.records.observing import needs_approval
from core.storage.bulk import matching
from core.values.money import dollars
from core.values.problems import Problem, Refused
from credit.columns import CUSTOMER
from credit.loaders.base import AccountLoader
from credit.models import Customer, ExtraRequirement
from credit.services import extras


@loaders.register
class ExtraRequirementLoader(AccountLoader):
    name = "extra-requirements"
    title = "Extra requirements"
    help = "An amount that is added to a customer's Total, from today through its last day."
    permission = "credit.add_extrarequirement"
    identity = ("extra_id",)
    columns = (
        Column(
            "extra_id",
            "Your reference for it.",
            example="X-1",
            also=("id", "reference"),
            stored_in="credit.ExtraRequirement.extra_id",
        ),
        CUSTOMER,
        Column("amount", "In dollars.", MONEY_ABOVE_ZERO, example="250000.00", unit="$"),
        Column(
            "last_day",
            "The last day on which it counts.",
            parse_day,
            example="2030-12-31",
            also=("end", "expires", "expiry", "until", "through"),
        ),
        Column(
            "grounds",
            "Why it is required. The customer is shown this.",
            Text(500),
            example="Its audited accounts are late",
            also=("reason", "why"),
        ),
    )

    def store_accounts(self, rows: list[Row], customers: dict[str, Customer], load: Load) -> None:
        stored = ExtraRequirement.objects.select_related("customer")
        found = matching(stored, "extra_id", (row["extra_id"] for row in rows))
        known = {each.extra_id: each for each in found}
        for row in rows:
            try:
                _store(row, customers[row["customer"]], known.get(row["extra_id"]), load)
            except Refused as refusal:
                for problem in refusal.problems:
                    load.problems.add(row.problem(problem.column, problem.message))


def _store(row: Row, customer: Customer, extra: ExtraRequirement | None, load: Load) -> None:
    terms, reason = {name: row[name] for name in extras.TERMS}, load.reason_for(row)
    if extra is None:
        new = ExtraRequirement(extra_id=row["extra_id"], customer=customer, **terms)
        extras.set_extra(new, reason, by=load.by)
        load.counts["added"] += 1
        needs_approval(f"It adds {dollars(new.amount)} to the Total of {customer}.")
    elif extra.customer != customer:
        message = f"{extra} is {extra.customer}'s. Void it, or use another id."
        raise Refused(Problem(message, column="customer"))
    elif changed := changes(row, {name: getattr(extra, name) for name in terms}, load):
        extras.change_extra(extra, {name: terms[name] for name in changed}, reason, by=load.by)
        needs_approval(f"It changes an extra requirement of {customer}.")
