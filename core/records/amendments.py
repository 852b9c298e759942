"""Terms with dates: a kind of file in which a row with an `effective` day amends its record.

The amendments are a kind of record of their own, with no file of their own.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from core.access.audit import Actor
from core.files.kinds import Load, Loader, ReadFile, TableLoader, loaders
from core.files.tables.rows import Column
from core.models import FileOutcome
from core.records.cells import Cells, key_of
from core.records.file_voids import _undo_records
from core.records.kinds import M, RecordKind, record_kinds
from core.records.tracking import Loaded, tracking
from core.storage.compression import pack, unpack
from core.values.problems import Problem, Refused, unknown

EFFECTIVE = "effective"


class AmendingLoader(TableLoader):
    """Keeps track of the amendments too, so that they are audited, and undone with their file."""

    amendments: ClassVar[str]
    """The name of their kind of record."""

    def store(self, parsed: list[ReadFile], load: Load) -> None:
        kind = record_kinds[self.amendments]
        dated = {sha256: [row for row in rows if row[EFFECTIVE]] for _, sha256, rows in parsed}
        keys = {
            sha256: {key_of(row[column] for column in kind.identity) for row in rows}
            for sha256, rows in dated.items()
        }
        before = {key: each.cells for key, each in kind.stored(set().union(*keys.values())).items()}
        with tracking(kind, [(None, rows) for rows in dated.values()], load):
            super().store(parsed, load)
        for outcome in FileOutcome.objects.filter(file__in=load.files):
            after = sorted(kind.stored(keys[outcome.file.sha256]).items())
            if done := [
                Loaded(k, before.get(k), e.cells) for k, e in after if e.cells != before.get(k)
            ]:
                outcome.done = pack([*unpack(outcome.done), *done])
                outcome.save(update_fields=["done"])

    def undo(self, outcome: FileOutcome, reason: str, by: Actor) -> str | None:
        done = unpack(outcome.done, list[Loaded])
        if not (amendments := [each for each in done if each.after.get(EFFECTIVE)]):
            return None
        originals = [each for each in done if not each.after.get(EFFECTIVE)]
        of_amendments = _undo_records(record_kinds[self.amendments], amendments, reason, by)
        of_originals = _undo_records(record_kinds[self.name], originals, reason, by)
        return f"{of_originals} Of the amendments, {of_amendments}"


class AmendmentKind(RecordKind[M]):
    """Its id is its record's and its effective day. It is entered as a row of their file."""

    amends: ClassVar[str]
    """The name of the kind of record that it amends."""
    terms: ClassVar[Sequence[str]]
    """The columns that it can change."""
    has_file = False
    void_help = "The terms before it apply again, and the days that it touched are settled again."

    @cached_property
    def loader(self) -> Loader:
        return loaders[self.amends]

    @property
    def columns(self) -> Sequence[Column]:
        by_name = {column.name: column for column in self.loader.columns}
        day = replace(by_name[EFFECTIVE], optional=False, help="The first day of the new terms.")
        return [by_name[self.identity[0]], day, *(by_name[name] for name in self.terms)]

    def enter(
        self, rows: Sequence[Cells], *, reason: str, by: Actor, update: bool, **options: Any
    ) -> str:
        amended, key = record_kinds[self.amends], self.identity[0]
        originals = amended.stored([cells[key] for cells in rows])
        for name in (cells[key] for cells in rows if cells[key] not in originals):
            raise Refused(Problem(unknown(amended.noun, name, ()), column=key))
        whole = [originals[cells[key]].cells | cells for cells in rows]
        return super().enter(whole, reason=reason, by=by, update=update, **options)
