"""Health checks and metrics for jobs and messages."""

from datetime import timedelta
from functools import partial

from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Count
from django.utils import timezone

from core.jobs import broker, heartbeats
from core.jobs.queue import job_kinds
from core.models import Job, Message
from core.operations.health_checks import Check, Gauge, checks, gauges


def longest_waits() -> dict[str, float]:
    waits = dict.fromkeys(Job.Queue.values, 0.0)
    queued = Job.objects.filter(status=Job.Status.QUEUED)
    for name, created in queued.values_list("name", "created"):
        queue = job_kinds[name].queue
        waits[queue] = max(waits[queue], (timezone.now() - created).total_seconds())
    return waits


def failed_jobs() -> dict[str, float]:
    since = timezone.now() - timedelta(days=1)
    return {"": Job.objects.filter(status=Job.Status.FAILED, finished__gt=since).count()}


def unsent_messages() -> dict[str, float]:
    statuses = [Message.Status.QUEUED.value, Message.Status.FAILED.value]
    unsent = Message.objects.filter(status__in=statuses).order_by().values_list("status")
    return dict.fromkeys(statuses, 0.0) | dict(unsent.annotate(Count("id")))


checks.add(Check("database", lambda: MigrationRecorder.Migration.objects.exists()))
checks.add(Check("broker", broker.is_up))
checks.add(Check("beat", partial(heartbeats.is_alive, heartbeats.BEAT), "silent"))
for each in Job.Queue.values:
    checks.add(Check(f"{each}_workers", partial(heartbeats.is_alive, each), "silent"))

gauges.add(Gauge("job_wait_seconds", "The longest wait in a queue.", longest_waits, "queue"))
gauges.add(Gauge("jobs_failed", "Jobs that failed in the last 24 hours.", failed_jobs))
gauges.add(Gauge("messages_unsent", "Mail and webhooks not yet sent.", unsent_messages, "status"))
