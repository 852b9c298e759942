"""Celery's tasks. Each only wakes the desk's own queue or schedule."""

import time
from math import inf

from celery import shared_task
from celery.signals import worker_ready
from django.conf import settings
from django.contrib.sessions.models import Session
from django.utils import timezone

from core.files import uploads
from core.jobs import broker, heartbeats, queue, schedule, sharing
from core.models import Job
from core.records import held_files

_caught_up = -inf
"""When this process last began a catch-up for beat, by a clock that nobody sets."""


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
        if time.monotonic() - _caught_up < settings.TARIFFDESK_CATCH_UP_SECONDS / 4:
            return  # These piled up while no worker was free.
        _caught_up = time.monotonic()
        heartbeats.record(heartbeats.BEAT)
    schedule.catch_up()
    broker.tidy_broker()
    uploads.discard_abandoned()
    held_files.discard_decided()
    if (ended := Session.objects.filter(expire_date__lt=timezone.now())).exists():
        ended.delete()  # Django leaves that to its `clearsessions` command.


@worker_ready.connect
def catch_up_on_start(**_: object) -> None:
    broker.wake("core.tasks.catch_up", queue=Job.Queue.CREDIT)
