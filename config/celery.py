"""The Celery app. Its broker and beat schedule are in the settings."""

import os
from typing import Any

from celery import Celery, bootsteps
from celery.signals import setup_logging

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")


class Pulse(bootsteps.StartStopStep):
    """Tells the health check which queues this worker serves, while it has a broker."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer: Any = None

    def start(self, consumer: Any) -> None:
        from django.conf import settings

        from core.jobs import heartbeats

        def beat() -> None:
            for queue in consumer.task_consumer.queues:
                heartbeats.record(queue.name)

        beat()
        self.timer = consumer.timer.call_repeatedly(settings.TARIFFDESK_CATCH_UP_SECONDS, beat)

    def stop(self, consumer: Any) -> None:
        if self.timer:
            self.timer.cancel()


@setup_logging.connect
def keep_the_desks_logging(**_: object) -> None:
    """Celery sets up logging of its own unless this signal has a receiver."""


app = Celery("tariffdesk")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.steps["consumer"].add(Pulse)
