"""The base of the files whose rows change a customer's Total."""

from core.files.kinds import Load, TableLoader
from core.files.tables.rows import Row
from core.records.cells import as_text, key_of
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
                hint = "Add it first." if load.is_typed else "Add it with `load customers` first."
                message = unknown("customer", row["customer"], customers, otherwise=hint)
                load.problems.add(row.problem("customer", message))
        rows = [row for row in rows if row["customer"] in customers]
        # An update can take a row away from a customer that the file does not name.
        named = {row["customer"] for row in rows}
        lock_customers(customers[code].pk for code in (customers if load.update else named))
        self.store_accounts(self._of_open_customers(rows, load), customers, load)
        if self.affects_requirements and (load.counts["added"] or load.counts["updated"]):
            owners = named.union(cells.get("customer") for cells in load.stored.values())
            ids = [customer.pk for code, customer in customers.items() if code in owners]
            request_recalculation(f"{self.title} loaded", ids)

    def _of_open_customers(self, rows: list[Row], load: Load) -> list[Row]:
        """A closed customer's row that says what is stored already is counted, and left."""
        is_open = set(Customer.open.values_list("code", flat=True))
        for row in (row for row in rows if row["customer"] not in is_open):
            cells = {name: as_text(value) for name, value in row.values.items()}
            stored = load.stored.get(key_of(row[name] for name in self.identity), {})
            if stored and cells.items() <= stored.items():
                load.counts["unchanged"] += 1
            else:
                message = f"{row['customer']} is closed. Reopen it first, or name its successor."
                load.problems.add(row.problem("customer", message))
        return [row for row in rows if row["customer"] in is_open]


def count_if_proposed(is_done: bool, load: Load) -> None:
    """For a row counted as updated, whose change may only have been proposed."""
    if not is_done:
        load.counts.update({"updated": -1, "sent for a second person's approval": 1})
