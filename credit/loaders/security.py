from core.loading import Load, changes, loaders
from core.tables.cells import MONEY_FROM_ZERO, OneOf
from core.tables.dates import parse_day
from core.tables.rows import Column, Row
from credit.columns import CUSTOMER
from credit.loaders.base import AccountLoader, count_if_proposed
from credit.models import Customer, Security
from credit.services import security as ledger
from credit.services.collateral import amend_security
from credit.services.recalculation import recalculation_suspended

TERMS = ("kind", "amount", "effective", "expires")


@loaders.register
class SecurityLoader(AccountLoader):
    name = "security"
    title = "Security"
    help = "Financial Security. It is in force from its effective day through its expiry day."
    permission = "credit.add_security"
    identity = ("security_id",)
    columns = (
        Column("security_id", "Your reference for it.", example="LC-1001"),
        CUSTOMER,
        Column(
            "kind",
            "cash, letter_of_credit or surety_bond.",
            OneOf(Security.Kind.values),
            example="letter_of_credit",
        ),
        Column("amount", "In dollars.", MONEY_FROM_ZERO, example="500000.00"),
        Column("effective", "Its first day in force.", parse_day, example="2026-06-01"),
        Column("expires", "Its last day in force.", parse_day, True, example="2027-05-31"),
    )

    def store_accounts(self, rows: list[Row], customers: dict[str, Customer], load: Load) -> None:
        stored = Security.objects.select_related("customer")
        known = stored.in_bulk([row["security_id"] for row in rows], field_name="security_id")
        for row in rows:
            security = known.get(row["security_id"])
            expires = row.values.get("expires", security.expires if security else None)
            terms = {name: row[name] for name in TERMS}
            terms |= {"customer": customers[row["customer"]], "expires": expires}
            reason = f"{row.file} line {row.line}"
            if expires and expires < row["effective"]:
                message = f"{expires} is before the effective day, {row['effective']}."
                load.problems.add(row.problem("expires", message))
            elif security is None:
                ledger.post(
                    Security(security_id=row["security_id"], **terms), by=load.by, reason=reason
                )
                load.counts["added"] += 1
            elif changes(row, _as_in_a_file(security), load):
                with recalculation_suspended():
                    count_if_proposed(amend_security(security, terms, reason, by=load.by), load)


def _as_in_a_file(security: Security) -> dict[str, object]:
    return {"customer": security.customer.code} | {name: getattr(security, name) for name in TERMS}
