from collections.abc import Iterator

from django.utils import timezone

from auctions.models import Submission
from core import clock
from core.money import ZERO, dollars
from core.work_queue import Queue, Task, queues


def deficient() -> Iterator[Task]:
    waiting = Submission.objects.filter(
        status="deficient", auction__cleared=None, auction__closes__gt=timezone.now()
    )
    for each in waiting.select_related("customer", "auction").order_by("auction__closes", "id"):
        detail = (
            f"Held out of {each.auction} unless arranged by {clock.spoken(each.auction.closes)}."
        )
        yield Task(
            f"{each.customer} lacks {dollars(each.missing or ZERO)}",
            detail,
            each.get_absolute_url(),
        )


queues.add(
    Queue("Deficient self-conversions", 70, "auctions.view_submission", deficient, "auctions")
)
