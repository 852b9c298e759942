"""Keep track of what a load does to each record, for its audit trail and for undoing the file.

The records that a load names are read before and after it, so no kind of file has to report them.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from core.access.audit import entry_for, save_entries
from core.files.load import Load
from core.files.tables.rows import Row
from core.models import AuditEntry, FileOutcome, LoadedFile
from core.plugins.registry import Registry
from core.records.cells import Cells, differences, key_of
from core.records.effects import entries_from_now
from core.records.observing import current
from core.storage.compression import pack

if TYPE_CHECKING:
    from core.records.kinds import RecordKind

record_kinds: "Registry[RecordKind[Any]]" = Registry("kind of record", module="records")


class Stored(NamedTuple):
    pk: int
    cells: Cells


class Loaded(NamedTuple):
    """What a file did to one record."""

    key: str
    before: Cells | None
    """None if the file added it."""
    after: Cells


@contextmanager
def tracking(
    kind: "RecordKind[Any]", files: Sequence[tuple[LoadedFile | None, list[Row]]], load: Load
) -> Iterator[None]:
    """Around the storing of these files' rows. Typed rows have no file."""
    origins: dict[str, tuple[LoadedFile | None, Row]] = {}
    for file, rows in files:
        for row in rows:
            origins.setdefault(key_of(row[column] for column in kind.identity), (file, row))
    before = {key: each.cells for key, each in kind.stored(origins).items()}
    load.stored |= before
    load.keys += origins if load.is_typed else before
    observed = current()
    entries = entries_from_now(observed) if observed else AuditEntry.objects.none()
    yield
    if load.problems.found:
        return
    own = entries.filter(subject_type=kind.model._meta.label_lower, detail__has_key="changes")
    audited = set(own.values_list("subject_id", flat=True))
    changed = {k: now for k, now in kind.stored(origins).items() if now.cells != before.get(k)}
    done = {key: Loaded(key, before.get(key), now.cells) for key, now in changed.items()}
    save_entries(
        _entry(kind, now.pk, done[key], origins[key][1], load)
        for key, now in changed.items()
        if str(now.pk) not in audited
        and (kind.audits_each_loaded or load.is_typed or key in before)
    )
    for file in filter(None, (file for file, _ in files if load.is_undoable)):
        own_part = [loaded for key, loaded in done.items() if origins[key][0] is file]
        FileOutcome.objects.create(file=file, done=pack(own_part))


def _entry(kind: "RecordKind[Any]", pk: int, loaded: Loaded, row: Row, load: Load) -> AuditEntry:
    """A record that a file adds is not spelled out: the entry names the file's line."""
    action = f"{kind.model._meta.model_name}.{'corrected' if loaded.before else 'added'}"
    entry = entry_for(action, by=load.by, reason=load.reason_for(row))
    entry.name_subject(kind.model, pk, loaded.key)
    if loaded.before or load.is_typed:
        entry.detail = {"changes": differences(loaded.before or {}, loaded.after)}
    return entry
