"""The search box. Each app says, in its `search` module, what can be found there."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from core.pages.work_queue import Task
from core.plugins.registry import Registry


@dataclass(frozen=True)
class Finder:
    name: str
    rank: int
    """The lowest is shown first."""
    permission: str
    matches: Callable[[str], QuerySet[Any]]
    describe: Callable[[Any], Task]
    owner: str = ""
    """The field by which a participant finds its own. Without one, only staff find any."""


finders: Registry[Finder] = Registry("finder", module="search")
