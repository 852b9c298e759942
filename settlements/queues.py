"""What settlements put in the work queue."""

from collections.abc import Iterator

from django.db.models import Q

from core.pages.work_queue import Queue, Task, queues
from core.values import clock
from settlements.models import Contract, OperatingDay
from settlements.services.statements import what_waits


def stopped_days() -> Iterator[Task]:
    for each in OperatingDay.objects.exclude(problems="").order_by("day"):
        yield Task(
            str(each), " ".join(each.problems.splitlines()), each.get_absolute_url(), "stopped"
        )


def days_to_review() -> Iterator[Task]:
    days = OperatingDay.objects.filter(~Q(partial_hours=[]) | ~Q(adjustment={}), problems="")
    for each in days.order_by("day"):
        status = "partial" if each.partial_hours else "pending"
        yield Task(str(each), " ".join(what_waits(each)), each.get_absolute_url(), status)


def contracts_to_verify() -> Iterator[Task]:
    requests = Contract.objects.filter(status=Contract.Status.REQUESTED).order_by("requested")
    for each in requests.select_related("buyer", "seller"):
        due = each.meeting_due
        is_overdue = not each.meeting and due and due < clock.today()
        yield Task(
            f"{each.buyer}'s contract with {each.seller}",
            f"The parties meet on {each.meeting}." if each.meeting else f"Call a meeting by {due}.",
            each.get_absolute_url(),
            "overdue" if is_overdue else "requested",
        )


queues.add(
    Queue(
        "Days that cannot be settled",
        80,
        "settlements.view_settlement",
        stopped_days,
        "operating-days",
    )
)
queues.add(
    Queue(
        "Settled days to review",
        81,
        "settlements.view_settlement",
        days_to_review,
        "operating-days",
    )
)
queues.add(
    Queue("Contracts to verify", 82, "settlements.view_contract", contracts_to_verify, "contracts")
)
