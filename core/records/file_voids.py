"""Void a file: undo what it loaded, on the same terms as voiding each of its records."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from core.access.audit import Actor, audit
from core.files.kinds import loaders
from core.jobs.locks import lock
from core.models import FileOutcome, LoadedFile
from core.records.kinds import RecordKind, record_kinds
from core.records.tracking import Loaded
from core.storage.compression import unpack
from core.values.problems import Problems, Refused, counted, unknown


def void_file(written: str, reason: str, by: Actor) -> str:
    """`written` is the file's number, or its name if only one load had that."""
    file = find_file(written)
    lock(f"load {file.kind}")
    outcome = FileOutcome.objects.filter(file=file).first()
    if outcome is None:
        raise Refused(
            f"What {file} did to each record was not kept, so it cannot be voided as a whole. "
            "Void or correct its records instead."
        )
    if outcome.voided:
        raise Refused(f"{file} is voided already.")
    said = loaders[file.kind].undo(outcome, reason, by)
    if said is None:
        loaded = unpack(outcome.done, list[Loaded])
        said = _undo_records(record_kinds[file.kind], loaded, reason, by)
    outcome.voided = timezone.now()
    outcome.save(update_fields=["voided"])
    audit("file.voided", file, by=by, reason=reason)
    return f"Voided {file}. {said}"


def find_file(written: str, among: QuerySet[LoadedFile] | None = None) -> LoadedFile:
    files = LoadedFile.objects.all() if among is None else among
    is_number = written.isascii() and written.isdecimal() and len(written) < 18
    if is_number and (file := files.filter(pk=written).first()):
        return file
    named = list(files.filter(name=written).exclude(outcome__voided__isnull=False))
    if len(named) > 1:
        choices = ", ".join(f"{each.pk} ({each.kind}, {each.recorded:%Y-%m-%d})" for each in named)
        raise Refused(f"Several loads had a file {written}. Give the number of one: {choices}.")
    if not named:
        recent = files.values_list("name", flat=True)[:2_000]
        raise Refused(unknown("file", written, recent, otherwise="It may be voided already."))
    return named[0]


def files_named(ids: Sequence[str]) -> list[str]:
    """Each file's name and number. A name alone may come to mean a later load of that name."""
    names = []
    for written in ids:
        try:
            file = find_file(written)
        except Refused:
            names.append(written)
        else:
            names.append(f"{file.name} (number {file.pk})")
    return names


def _undo_records(kind: RecordKind[Any], loaded: Sequence[Loaded], reason: str, by: Actor) -> str:
    """A record that has been voided since is left so. One that has been changed stops the void."""
    now, problems = kind.stored([each.key for each in loaded]), Problems()
    standing = [each for each in loaded if each.key in now and now[each.key].cells != each.before]
    for each in standing:
        with problems.collecting():
            if now[each.key].cells != each.after:
                raise Refused(
                    f"{each.key} has changed since this file. Void the later file first, or void "
                    "or correct that record by itself."
                )
    problems.refuse_if_any()
    if restored := [each.before for each in standing if each.before]:
        kind.enter(restored, reason=reason, by=by, update=True)
    if added := [each.key for each in reversed(standing) if each.before is None]:
        kind.void(added, reason, by)
    return f"{counted(len(added), 'record')} voided, and {len(restored):,} put back as before."
