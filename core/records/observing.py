"""What a service can say about the step that it is taking.

A service calls `affects`, `needs_approval` or `point_out` wherever it learns such a thing. Whoever
observes the step, to preview it or to decide on a second person, then hears of it. When nobody
observes, the calls do nothing.
"""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Observation:
    """What has been said of one step."""

    step: str
    """It marks the step's audit entries."""
    is_rehearsal: bool = False
    """The step will be rolled back, whatever it does."""
    is_correction: bool = False
    wants_figures: bool = True
    affected: dict[str, set[Any] | None] = field(default_factory=dict)
    """For each gauge, the parties whose figures may have moved. None is everyone."""
    reasons: list[str] = field(default_factory=list)
    """Why it needs a second person."""
    doubts: list[str] = field(default_factory=list)


_current: ContextVar[Observation | None] = ContextVar("observation", default=None)


@contextmanager
def observing(*, is_rehearsal: bool = False) -> Iterator[Observation]:
    """Listen to what the services say in the block. An outer observer does not hear it."""
    token = _current.set(observation := Observation(uuid.uuid4().hex, is_rehearsal))
    try:
        yield observation
    finally:
        _current.reset(token)


def current() -> Observation | None:
    return _current.get()


def is_rehearsing() -> bool:
    return bool((observation := current()) and observation.is_rehearsal)


def affects(gauge: str, parties: Iterable[Any] | None = None) -> None:
    """Say whose figures the step may move. By default, everyone's."""
    if observation := current():
        known = observation.affected.get(gauge, set())
        is_everyone = known is None or parties is None
        observation.affected[gauge] = None if is_everyone else {*(known or ()), *(parties or ())}


def needs_approval(why: str) -> None:
    """Say that a user's load or void must wait for a second person. `why` is a sentence."""
    if (observation := current()) and why not in observation.reasons:
        observation.reasons.append(why)


def point_out(doubt: object) -> None:
    """Say what looks like a mistake, although it can be stored."""
    if (observation := current()) and str(doubt) not in observation.doubts:
        observation.doubts.append(str(doubt))
