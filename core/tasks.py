from celery import shared_task
from celery.signals import worker_ready
from django.utils import timezone

from core.services import jobs, uploads
from core.services.broker import tidy_broker


@shared_task
def perform(job_id: int) -> None:
    with jobs.running_jobs_here():
        jobs.perform(job_id)


@shared_task
def start_daily(name: str) -> None:
    with jobs.running_jobs_here():
        jobs.enqueue_daily(name)


@shared_task
def start_hourly(name: str) -> None:
    """For a job that makes up for missed hours by itself."""
    with jobs.running_jobs_here():
        jobs.enqueue(name, key=f"{timezone.now():%Y-%m-%dT%H}Z")


@shared_task
def catch_up() -> None:
    with jobs.running_jobs_here():  # Here, so that missed days run in order.
        jobs.catch_up()
    tidy_broker()
    uploads.discard_abandoned()


@worker_ready.connect
def catch_up_on_start(**_: object) -> None:
    catch_up.delay()
