"""The broker only wakes workers. What they are to do is in the database."""

import logging
import sqlite3
from collections.abc import Iterable
from contextlib import closing

from celery import current_app
from django.conf import settings

logger = logging.getLogger(__name__)


def wake(task: str, *arguments: int, queue: str) -> bool:
    """Ask a worker to run a task. A message that comes late, or twice, finds nothing to do.

    So it has no expiry, which Celery would judge by the worker's clock against this one's.
    """
    try:
        current_app.send_task(task, arguments, queue=str(queue), retry=False)
    except Exception as error:  # Whatever is wrong with the broker, the work itself is safe.
        logger.warning("%s waits for catch-up; the broker said: %s", task, error)
        return False
    return True


def is_up() -> bool:
    try:
        with current_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
    except Exception:  # Each transport has errors of its own.
        return False
    return True


def prepare_broker(queues: Iterable[str]) -> None:
    """Make the embedded one's tables and queues. Processes that make them at once can crash."""
    if settings.TARIFFDESK_BROKER_FILE is None:
        return
    tidy_broker()
    with current_app.connection_for_write() as broker:
        for queue in queues:
            current_app.amqp.queues[queue].bind(broker.default_channel).declare()


def tidy_broker() -> None:
    """In the embedded one, let readers work beside a writer, and drop delivered messages."""
    if settings.TARIFFDESK_BROKER_FILE is None:
        return
    with closing(sqlite3.connect(settings.TARIFFDESK_BROKER_FILE, timeout=30)) as broker, broker:
        broker.execute("PRAGMA journal_mode=WAL")
        if broker.execute("SELECT 1 FROM sqlite_master WHERE name = 'kombu_message'").fetchone():
            broker.execute("DELETE FROM kombu_message WHERE NOT visible")
