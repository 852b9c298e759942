"""Celery's tasks. Each only wakes the desk's own queue or schedule."""

import time
from math import inf

from celery import shared_task
from celery.signals import worker_ready
from django.contrib.sessions.models import Session
from django.utils import timezone

from core.files import uploads
from core.jobs import broker, heartbeats, queue, schedule, sharing
from core.models import Job
from core.records import held_files

SECONDS_OF_REST = 0.5
_caught_up = -inf
"""When this process last ended a catch-up, by a clock that nobody sets."""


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
    global _caught_up
    if from_beat:
        heartbeats.record(heartbeats.BEAT)
        if time.monotonic() - _caught_up < SECONDS_OF_REST:
            return  # These piled up while no worker was free.
    schedule.catch_up()
    broker.tidy_broker()
    uploads.discard_abandoned()
    held_files.discard_decided()
    if (ended := Session.objects.filter(expire_date__lt=timezone.now())).exists():
        ended.delete()  # Django leaves that to its `clearsessions` command.
    _caught_up = time.monotonic()


@worker_ready.connect
def catch_up_on_start(**_: object) -> None:
    broker.wake("core.tasks.catch_up", queue=Job.Queue.CREDIT)
