"""The one way into a void, for the `void` command and for the admin.

Every kind of record can be voided by its declaration (core.records.kinds). What is not a kind of
record, such as a whole file, adds a `Voidable` in its app's `voids` module.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from django.db import transaction
from django.db.models import Model

from core.access.audit import Actor
from core.access.proposals import SENT_FOR_APPROVAL, actions, propose
from core.files.tables.cells import Text
from core.plugins.events import about_to_change
from core.plugins.registry import Registry
from core.records.second_person import attempt
from core.values.problems import Problem, Problems, Refused, listed

REASON = Text(2_000)

Void = Callable[[Sequence[str], str, Actor], list[str]]
"""Takes records' ids, the reason and who asks. Returns a sentence on each."""


@dataclass(frozen=True)
class Voidable:
    name: str
    help: str
    void: Void
    state_of: Callable[[Sequence[str]], object] = list
    """The values of these records. A proposal to void them lapses if they change."""
    names_of: Callable[[Sequence[str]], Sequence[str]] = list
    """What a manager knows these records as, where an id says too little."""


voidables: Registry[Voidable] = Registry("kind of record", module="voids")


def one_by_one(void_one: Callable[[str, str, Actor], str]) -> Void:
    """Make a `Void` of a function that takes one id. Every id's problems are told."""

    def void(ids: Sequence[str], reason: str, by: Actor) -> list[str]:
        problems, outcomes = Problems(), []
        for each in ids:
            with problems.collecting():
                outcomes.append(void_one(each, reason, by))
        problems.refuse_if_any()
        return outcomes

    return void


def checked_reason(reason: str) -> str:
    try:
        if not (reason := REASON(reason)):
            raise ValueError("expected a few words, for the audit trail")
    except ValueError as error:
        raise Refused(Problem(f"{error}.", column="reason")) from None
    return reason


def void_records(
    kind: Voidable, ids: Sequence[str], reason: str, *, by: Actor, about: Model | None = None
) -> list[str]:
    """Void all of the records or none, or propose that. Returns a sentence on each."""
    reason, ids, outcomes = checked_reason(reason), list(dict.fromkeys(ids)), list[str]()
    void = partial(kind.void, ids, reason, by)
    about_to_change.announce()
    with transaction.atomic():
        if reasons := attempt(lambda: outcomes.extend(void()), by=by, trial=void, whole=True):
            assert by
            title = f"Void {kind.name} {listed(kind.names_of(ids), most=5)}. {' '.join(reasons)}"
            propose(actions["void"], title, reason, by=by, about=about, kind=kind.name, ids=ids)
            return [SENT_FOR_APPROVAL]
    return outcomes
