"""The base of the files whose rows change a customer's Total."""

from core.files.kinds import Load, TableLoader
from core.files.tables.rows import Row
from core.values.problems import unknown
from credit.models import Customer
from credit.services.accounts import lock_customers
from credit.services.recalculation import request_recalculation


class AccountLoader(TableLoader):
    """A kind whose rows each name a known customer."""

    affects_requirements = True

    def store_accounts(self, rows: list[Row], customers: dict[str, Customer], load: Load) -> None:
        raise NotImplementedError

    def store_rows(self, rows: list[Row], load: Load) -> None:
        customers = {customer.code: customer for customer in Customer.objects.all()}
        for row in rows:
            if row["customer"] not in customers:
                hint = "Add it with `load customers` first."
                message = unknown("customer", row["customer"], customers, otherwise=hint)
                load.problems.add(row.problem("customer", message))
        rows = [row for row in rows if row["customer"] in customers]
        # An update can take a row away from a customer that the file does not name.
        codes = customers if load.update else {row["customer"] for row in rows}
        ids = [customers[code].pk for code in codes]
        lock_customers(ids)
        self.store_accounts(rows, customers, load)
        if self.affects_requirements and (load.counts["added"] or load.counts["updated"]):
            request_recalculation(f"{self.title} loaded", ids)


def count_if_proposed(is_done: bool, load: Load) -> None:
    """For a row counted as updated, whose change may only have been proposed."""
    if not is_done:
        load.counts.update({"updated": -1, "sent for a second person's approval": 1})
