"""The work queue. Each app adds, in its `queues` module, the kinds of thing that wait for staff."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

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
