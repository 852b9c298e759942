"""Declare a kind of record once, and staff can list, add, correct and void it.

A kind of record stands on the kind of file that has its name. A form is loaded as a file of one
row, so a form and a file cannot be checked differently.
"""

import csv
import io
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from django.db.models import CharField, Model, Q, QuerySet
from django.utils import timezone
from django.utils.text import capfirst

from core.access.audit import Actor, entry_for, save_entries
from core.access.proposals import SENT_FOR_APPROVAL, collecting_proposals, drop_proposals_about
from core.files.kinds import Load, Loader, load_files, loaders
from core.files.tables.rows import Column, parse_cell
from core.files.tables.sources import Source
from core.files.voiding import checked_reason, void_records, voidables
from core.jobs.locks import lock
from core.records.cells import Cells, as_text, key_of, parts_of, voided_name
from core.records.observing import point_out
from core.records.tracking import Stored
from core.records.tracking import record_kinds as record_kinds
from core.reports.labels import label
from core.reports.options import Options
from core.storage.bulk import IN_ONE_QUERY, matching
from core.values.problems import Problems, Refused, listed, unknown

M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class RecordStep:
    """Something else that staff do to a record, such as closing a customer.

    It gets a button, a form, and a preview.
    """

    name: str
    label: str
    help: str
    permission: str
    run: Callable[[Any, dict[str, Any], Actor], str]
    """Takes the record, the form's values with a `reason`, and who asks. Says what it did."""
    form: type[Options] = Options
    applies_to: Callable[[Any], bool] = bool
    needs_reason: bool = True


class RecordKind(Generic[M]):
    name: ClassVar[str]
    """That of its kind of file. It is also the KIND of the `void` command."""
    model: type[M]
    lookups: ClassVar[Mapping[str, str]] = {}
    """Where a column's value is, unless a field has its name: {"customer": "customer__code"}."""
    suggestions: ClassVar[Mapping[str, Callable[[], Iterable[str]]]] = {}
    """The known names that a form offers for a column."""
    steps: ClassVar[Sequence[RecordStep]] = ()
    lead: ClassVar[str] = ""
    """A sentence above the form of a new record."""
    void_help: ClassVar[str] = "It leaves the figures and the lists, and its ID is free again."
    is_correctable: ClassVar[bool] = True
    has_file: ClassVar[bool] = True
    readers: ClassVar[Mapping[str, Callable[[Any], Any]]] = {}
    """For a column that is stored in another form than it is written: how to turn it back."""
    is_tracked: ClassVar[bool] = True
    """False for rows that come by the million. A load then writes no audit entry for each."""
    audits_each_loaded: ClassVar[bool] = True
    """False to audit only what is typed or changed. The file can still be voided."""
    is_numbered: ClassVar[bool] = False
    """Whether the desk gives each its ID, so that the form of a new one asks for none."""

    # What a kind may change.

    def everything(self) -> QuerySet[M]:
        """The voided records too."""
        return self.model._base_manager.all()

    @property
    def exported_columns(self) -> Sequence[Column]:
        return [column for column in self.columns if column.name in self.fields]

    def exported_rows(self, cells: Cells) -> Iterable[Cells]:
        """A record as its file has it: one row, unless the file has a row for each of its parts."""
        return [cells]

    def stands(self) -> Q:
        """Which records are neither voided nor superseded."""
        return Q(voided=None)

    def resting_on(self, record: M) -> Iterable[str]:
        """The name of each thing that rests on the record. Any of them stops a void."""
        return ()

    def resting_on_each(self, records: Sequence[M]) -> Iterable[Iterable[str]]:
        """The same for many. Override it where a file of thousands may be voided."""
        return map(self.resting_on, records)

    def lock(self, records: Sequence[M]) -> None:
        """Take any further locks that a void needs."""

    def withdraw(self, records: Sequence[M], reason: str, by: Actor) -> None:
        """Take the records out of the figures. Extend it to have those recalculated."""
        keys, now = [record.pk for record in records], timezone.now()
        for start in range(0, len(keys), IN_ONE_QUERY):
            self.model._base_manager.filter(pk__in=keys[start : start + IN_ONE_QUERY]).update(
                voided=now
            )
        for record in records:
            self._free_id(record)

    def enter(
        self, rows: Sequence[Cells], *, reason: str, by: Actor, update: bool, **options: Any
    ) -> str:
        """Add these rows, or with `update` correct them, as a file would. Says what it did."""
        return enter_rows(self.loader, rows, reason=reason, by=by, update=update, **options)

    # What follows from the declaration.

    def standing(self) -> QuerySet[M]:
        return self.everything().filter(self.stands())

    @cached_property
    def loader(self) -> Loader:
        return loaders[self.name]

    @property
    def columns(self) -> Sequence[Column]:
        return self.loader.columns

    @property
    def identity(self) -> Sequence[str]:
        identity: Sequence[str] = self.loader.identity  # type: ignore[attr-defined]
        return identity

    @property
    def options(self) -> type[Options]:
        """What the form of a new record asks for beside the columns."""
        return self.loader.options

    @property
    def permission(self) -> str:
        """Who may add, correct and void one."""
        return self.loader.permission

    @property
    def noun(self) -> str:
        return str(self.model._meta.verbose_name)

    @cached_property
    def fields(self) -> dict[str, str]:
        """Each column's lookup. A column whose lookup is empty is not stored."""
        found = {each.name: self.lookups.get(each.name, each.name) for each in self.columns}
        return {column: lookup for column, lookup in found.items() if lookup}

    @property
    def void_step(self) -> RecordStep:
        def is_standing(record: M) -> bool:
            return self.standing().filter(pk=record.pk).exists()

        def void(record: M, asked: dict[str, Any], by: Actor) -> str:
            (stored,) = self.cells_of(self.standing().filter(pk=record.pk))
            kind, ids = voidables[self.name], [self.key_of(stored.cells)]
            return " ".join(void_records(kind, ids, asked["reason"], by=by, about=record))

        return RecordStep(
            "void", "Void", self.void_help, self.permission, void, Options, is_standing
        )

    def cells_of(self, records: QuerySet[M]) -> Iterable[Stored]:
        for pk, values in self.values_of(records):
            yield Stored(pk, {column: as_text(value) for column, value in values.items()})

    def values_of(self, records: QuerySet[M]) -> Iterable[tuple[int, dict[str, Any]]]:
        """Each record's key, and its value in each column."""
        for pk, *stored in records.values_list("pk", *self.fields.values()).iterator():
            values = dict(zip(self.fields, stored, strict=True))
            yield pk, values | {name: read(values[name]) for name, read in self.readers.items()}

    def key_of(self, cells: Cells) -> str:
        return key_of(cells[column] for column in self.identity)

    def stored(self, keys: Collection[str]) -> dict[str, Stored]:
        """The standing records that have these ids."""
        firsts = list({parts_of(key, len(self.identity))[0] for key in keys})
        found = {}
        for start in range(0, len(firsts), IN_ONE_QUERY):
            some = {f"{self.fields[self.identity[0]]}__in": firsts[start : start + IN_ONE_QUERY]}
            for each in self.cells_of(self.standing().filter(**some).order_by()):
                found[self.key_of(each.cells)] = each
        return {key: found[key] for key in keys if key in found}

    def state_of(self, ids: Sequence[str]) -> dict[str, Cells]:
        """The values on which a proposal about these records is made."""
        return {key: each.cells for key, each in self.stored(list(map(self._key, ids))).items()}

    def find(self, ids: Sequence[str]) -> list[M]:
        """The standing records with these ids, which are written as in a file."""
        keys = list(dict.fromkeys(map(self._key, ids)))
        found, problems = self.stored(keys), Problems()
        for key in (key for key in keys if key not in found):
            with problems.collecting():
                raise Refused(self._not_found(key))
        problems.refuse_if_any()
        records = matching(self.standing(), "pk", (each.pk for each in found.values()))
        by_pk = {record.pk: record for record in records}
        return [by_pk[each.pk] for each in found.values()]

    def void(self, ids: Sequence[str], reason: str, by: Actor) -> list[str]:
        """Void all of these records, or none. Returns a sentence on each."""
        lock(f"load {self.name}")
        self.lock(self.find(ids))
        records, problems = self.find(ids), Problems()  # As they are, now that they are locked.
        names = list(dict.fromkeys(map(self._key, ids)))
        for name, things in zip(names, self.resting_on_each(records), strict=True):
            with problems.collecting():
                called = f"{capfirst(self.noun)} {name}" if self.is_numbered else name
                _require_nothing_rests_on(called, list(things))
        problems.refuse_if_any()
        drop_proposals_about(self.model, [record.pk for record in records])
        entries = []
        for name, record in zip(names, records, strict=True):
            entries.append(entry_for(f"{self.model._meta.model_name}.voided", by=by, reason=reason))
            entries[-1].name_subject(self.model, record.pk, name)
        save_entries(entries)
        self.withdraw(records, reason, by)
        return [f"Voided {self.noun} {name}." for name in names]

    def _key(self, written: str) -> str:
        """An id in its one spelling, so that 7/1/2026 finds 2026-07-01."""
        parsers = {column.name: column.parse for column in self.columns}
        parts: list[Any] = parts_of(written.strip(), len(self.identity))
        try:
            pairs = zip(self.identity, parts, strict=True)
            return key_of(parse_cell(parsers[name], part) if part else "" for name, part in pairs)
        except ValueError:
            shape = "/".join(self.identity).upper()
            raise Refused(unknown(self.noun, written, (), otherwise=f"Give its {shape}.")) from None

    def _not_found(self, key: str) -> str:
        known = [self.key_of(each.cells) for each in self.cells_of(self.standing()[:2_000])]
        message = unknown(self.noun, key, known)
        return message if "?" in message else f"{message} It may be voided already."

    def _free_id(self, record: M) -> None:
        """Where the database lets only one record have an id, the voided one is renamed."""
        name = self.fields[self.identity[0]]
        for field in self.model._meta.fields:
            if field.name == name and isinstance(field, CharField) and field.unique:
                renamed = voided_name(getattr(record, name), record.pk, field.max_length or 100)
                self.model._base_manager.filter(pk=record.pk).update(**{name: renamed})


def _require_nothing_rests_on(name: str, things: Sequence[str]) -> None:
    if things:
        raise Refused(
            f"{name} cannot be voided while something rests on it: {listed(things, most=6)}."
        )


def enter_rows(
    loader: Loader, rows: Sequence[Cells], *, reason: str, by: Actor, update: bool, **options: Any
) -> str:
    """Load rows that were typed. Returns a sentence on what came of it."""
    reason = checked_reason(reason) if update else reason
    load = Load(options, update=update, by=by, reason=reason, is_typed=True)
    with collecting_proposals() as proposed:
        load_files(loader, [_typed_file(rows, by)], load)
    for warning in load.warnings:
        point_out(replace(warning, file="", line=None, column=label(warning.column)))
    return SENT_FOR_APPROVAL if proposed else f"{loader.title}: {loader.summary(load)}"


def _typed_file(rows: Sequence[Cells], by: Actor) -> Source:
    """Rows that were typed, as the file that they would be."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), quoting=csv.QUOTE_ALL)
    writer.writeheader()
    writer.writerows(rows)
    return Source.from_bytes(f"Entered by {by or 'the desk'}", text.getvalue().encode())
