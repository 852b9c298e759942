"""The report of each customer's requirement and security."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa
from django.urls import reverse

from core.reports.columns import DAY, INTEGER, MONEY, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, Options
from core.values.problems import counted, listed
from credit.models import Customer, Requirement
from credit.rules.position import Exposures

FIGURES = (
    "security",
    *Exposures._fields,
    "charges",
    "total_requirement",
    "available",
    "set_aside",
    "returns_approved",
)
SCHEMA = {"customer": TEXT} | dict.fromkeys(FIGURES, MONEY)
SCHEMA |= {"status": TEXT, "as_of": DAY, "run": INTEGER}
SECURITY = ("arranged", "usable_security", "shortfall")
SCHEMA |= dict.fromkeys(SECURITY, MONEY) | {"extra_requirement": MONEY, "_id": INTEGER}


@reports.register
class RequirementsReport(Report):
    name = "requirements"
    title = "Requirements"
    help = (
        "Each customer's Total TCR Credit Requirement and available security, from its latest run."
    )
    permission = "credit.view_requirement"
    when_empty = "No run has been made. Load customers and TCRs, then run the daily-credit job."

    class options(Options):
        as_of = Day(required=False, help_text="The latest run made for this day, even a study.")

    def build(self, request: Request) -> pa.Table:
        day = request.options["as_of"]
        stored = Requirement.objects.all()
        chosen = stored.filter(run__as_of=day).newest() if day else stored.current()
        requirements = list(chosen.order_by("customer__code"))
        if studied := [each.customer for each in requirements if each.run.is_study]:
            request.notes.append(
                f"From a study, made on another day than its own: {listed(studied)}."
            )
        request.notes += [
            f"{each.customer} is {each.status}. {each.unpriced}"
            for each in requirements
            if each.unpriced
        ]
        absent = Customer.open.exclude(pk__in=[each.customer_id for each in requirements])
        if requirements and absent:
            request.notes.append(
                f"{counted(len(absent), 'customer')} in no such run: {listed(absent)}."
            )
        return requirements_table(requirements)

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        return reverse("total", args=[row["_id"]])


def requirements_table(requirements: Iterable[Requirement]) -> pa.Table:
    rows = (
        {name: getattr(each, name) for name in (*FIGURES, *SECURITY, "extra_requirement", "status")}
        | ({"shortfall": None} if each.available is None else {})
        | {
            "customer": each.customer.code,
            "as_of": each.run.as_of,
            "run": each.run_id,
            "_id": each.pk,
        }
        for each in requirements
    )
    return table_of(SCHEMA, rows)
