"""The work queue's sections for customers who are forecast to go short, or who show a sign."""

from collections.abc import Iterator
from typing import Any

from django.db.models import F
from django.urls import reverse

from core.pages.work_queue import Queue, Task, queues
from core.values import clock
from core.values.money import dollars
from credit.models import Customer
from risk.models import RiskReading
from risk.services.studies import turns_to_short
from risk.services.watching import latest_day

NO_MODEL = "The model has too little history for its TCRs."


def going_short() -> Iterator[Task]:
    customers = {each.code: each for each in Customer.objects.all()}
    turns: dict[str, dict[str, Any]] = {}
    for row in turns_to_short():
        if row["day"] > clock.today():
            turns.setdefault(row["customer"], row)
    for row in sorted(turns.values(), key=lambda row: row["day"]):
        estimate = " That is an estimate." * (row["estimate"] == "yes")
        detail = f"By {dollars(-row['available'])}, when {row['cause']}.{estimate}"
        title = f"{row['customer']}: short on {row['day']}"
        yield Task(title, detail, customers[row["customer"]].get_absolute_url())


def early_warnings() -> Iterator[Task]:
    """The largest gap first. A customer that the model cannot see is listed too."""
    day = latest_day() or clock.today()
    readings = RiskReading.objects.filter(day=day, customer__in=Customer.open.all())
    by_gap = readings.order_by(F("gap").desc(nulls_last=True), "customer__code")
    for each in by_gap.select_related("customer").defer("workings"):
        if warnings := each.warnings + [NO_MODEL] * (each.model_margin is None):
            age = f"As of {day}: " * (day != clock.today())
            address = reverse("customer-risk", args=[each.customer_id])
            yield Task(each.customer.code, age + " ".join(warnings), address)


queues.add(Queue("Early warnings", 76, "risk.view_study", early_warnings, "studies"))
queues.add(Queue("Going short within 45 days", 75, "risk.view_study", going_short, "studies"))
