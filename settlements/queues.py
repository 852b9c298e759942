from collections.abc import Iterator

from core.pages.work_queue import Queue, Task, queues
from settlements.models import OperatingDay


def stopped_days() -> Iterator[Task]:
    for each in OperatingDay.objects.exclude(problems="").order_by("day")[:200]:
        yield Task(
            str(each), " ".join(each.problems.splitlines()), each.get_absolute_url(), "stopped"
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
