"""The work queue. Each app adds, in its `queues` module, the kinds of thing that wait for staff."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from core.access.confidential import Permitted
from core.plugins.registry import Registry


class Task(NamedTuple):
    title: str
    detail: str
    address: str
    status: str = ""


@dataclass(frozen=True)
class Queue:
    name: str
    rank: int
    """The lowest is shown first."""
    permission: str
    tasks: Callable[[], Iterable[Task]]
    """The most urgent first."""
    route: str
    """The page that lists them all."""


queues: Registry[Queue] = Registry("queue", module="queues")


def tasks_for(user: Permitted) -> list[tuple[Queue, list[Task]]]:
    """Each queue that the user may see, with what waits in it. The most urgent comes first."""
    allowed = (queue for queue in queues if user.has_perm(queue.permission))
    return [(queue, list(queue.tasks())) for queue in sorted(allowed, key=lambda q: q.rank)]
