"""Uploaded files wait in storage between their preview and their load."""

import re
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from core.access.confidential import is_confidential
from core.access.proposals import collecting_proposals, still_there
from core.files.column_choices import remember_choices, with_remembered_choices
from core.files.kinds import Load, Loader, load_files, loaders
from core.files.tables.rows import may_hold_tables, open_tables
from core.files.tables.sources import Source, unpacked
from core.jobs.queue import Work
from core.models import Proposal
from core.records.effects import FactsMoved
from core.reports.exports import json_rows
from core.values.problems import Problems, Refused

PREVIEW_ROWS = 8
KEPT_FOR = timedelta(days=2)


def keep(files: Sequence[File]) -> list[dict[str, Any]]:
    return [
        {"name": file.name, "size": file.size, "stored": default_storage.save(_new_name(), file)}
        for file in files
    ]


def keep_for(user_id: int, file: File) -> str:
    """Keep a file that a report reads. Returns the key by which this user gets it back."""
    key = secrets.token_hex(8)
    stored = default_storage.save(f"waiting/{user_id}-{key}", file)
    default_storage.save(f"{stored}.name", ContentFile(str(file.name).encode()))
    return key


def kept_for(user_id: int, key: str, seconds: int) -> Source | None:
    """The file, if this user left it within so many seconds."""
    stored = f"waiting/{user_id}-{key}"
    if not (re.fullmatch("[0-9a-f]{16}", key) and default_storage.exists(f"{stored}.name")):
        return None
    if default_storage.get_modified_time(stored) < timezone.now() - timedelta(seconds=seconds):
        return None
    with default_storage.open(f"{stored}.name") as name:
        opener = partial(default_storage.open, stored)
        return Source(name.read().decode(), default_storage.size(stored), opener)


def load_upload(work: Work) -> str:
    """Check or load an upload, as the `load` command would."""
    asked = work.arguments
    loader = loaders[asked["kind"]]
    if not all(default_storage.exists(file["stored"]) for file in asked["files"]):
        raise Refused("The uploaded files are no longer kept. Upload them again.")
    load = Load(
        loader.options.read(asked["options"]),
        update=asked["update"],
        dry_run=asked["dry_run"],
        by=work.by,
        progress=work.progress,
        notes=work.notes,
        strict="confirmed" in asked,
        confirmed=asked.get("confirmed", ()),
        reason=asked.get("reason", ""),
        seen=asked.get("seen", ""),
    )
    sources = sources_of(asked["files"])
    try:
        with collecting_proposals() as proposed:
            load_files(loader, sources, load)
    except FactsMoved as moved:
        work.effect = moved.effect.as_json()
        raise
    if work.by and work.by.is_service:
        work.result = _result_of(loader, load, proposed)
    if not load.dry_run:
        confidential = is_confidential(loader.permission)
        remember_choices(loader.name, sources, work.by, confidential=confidential)
    if load.proposal:
        work.address = load.proposal.get_absolute_url()
        return load.summary
    work.address = "" if load.dry_run else loader.address_of(load)
    work.effect = load.effect.as_json() if load.effect and load.dry_run else None
    return loader.summary(load)


def _result_of(loader: Loader, load: Load, proposed: list[Proposal]) -> dict[str, Any]:
    """The outcome that `load --format json` prints, and what the load has left behind."""
    if load.proposal:
        return {"proposals": [load.proposal.pk]}
    table, whole = loader.outcome(load)
    outcome = json_rows(table) if whole is None else whole
    if load.dry_run:
        return {"outcome": outcome}
    # A file that is sent again is skipped, but it is not done while its first sending waits.
    earlier = Proposal.objects.filter(files__in=load.skipped, status=Proposal.Status.PENDING)
    return {
        "outcome": outcome,
        "files": [{"id": file.pk, "name": file.name} for file in load.files],
        "proposals": [each.pk for each in (*earlier, *still_there(proposed))],
    }


def first_rows(asked: Mapping[str, Any]) -> dict[str, Any] | None:
    """The top of an upload's first table, as the reader sees it."""
    loader = loaders[asked["kind"]]
    first = with_remembered_choices(loader.name, sources_of(asked["files"])[:1])
    with suppress(Refused), unpacked(first) as files:
        if not (tables := may_hold_tables(files, [])):
            return None
        table = open_tables(tables[0], loader.columns, Problems())[0]
        for chunk in table.chunks():
            cells = [column[:PREVIEW_ROWS].to_pylist() for column in chunk.columns]
            return {
                "file": table.source.name,
                "header": [
                    name or written
                    for name, written in zip(table.header, table.written, strict=True)
                ],
                "rows": list(zip(*cells, strict=True)),
            }
    return None


def sources_of(kept: Sequence[Mapping[str, Any]]) -> list[Source]:
    return [
        Source(
            file["name"],
            file["size"],
            partial(default_storage.open, file["stored"]),
            column_choices=file.get("columns", {}),
        )
        for file in kept
    ]


def discard_abandoned() -> None:
    if default_storage.exists("waiting"):
        for name in (f"waiting/{name}" for name in default_storage.listdir("waiting")[1]):
            if default_storage.get_modified_time(name) < timezone.now() - KEPT_FOR:
                default_storage.delete(name)


def _new_name() -> str:
    return f"waiting/{secrets.token_hex(16)}"
