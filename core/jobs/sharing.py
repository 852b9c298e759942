"""Share a job's calculation among the workers that are free.

A part is a row, locked by whoever works on it. The job's own worker takes parts too, and at the end
any that another dropped. So the job needs no helper, and outlives the death of one.
"""

import logging
import os
import socket
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from django.db import connection, transaction
from django.db.models import QuerySet
from django.utils.module_loading import import_string

from core.jobs.broker import wake
from core.jobs.queue import job_at_worker
from core.models import Job, Part
from core.storage.compression import compress, decompress

logger = logging.getLogger(__name__)

Step = Callable[[bytes, bytes], bytes]
"""Takes what all parts share and what is this part's own. It only reads the database."""
THREADS = 2
"""Where there are no workers to share with: one calculates while the other waits for its rows."""


def share_out(
    step: Step, shared: bytes, own: Sequence[bytes], progress: Callable[[int, int], None]
) -> list[bytes]:
    """Each part's result, in order. Only on PostgreSQL can a worker hold one while others work."""
    if len(own) <= 1 or connection.in_atomic_block:  # No other connection sees a transaction.
        return _collected(map(partial(step, shared), own), len(own), progress)
    if (job := job_at_worker()) and connection.vendor == "postgresql":
        return _among_workers(job, step, shared, own, progress)
    pool = ThreadPoolExecutor(THREADS)
    try:
        return _collected(pool.map(partial(_in_thread, step, shared), own), len(own), progress)
    finally:
        pool.shutdown(cancel_futures=True)


def help_with(whole_id: int) -> None:
    parts = Part.objects.filter(whole=whole_id)
    if parts.filter(result=None).exists() and (whole := Part.objects.filter(pk=whole_id).first()):
        step = partial(import_string(whole.step), decompress(whole.given))
        while _do_one(parts, step, is_patient=False):
            pass


def _collected(
    results: Iterable[bytes], count: int, progress: Callable[[int, int], None]
) -> list[bytes]:
    done = []
    for result in results:
        done.append(result)
        progress(len(done), count)
    return done


def _in_thread(step: Step, shared: bytes, own: bytes) -> bytes:
    try:
        return step(shared, own)
    finally:
        connection.close()


def _among_workers(
    job: Job, step: Step, shared: bytes, own: Sequence[bytes], progress: Callable[[int, int], None]
) -> list[bytes]:
    whole = Part.objects.create(
        job=job, step=f"{step.__module__}.{step.__name__}", given=compress(shared)
    )
    parts = Part.objects.filter(whole=whole)
    try:
        Part.objects.bulk_create(Part(job=job, whole=whole, given=each) for each in own)
        all(wake("core.tasks.help_with", whole.pk, queue=Job.Queue.CREDIT) for _ in own[1:])
        for is_patient in (False, True):
            while _do_one(parts, partial(step, shared), is_patient=is_patient):
                progress(parts.exclude(result=None).count(), len(own))
        done = list(parts.order_by("id").values_list("result", "worker"))
    finally:
        if connection.is_usable():
            Part.objects.filter(job=job).delete()
    workers = len({worker for _, worker in done})
    logger.info("Shared out", extra={"step": whole.step, "parts": len(own), "workers": workers})
    return [decompress(result or b"") for result, _ in done]


@transaction.atomic
def _do_one(parts: QuerySet[Part], step: Callable[[bytes], bytes], *, is_patient: bool) -> bool:
    waiting = parts.filter(result=None).order_by("id")
    if part := waiting.select_for_update(skip_locked=not is_patient).first():
        worker = f"{socket.gethostname()}:{os.getpid()}"[-100:]
        result = compress(step(bytes(part.given)))
        parts.filter(pk=part.pk).update(result=result, worker=worker)
    return part is not None
