"""The work queue's section for customers who are forecast to go short."""

from collections.abc import Iterator
from typing import Any

from core.pages.work_queue import Queue, Task, queues
from core.values import clock
from core.values.money import dollars
from credit.models import Customer
from risk.services.studies import turns_to_short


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


queues.add(Queue("Going short within 45 days", 75, "risk.view_study", going_short, "studies"))
