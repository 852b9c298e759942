"""Manual commitments beside the resources that were passed over (AE 5.2.2(3) and (4))."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import pyarrow as pa
from django.urls import reverse

from commitment.models import Solve
from commitment.tables import spans
from core.reports.columns import INTEGER, MONEY, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Options
from core.storage.compression import unpack

SCHEMA = {
    "schedule": INTEGER,
    **dict.fromkeys(("case", "resource", "owner", "hours", "reason", "recovery"), TEXT),
    "cost": MONEY,
    "cheapest_alternative": TEXT,
    "its_cost": MONEY,
}


@reports.register
class ManualCommitmentReport(Report):
    name = "manual-commitments"
    title = "Manual commitments"
    help = (
        "Each manual commitment in a case's newest schedule, with the cheapest idle resource at "
        "its bus or in its zone, to check that the choice did not discriminate."
    )
    permission = "monitoring.view_study"
    when_empty = "No schedule that was solved on these days has a manual commitment."

    class options(Options):
        from_ = Day(label="From", help_text="By the day on which it was solved.")
        to = Day()

    def build(self, request: Request) -> pa.Table:
        days = request.options["from"], request.options["to"]
        solves = Solve.objects.filter(recorded__date__range=days, case__void=None)
        newest = dict(solves.order_by("id").values_list("case", "pk"))
        chosen = solves.filter(pk__in=newest.values()).select_related("case")
        return table_of(SCHEMA, (row for each in chosen.iterator(20) for row in _rows(each)))

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        return reverse("solve", args=[row["schedule"]])


def _rows(solve: Solve) -> Iterator[dict[str, Any]]:
    for order in unpack(solve.result)["commitment"]["manual"]:
        if order["commit"]:
            other = order.get("alternative")
            yield {
                "schedule": solve.pk,
                "case": solve.case.name,
                "resource": order["id"],
                "owner": order.get("owner") or None,
                "hours": spans(order["hours"]),
                "reason": order["reason"],
                "recovery": order["recovery"],
                "cost": Decimal(order["cost"]),
                "cheapest_alternative": other and other["id"],
                "its_cost": other and Decimal(other["cost"]),
            }
