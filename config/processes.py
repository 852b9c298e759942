"""The command lines of the desk's processes, for `start` and `serve` alike."""

import sys

CELERY = (sys.executable, "-W", "ignore", "-m", "celery", "--quiet", "--app=config")


def worker(queue: str, pool: str, concurrency: int) -> list[str]:
    return [
        *(*CELERY, "worker", f"--queues={queue}", f"--hostname={queue}@%h"),
        *(f"--pool={pool}", f"--concurrency={concurrency}"),
        *("--without-mingle", "--without-gossip", "--without-heartbeat"),
    ]


def beat() -> list[str]:
    """It needs no memory of its own: catch-up finds what was missed in the database."""
    return [*CELERY, "beat", "--scheduler=celery.beat:Scheduler"]


def web(address: str, processes: int) -> list[str]:
    return [
        *(sys.executable, "-m", "gunicorn", "--config=python:config.gunicorn"),
        *(f"--bind={address}", f"--workers={processes}"),
    ]
