from collections import Counter
from datetime import date, timedelta

import pyarrow as pa

from core.reports.charts import Chart, Series
from core.reports.columns import DAY, MONEY, TEXT, table_of
from core.reports.kinds import Request, reports
from core.reports.options import Day, Options
from core.values import clock
from credit.models import Customer
from credit.policy import policy_on
from credit.rules.reference import Unpriced
from credit.services.accounts import Basis, accounts_of, basis_on
from market.rules.calendar import days_between
from risk.reports.base import LongStudy
from risk.rules.forecast import ForecastBook, outlook

HORIZON = timedelta(days=45)
SCHEMA = {"customer": TEXT, "day": DAY, "status": TEXT} | dict.fromkeys(
    ("security", "total_requirement", "available"), MONEY
)
SCHEMA |= {"estimate": TEXT, "cause": TEXT}


@reports.register
class ForecastReport(LongStudy):
    name = "forecast"
    title = "45-day forecast"
    help = "Each customer's position on each coming day, if nothing is traded and security expires."

    class options(Options):
        as_of = Day(required=False, help_text="By default today.")

    def build(self, request: Request) -> pa.Table:
        basis, codes = (
            basis_on(request.options["as_of"] or clock.today()),
            dict(Customer.objects.values_list("pk", "code")),
        )
        books, rows = _books(basis), []
        accounts = accounts_of(codes, basis)
        for book in {id(each): each for each in books.values()}.values():
            book.prepare(path for account in accounts.values() for path in account.paths())
        for done, (pk, account) in enumerate(accounts.items(), 1):
            try:
                rows += [
                    each.position._asdict()
                    | {"customer": codes[pk], "day": each.day, "cause": each.cause}
                    | {
                        "status": "short" if each.position.shortfall else "covered",
                        "estimate": "yes" if each.is_estimate else "no",
                    }
                    for each in outlook(account, books, basis.settled_through)
                ]
            except Unpriced as gap:
                request.notes.append(f"{codes[pk]} is left out. {gap}")
            request.progress("Customers", done, len(codes))
        short = Counter(row["day"] for row in rows if row["status"] == "short")
        series = [Series("Customers short", [short[day] for day in books], "steps", "bad")]
        request.chart = Chart(
            "Customers who would be short",
            "Day",
            "Customers",
            [f"{d.day} {d:%b}" for d in books],
            series,
        )
        return table_of(SCHEMA, rows)


def _books(basis: Basis) -> dict[date, ForecastBook]:
    """Prices roll only at a month's start, so days share a book until then or a new policy."""
    today, books = basis.book.as_of, {}
    book = None
    for day in days_between(today, today + HORIZON):
        policy = policy_on(day, basis.policy_version)
        if book is None or day.day == 1 or policy != book.policy:
            book = ForecastBook(basis.book.history, day, policy, today=today)
        books[day] = book
    return books
