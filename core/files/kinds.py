"""Declare a kind of file once, and it has a `load` command, an upload page and a template."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, ClassVar

import pyarrow as pa
from django.apps import apps

from core.access.audit import Actor
from core.access.confidential import is_confidential, is_hidden
from core.files.column_choices import with_remembered_choices
from core.files.load import Load as Load
from core.files.reading import WARNING as WARNING
from core.files.storing import store_or_propose
from core.files.tables.rows import Column, Row, read_files, without_repeats, without_twins
from core.files.tables.sources import Source, unpacked
from core.files.tables.twins import twin_faults
from core.models import FileOutcome, LoadedFile, Organisation, Proposal
from core.plugins.events import about_to_change
from core.plugins.registry import Registry
from core.records.tracking import record_kinds, tracking
from core.reports.options import Options
from core.values.clock import central
from core.values.problems import Refused, counted, listed, unknown


class Loader:
    name: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[str]
    permission: ClassVar[str]
    options: ClassVar[type[Options]] = Options
    columns: ClassVar[Sequence[Column]]
    update_help: ClassVar[str] = "Replace a changed row under a known id, instead of refusing it."

    @property
    def noun(self) -> str:
        """The title as it is written in mid-sentence."""
        return self.title if self.title[:2].isupper() else self.title[0].lower() + self.title[1:]

    @property
    def update_permission(self) -> str:
        """Who may upload with --update: a manager, unless the kind is hidden from managers."""
        return self.permission if is_confidential(self.permission) else "core.change_loadedfile"

    def read(self, files: Sequence[Source], load: Load) -> AbstractContextManager[Any]:
        """Parse the files. No transaction is open yet, so nobody waits for this."""
        raise NotImplementedError

    def store(self, parsed: Any, load: Load) -> None:
        """Check against what is stored, and write. Any problem rolls all of it back."""
        raise NotImplementedError

    def summary(self, load: Load) -> str:
        return load.summary

    def outcome(self, load: Load) -> tuple[pa.Table, Any]:
        """What the command prints: a table, and its form in JSON if that is not a list of rows."""
        counts = {
            what.replace("(s)", "s"): number for what, number in load.counts.items() if number
        }
        return pa.table(
            {"outcome": pa.array(counts, pa.string()), "count": [*counts.values()]}
        ), None

    def address_of(self, load: Load) -> str:
        """The page that shows what a load has made, if there is one."""
        return ""

    def state_of(self, keys: Sequence[str]) -> object:
        """What is stored under a load's `keys`."""
        return record_kinds[self.name].state_of(keys) if self.name in record_kinds else {}

    def undo(self, outcome: FileOutcome, reason: str, by: Actor) -> str | None:
        """Void a file in this kind's own way, and say what that did. None undoes each record."""
        return None

    def template(self) -> pa.Table:
        return pa.table({column.name: [column.example] for column in self.columns})

    def is_new(self, name: str, sha256: str, load: Load, *, scope: str = "") -> bool:
        """Whether to apply this file. It is remembered, so that it counts once.

        It does not count if it was voided, or if a change that it proposed was rejected or lapsed.
        """
        if load.is_typed:
            return True
        identity = {"kind": self.name, "sha256": sha256, "scope": scope}
        seen = None if load.update else LoadedFile.objects.filter(**identity).first()
        came_to_nothing = (Proposal.Status.REJECTED, Proposal.Status.LAPSED)
        is_voided = seen and FileOutcome.objects.filter(file=seen).exclude(voided=None).exists()
        if (
            seen
            and not is_voided
            and not seen.proposals.filter(status__in=came_to_nothing).exists()
        ):
            load.skipped.append(seen)
            load.counts["file(s) seen before"] += 1
            if load.counts["file(s) seen before"] <= 5:
                load.notes.append(
                    f"{name} was loaded on {central(seen.recorded):%Y-%m-%d}; skipped."
                )
            return False
        load.files.append(LoadedFile.objects.create(name=name, by=load.by, **identity))
        return True


ReadFile = tuple[Source, str, list[Row]]


class TableLoader(Loader):
    """A kind with declared columns, whose rows are told apart by `identity`."""

    identity: ClassVar[Sequence[str]]

    def store_rows(self, rows: list[Row], load: Load) -> None:
        raise NotImplementedError

    def scope_of(self, rows: list[Row], load: Load) -> str:
        """What a file's meaning depends on besides its bytes. In another scope it is new again."""
        return ""

    @contextmanager
    def read(self, files: Sequence[Source], load: Load) -> Iterator[list[ReadFile]]:
        tables = read_files(files, self.columns, load)
        yield [(source, source.fingerprint(), rows) for source, rows in tables]

    def store(self, parsed: list[ReadFile], load: Load) -> None:
        files = [
            (None if load.is_typed else load.files[-1], rows)
            for source, sha256, rows in parsed
            if self.is_new(source.name, sha256, load, scope=self.scope_of(rows, load))
        ]
        rows = [row for _, own in files for row in own]
        if not rows:
            return
        rows = without_repeats(rows, self.identity, load.problems, load.notes)
        rows = self.without_twins(rows, load)
        is_tracked = self.name in record_kinds and record_kinds[self.name].is_tracked
        with tracking(record_kinds[self.name], files, load) if is_tracked else nullcontext():
            self.store_rows(rows, load)

    def without_twins(self, rows: list[Row], load: Load) -> list[Row]:
        """The rows whose new names are not damaged copies of stored ones, as 45 is of 0045."""
        for column in self.columns:
            if column.stored_in:
                model, _, field = column.stored_in.rpartition(".")
                stored = apps.get_model(model)._default_manager.order_by()
                known = set(stored.values_list(field, flat=True))
                rows = without_twins(rows, column.name, known, load.problems)
        return rows


loaders: Registry[Loader] = Registry("kind of file", module="loaders")


def kinds_hidden_from(user: Actor) -> list[str]:
    """Even that such a file was loaded is confidential."""
    return [each.name for each in loaders if is_hidden(each.permission, user)]


def load_files(loader: Loader, sources: Sequence[Source], load: Load) -> Load:
    """Load all the files, or none."""
    about_to_change.announce()
    sources = with_remembered_choices(loader.name, sources)
    with unpacked(sources) as files, loader.read(files, load) as parsed:
        store_or_propose(loader, parsed, sources, load)
    return load


def changes(row: Row, stored: dict[str, Any], load: Load, *, free: Sequence[str] = ()) -> list[str]:
    """The columns in which a row differs from the stored one, if it may.

    A column that the file lacks is left as it is. Columns in `free` need no --update.
    """
    differing = [name for name in stored if name in row.values and row[name] != stored[name]]
    refused = [] if load.update else [name for name in differing if name not in free]
    for name in refused:
        was, now = (_shown(value) for value in (stored[name], row[name]))
        message = f"is {now} here, but {was} is stored. Load with --update to replace it."
        load.problems.add(row.problem(name, message))
    if refused:
        return []
    load.counts["updated" if differing else "unchanged"] += 1
    return differing


def parties(codes: Iterable[str], load: Load) -> dict[str, int]:
    """All organisations by code, after creating those of these that are new."""
    known = set(Organisation.objects.values_list("code", flat=True))
    if new := sorted(set(codes) - known):
        if faults := [message for _, message in twin_faults(new, known)]:
            raise Refused(*load.problems.in_order(), *faults)
        Organisation.objects.bulk_create(
            [Organisation(code=c, name=c) for c in new], ignore_conflicts=True
        )
        load.notes.append(
            f"Created {counted(len(new), 'organisation')} on first sight: {listed(new)}."
        )
    return dict(Organisation.objects.values_list("code", "pk"))


def names_known(row: Row, column: str, noun: str, known: Mapping[str, Any], load: Load) -> bool:
    """Whether the cell is empty or known. If not, that is a problem."""
    if is_unknown := row[column] is not None and row[column] not in known:
        message = unknown(
            noun, row[column], known if len(known) < 5_000 else (), otherwise="Load it first."
        )
        load.problems.add(row.problem(column, message))
    return not is_unknown


def _shown(value: object) -> str:
    return "empty" if value is None else f'"{value}"'
