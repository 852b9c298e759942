"""See a step's effect before it is taken.

There is no second calculation for previews. The step itself is taken, the figures are read, and
all of it is rolled back. So a preview cannot disagree with what it previews.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from hashlib import sha256
from typing import Any, ClassVar

import msgspec
from django.db import transaction
from django.db.models import Max, QuerySet

from core.access.audit import Actor
from core.access.confidential import confidential_apps
from core.access.proposals import collecting_proposals, run_as_approved, still_there
from core.models import AuditEntry
from core.plugins.events import about_to_change
from core.plugins.registry import Registry
from core.records.observing import Observation, needs_approval, observing
from core.values.problems import Refused

FACTS_MOVED = "Nothing was done, because the facts have moved. Look at them again."
MOST_CHANGES_SHOWN = 30
FEW_PARTIES = 5
"""Up to so many are shown although their figures stay as they are."""

Figures = dict[str, Decimal | None]
"""Dollars by label. None cannot be worked out."""


class Gauge:
    """Figures that a preview shows before and after. An app adds one in its `records` module.

    That of a confidential app is read only for the users who may see that app.
    """

    name: ClassVar[str]
    """What a service gives to `affects`."""
    party: ClassVar[str]
    """The heading of the first column, such as "Customer"."""

    def read(self, parties: Collection[Any] | None) -> Mapping[str, Figures]:
        """These parties' figures, by default everyone's, as they are now. By each party's name."""
        raise NotImplementedError

    def releases(self, party: str, before: Figures, after: Figures) -> Iterator[str]:
        """A sentence on each move that needs a second person, if a correction or void makes it."""
        return iter(())


gauges: Registry[Gauge] = Registry("gauge", module="records")


@dataclass(frozen=True)
class Change:
    """What happens to one record."""

    record: str
    deed: str
    fields: dict[str, list[Any]]
    """The old and new value of each changed field, by its label."""


@dataclass(frozen=True)
class Pair:
    before: Decimal | None
    after: Decimal | None

    @property
    def has_moved(self) -> bool:
        return self.before != self.after


@dataclass(frozen=True)
class Reading:
    """One gauge's figures, before and after."""

    party: str
    labels: list[str]
    rows: dict[str, list[Pair]]
    unmoved: int
    """How many more parties were looked at, whose figures stay as they are."""


@dataclass(frozen=True)
class Effect:
    changes: list[Change] = field(default_factory=list)
    more_changes: int = 0
    readings: list[Reading] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    """Why the step needs a second person. The rest is then as it will be once approved."""

    @property
    def digest(self) -> str:
        """It tells whether the facts have moved. New records' numbers vary, and are left out."""
        changes = [(each.deed, each.fields) for each in self.changes]
        facts = [changes, self.more_changes, self.readings, self.doubts, bool(self.reasons)]
        return digest_of(facts)

    def as_json(self) -> dict[str, Any]:
        plain: dict[str, Any] = msgspec.to_builtins(self)
        return plain

    @classmethod
    def from_json(cls, plain: Mapping[str, Any]) -> "Effect":
        return msgspec.convert(plain, cls)


class FactsMoved(Refused):
    """The step would no longer do what its user saw."""

    def __init__(self, effect: Effect) -> None:
        super().__init__(FACTS_MOVED)
        self.effect = effect


def rehearse(step: Callable[[], object], *, by: Actor, as_approved: bool = True) -> Effect:
    """What the step would do. It raises what the step raises, and keeps nothing.

    `as_approved` also carries out whatever the step proposes to a second person.
    """
    about_to_change.announce()  # An auction that is due closes for good, and not in the rehearsal.
    with transaction.atomic():
        with transaction.atomic(), observing(is_rehearsal=True) as observed:
            entries = entries_from_now(observed)
            with collecting_proposals() as proposed:
                step()
            for proposal in still_there(proposed) if as_approved else ():
                needs_approval(f"{proposal.title.removesuffix('.')}.")
                run_as_approved(proposal, by=by)
            changes, more_changes = _changes(entries, by)
            after = _read_gauges(observed, by)
            transaction.set_rollback(True)
        before = _read_gauges(observed, by)
    return Effect(
        changes,
        more_changes,
        [
            _reading(name, before[name], after[name])
            for name in after
            if after[name] or before[name]
        ],
        observed.doubts,
        [*observed.reasons, *(_releases(before, after) if observed.is_correction else ())],
    )


def require_as_seen(step: Callable[[], object], seen: str, *, by: Actor) -> None:
    """Refuse, unless the step would still have the effect whose digest its user saw."""
    if (effect := rehearse(step, by=by)).digest != seen:
        raise FactsMoved(effect)


def digest_of(facts: object) -> str:
    """Keys are sorted, because PostgreSQL gives stored JSON back in an order of its own."""
    return sha256(msgspec.json.encode(facts, order="sorted")).hexdigest()


def entries_from_now(observed: Observation) -> QuerySet[AuditEntry]:
    """The audit entries that the step will have written, when this is evaluated."""
    newest = AuditEntry.objects.aggregate(newest=Max("id"))["newest"] or 0
    return AuditEntry.objects.filter(pk__gt=newest, step=observed.step).order_by("id")


def _hidden_from(by: Actor) -> list[str]:
    """The confidential apps that this user may not see. A step can move their figures too."""
    return [app.name for app in confidential_apps if by and not by.has_module_perms(app.name)]


def _changes(entries: QuerySet[AuditEntry], by: Actor) -> tuple[list[Change], int]:
    if _hidden_from(by):
        entries = entries.filter(is_confidential=False)
    of_records = entries.exclude(subject="").exclude(action__regex=r"\.(proposed|entered_alone)$")
    changes = [
        Change(each.subject, each.deed, each.detail.get("changes") or {})
        for each in of_records[:MOST_CHANGES_SHOWN]
    ]
    return changes, of_records.count() - len(changes)


Readings = dict[str, Mapping[str, Figures]]


def _read_gauges(observed: Observation, by: Actor) -> Readings:
    affected, hidden = observed.affected if observed.wants_figures else {}, _hidden_from(by)
    return {
        name: gauges[name].read(parties)
        for name, parties in sorted(affected.items())
        if gauges[name].__module__.partition(".")[0] not in hidden
    }


def _reading(gauge: str, before: Mapping[str, Figures], after: Mapping[str, Figures]) -> Reading:
    labels = list(next(iter((after or before).values())))
    rows = {
        party: [
            Pair(before.get(party, {}).get(label), after.get(party, {}).get(label))
            for label in labels
        ]
        for party in sorted({*before, *after})
    }
    moved = {party: row for party, row in rows.items() if any(pair.has_moved for pair in row)}
    shown = rows if len(rows) <= FEW_PARTIES else moved
    return Reading(gauges[gauge].party, labels, shown, len(rows) - len(shown))


def _releases(before: Readings, after: Readings) -> Iterator[str]:
    for name, parties in after.items():
        for party in sorted(parties.keys() & before[name].keys()):
            yield from gauges[name].releases(party, before[name][party], parties[party])
