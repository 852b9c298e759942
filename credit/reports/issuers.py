"""The report of how much the desk relies on each issuer, against its limit."""

import pyarrow as pa

from core.reports.columns import DAY, MONEY, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.values.problems import counted
from credit.models import Security
from credit.services.issuers import reliances

SCHEMA = {"issuer": TEXT, "status": TEXT, "limit": MONEY, "most_in_force": MONEY}
SCHEMA |= {"from_day": DAY, "room_left": MONEY}


@reports.register
class IssuersReport(Report):
    name = "issuers"
    title = "Issuers and their limits"
    help = "The most of each issuer's paper that is in force on one day, across all customers."
    permission = "credit.view_issuer"
    when_empty = "No letter of credit or bond names its issuer yet."

    def build(self, request: Request) -> pa.Table:
        rows = []
        for issuer, most in reliances():
            room = None if issuer.limit is None else issuer.limit - most.amount
            status = "no limit" if room is None else "over" if room < 0 else "within"
            cells = (issuer.name, status, issuer.limit, most.amount, most.day, room)
            rows.append(dict(zip(SCHEMA, cells, strict=True)))
        unnamed = Security.objects.filter(issuer=None).exclude(kind=Security.Kind.CASH).in_force()
        if count := unnamed.count():
            request.notes.append(
                f"In force with no issuer recorded: {counted(count, 'instrument')}."
            )
        return table_of(SCHEMA, sorted(rows, key=lambda row: row["status"] != "over"))
