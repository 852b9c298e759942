from collections.abc import Iterator

from django.db.models import Count, Max, Q
from django.urls import reverse

from core.declared.queues import failed_jobs
from core.models import Job
from core.pages.work_queue import Queue, Task, queues
from core.values.problems import counted
from monitoring.models import Case, Exemption
from monitoring.services.filings import filings_to_decide

MOST_SHOWN = 50


def open_cases() -> Iterator[Task]:
    yield from failed_jobs(Job.objects.filter(name="screens"))
    for each in Case.objects.filter(has_news=True):
        news = f"A hit has changed since it was {each.status}."
        yield Task(str(each), news, each.get_absolute_url(), each.status)
    standing = Q(hits__status="standing")
    cases = Case.objects.filter(status="open")
    with_hits = cases.annotate(
        count=Count("hits", filter=standing), last=Max("hits__day", filter=standing)
    )
    for case in with_hits.order_by("id")[:MOST_SHOWN]:
        hits = f"{counted(case.count, 'hit')}, the last on {case.last}"
        yield Task(str(case), hits, case.get_absolute_url())
    yield from _the_rest(cases.count(), "open case", reverse("cases"))


def to_decide() -> Iterator[Task]:
    for exemption in Exemption.objects.filter(status="requested").select_related("resource"):
        yield Task(
            f"Exception for {exemption}",
            exemption.explanation,
            exemption.get_absolute_url(),
            exemption.status,
        )
    filings = filings_to_decide()
    for each in filings.select_related("resource").order_by("status", "day")[:MOST_SHOWN]:
        yield Task(
            f"Costs of {each}",
            each.dispute or "To be validated.",
            each.get_absolute_url(),
            each.status,
        )
    yield from _the_rest(filings.count(), "filing", reverse("resources"))


def _the_rest(count: int, noun: str, address: str) -> Iterator[Task]:
    if count > MOST_SHOWN:
        yield Task(counted(count - MOST_SHOWN, f"more {noun}"), "The list has them all.", address)


queues.add(Queue("Open cases", 5, "monitoring.view_case", open_cases, "cases"))
queues.add(
    Queue("Costs and exceptions to decide", 6, "monitoring.view_filing", to_decide, "resources")
)
