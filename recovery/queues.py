"""The work queue's section for Defaults."""

from collections.abc import Iterator

from django.urls import reverse

from core.pages.work_queue import Queue, Task, queues
from recovery.models import DefaultCase
from recovery.services.cases import defaults_without_a_case
from recovery.services.guide import next_step


def defaults() -> Iterator[Task]:
    for customer in dict.fromkeys(each.customer for each in defaults_without_a_case()):
        detail = "Open its case, which puts it on hold."
        yield Task(f"{customer} is in Default", detail, reverse("defaults"), "defaulted")
    for case in DefaultCase.objects.filter(closed=None).select_related("customer").order_by("id"):
        yield Task(f"{case.customer}: {case}", next_step(case), case.get_absolute_url())


queues.add(Queue("Defaults", 15, "recovery.view_defaultcase", defaults, "defaults"))
