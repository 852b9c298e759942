from collections.abc import Iterator

from django.db.models import Count, Max

from core.declared.queues import failed_jobs
from core.models import Job
from core.pages.work_queue import Queue, Task, queues
from core.values.problems import counted
from monitoring.models import Case, Exemption, Filing


def open_cases() -> Iterator[Task]:
    yield from failed_jobs(Job.objects.filter(name="screens"))
    for each in (
        Case.objects.filter(status="open")
        .annotate(count=Count("hits"), last=Max("hits__day"))
        .order_by("id")[:200]
    ):
        yield Task(
            str(each),
            f"{counted(each.count, 'hit')}, the last on {each.last}",
            each.get_absolute_url(),
        )


def to_decide() -> Iterator[Task]:
    for exemption in Exemption.objects.filter(status="requested").select_related("resource")[:200]:
        yield Task(
            f"Exception for {exemption}",
            exemption.explanation,
            exemption.get_absolute_url(),
            exemption.status,
        )
    for each in (
        Filing.objects.filter(status__in=["disputed", "submitted"])
        .select_related("resource")
        .order_by("status", "day")[:200]
    ):
        yield Task(
            f"Costs of {each}",
            each.dispute or "To be validated.",
            each.get_absolute_url(),
            each.status,
        )


queues.add(Queue("Open cases", 5, "monitoring.view_case", open_cases, "cases"))
queues.add(
    Queue("Costs and exceptions to decide", 6, "monitoring.view_filing", to_decide, "resources")
)
