"""Decide from a step's effect whether it waits for a second person.

Every load and every void comes through `attempt`, so a form, the admin and an upload agree.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import transaction

from core.access.audit import Actor
from core.access.proposals import is_exempt
from core.records.effects import rehearse
from core.records.observing import current, needs_approval, observing

Step = Callable[[], object]

_deciding_whole = ContextVar("deciding_whole", default=False)


def attempt(step: Step, *, by: Actor, trial: Step | None = None, whole: bool = False) -> list[str]:
    """Take the step, unless it needs a second person. Then keep nothing, and return the reasons.

    A correction or a void gives a `trial`: the same step, safe to take once more. The gauges judge
    what it moves. With `whole`, no part of the step is proposed on its own.
    """
    outer = current()
    if _deciding_whole.get() or (outer and outer.is_rehearsal):
        assert outer  # It hears the reasons, and decides for all of the step.
        outer.is_correction |= trial is not None and not is_exempt(by)
        with _deciding(whole):
            step()
        return []
    if is_exempt(by):
        with observing():
            step()
        return []
    with transaction.atomic(), _deciding(whole):
        releases = _releases(trial, by) if trial else []
        with observing() as observed:
            step()
        reasons = list(dict.fromkeys([*observed.reasons, *releases]))
        transaction.set_rollback(bool(reasons))
    return reasons


def must_propose(by: Actor, why: str) -> bool:
    """For a service whose step always needs a second person: whether to propose it, or to act.

    Inside a step that waits as a whole, the service acts, and `why` holds that whole step.
    """
    if is_exempt(by):
        return False
    if _deciding_whole.get():
        needs_approval(why)
        return False
    return True


def _releases(trial: Step, by: Actor) -> list[str]:
    def as_a_correction() -> None:
        attempt(trial, by=by, trial=trial)

    return rehearse(as_a_correction, by=by, as_approved=False).reasons


@contextmanager
def _deciding(whole: bool) -> Iterator[None]:
    token = _deciding_whole.set(whole or _deciding_whole.get())
    try:
        yield
    finally:
        _deciding_whole.reset(token)
