from collections.abc import Iterator

from core.pages.work_queue import Queue, Task, queues
from crediting.models import Reservation


def waiting() -> Iterator[Task]:
    for each in (
        Reservation.objects.filter(factors=None).select_related("customer").order_by("queued")[:200]
    ):
        yield Task(
            f"{each} of {each.customer}",
            "It is not judged until its factors are loaded.",
            each.get_absolute_url(),
        )


queues.add(
    Queue(
        "Reservations with no factors",
        90,
        "crediting.view_reservation",
        waiting,
        "admin:crediting_reservation_changelist",
    )
)
