"""The work queue's sections for what crediting is waiting for."""

from collections.abc import Iterator

from django.urls import reverse

from core.pages.work_queue import Queue, Task, queues
from core.values.problems import listed
from crediting.models import Correction, Reservation
from crediting.services.format_1 import cut_short_at_full_rate
from crediting.services.waits import waiting_upgrades


def waiting() -> Iterator[Task]:
    rows = Reservation.objects.filter(factors=None).select_related("customer").order_by("queued")
    for each in rows[:200]:
        yield Task(
            f"{each} of {each.customer}",
            "It is not judged until its factors are loaded.",
            each.get_absolute_url(),
        )


def _waiting_credits() -> Iterator[Task]:
    held = Correction.objects.filter(state=Correction.State.HELD).order_by("upgrade__name")
    if names := listed(held.values_list("upgrade__name", flat=True)):
        detail = f"Today's rules give other credits on {names} than were booked. See them first."
        yield Task("Adjustments are held", detail, reverse("upgrade-corrections"))
    for upgrade, words in waiting_upgrades():
        yield Task(f"Upgrade {upgrade}", words, upgrade.get_absolute_url())
    for each in cut_short_at_full_rate():
        yield Task(
            f"{each} of {each.customer}",
            "An earlier release cut it short and kept its whole rate. Correct the rate to that of "
            "the shorter term.",
            reverse("admin:crediting_reservation_change", args=[each.pk]),
        )


queues.add(
    Queue("Upgrade credits that wait", 89, "crediting.view_upgrade", _waiting_credits, "upgrades")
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
