"""Celery's tasks. Each only wakes the desk's own queue or schedule."""

from celery import shared_task
from celery.signals import worker_ready
from django.utils import timezone

from core.files import uploads
from core.jobs import broker, heartbeats, queue, schedule, sharing
from core.models import Job
from core.records import held_files


@shared_task
def perform(job_id: int) -> None:
    queue.perform_in_turn(job_id)


@shared_task
def help_with(whole_id: int) -> None:
    sharing.help_with(whole_id)


@shared_task
def start_daily(name: str) -> None:
    schedule.enqueue_daily(name)


@shared_task
def start_hourly(name: str) -> None:
    """For a job that makes up for missed hours by itself."""
    queue.enqueue(name, key=f"{timezone.now():%Y-%m-%dT%H}Z")


@shared_task
def catch_up(*, from_beat: bool = False) -> None:
    if from_beat:
        heartbeats.record(heartbeats.BEAT)
    schedule.catch_up()
    broker.tidy_broker()
    uploads.discard_abandoned()
    held_files.discard_decided()


@worker_ready.connect
def catch_up_on_start(**_: object) -> None:
    broker.wake("core.tasks.catch_up", queue=Job.Queue.CREDIT)
