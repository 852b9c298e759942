"""Declare once how a kind of record is undone, and it has a `void` command."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django.db import transaction

from core.access.audit import Actor
from core.files.tables.cells import Text
from core.plugins.events import about_to_change
from core.plugins.registry import Registry
from core.values.problems import Problem, Problems, Refused

REASON = Text(2_000)


@dataclass(frozen=True)
class Voidable:
    name: str
    help: str
    void: Callable[[str, str, Actor], str]
    """Takes a record's id, the reason and who asks. Returns a sentence on what it did."""


voidables: Registry[Voidable] = Registry("kind of record", module="voids")


def void_records(kind: Voidable, ids: Sequence[str], reason: str, *, by: Actor) -> list[str]:
    """Void all of the records, or none. Returns a sentence on each."""
    try:
        if not (reason := REASON(reason)):
            raise ValueError("expected a few words, for the audit trail")
    except ValueError as error:
        raise Refused(Problem(f"{error}.", column="reason")) from None
    about_to_change.announce()
    problems, outcomes = Problems(), []
    with transaction.atomic():
        for each in dict.fromkeys(ids):
            with problems.collecting():
                outcomes.append(kind.void(each, reason, by))
        problems.refuse_if_any()
    return outcomes
