"""Declare a kind of file once, and it has a `load` command, an upload page and a template."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pyarrow as pa
from django.apps import apps
from django.db import transaction

from core.access.audit import Actor, entry_for
from core.access.confidential import is_confidential, is_hidden
from core.access.proposals import collecting_proposals
from core.files.reading import WARNING as WARNING
from core.files.reading import Reading
from core.files.tables.rows import Column, Row, read_files, without_repeats, without_twins
from core.files.tables.sources import Source, unpacked
from core.files.tables.twins import twin_faults
from core.jobs.locks import lock
from core.jobs.progress import Progress, silent
from core.models import LoadedFile, Organisation, Proposal
from core.plugins.events import about_to_change
from core.plugins.registry import Registry
from core.reports.options import Options
from core.values.clock import central
from core.values.problems import Problem, Problems, Refused, counted, listed, unknown


@dataclass
class Load(Reading):
    """One load: what was asked for, and what came of it."""

    options: dict[str, Any] = field(default_factory=dict)
    update: bool = False
    dry_run: bool = False
    by: Actor = None
    progress: Progress = silent
    problems: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    """Such as {"added": 3, "file(s) seen before": 1}."""
    result: Any = None
    """What the kind has made, for its own `summary`, `outcome` and `address_of`."""
    strict: bool = False
    """Whether to refuse what would load with a warning."""
    confirmed: Collection[str] = ()
    """The warnings that someone has seen and accepted. A strict load lets these pass."""
    warnings: list[Problem] = field(default_factory=list)
    files: list[LoadedFile] = field(default_factory=list)
    """Those that are applied, and not skipped as seen before."""

    def warn(self, problem: Problem | str) -> None:
        """Point out something that can be stored, but that looks like a mistake."""
        self.warnings.append(Problem(problem) if isinstance(problem, str) else problem)
        self.notes.append(f"{WARNING}{problem}")

    def refuse_unconfirmed(self) -> None:
        """Refuse a strict load for its warnings, the reader's among them."""
        confirmed, told = set(self.confirmed), set(map(str, self.warnings))
        noted = (note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING))
        self.warnings += [Problem(each) for each in noted if each not in told]
        if self.strict and (new := [each for each in self.warnings if str(each) not in confirmed]):
            why = "They were not in the preview" if self.by else "--strict refuses them"
            raise Refused(*new, f"Nothing was loaded: {counted(len(new), 'warning')}. {why}.")

    @property
    def summary(self) -> str:
        parts = [
            f"{number:,} {what.replace('(s)', 's' * (number != 1))}"
            for what, number in self.counts.items()
            if number
        ]
        return f"{', '.join(parts)}." if parts else "Nothing changed."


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

    def template(self) -> pa.Table:
        return pa.table({column.name: [column.example] for column in self.columns})

    def is_new(self, name: str, sha256: str, load: Load, *, scope: str = "") -> bool:
        """Whether to apply this file. It is remembered, so that it counts once.

        An upload does not count if a change that it proposed was rejected, or lapsed.
        """
        identity = {"kind": self.name, "sha256": sha256, "scope": scope}
        seen = None if load.update else LoadedFile.objects.filter(**identity).first()
        came_to_nothing = (Proposal.Status.REJECTED, Proposal.Status.LAPSED)
        if seen and not seen.proposals.filter(status__in=came_to_nothing).exists():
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
        rows = [
            row
            for source, sha256, rows in parsed
            if self.is_new(source.name, sha256, load, scope=self.scope_of(rows, load))
            for row in rows
        ]
        if rows:
            rows = without_repeats(rows, self.identity, load.problems, load.notes)
            self.store_rows(self.without_twins(rows, load), load)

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
    with unpacked(sources) as files, loader.read(files, load) as parsed, transaction.atomic():
        lock(f"load {loader.name}")
        with collecting_proposals() as proposed:
            loader.store(parsed, load)
        load.problems.refuse_if_any()
        load.refuse_unconfirmed()
        for file in load.files if proposed else ():
            file.proposals.add(*proposed)
        names = listed((source.name for source in sources), most=5)
        entry = entry_for(
            f"{loader.name}.loaded", by=load.by, files=names, outcome=loader.summary(load)
        )
        entry.is_confidential = is_confidential(loader.permission)
        entry.save()
        transaction.set_rollback(load.dry_run)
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
