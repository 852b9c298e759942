"""Uploaded files wait in storage between their preview and their load."""

import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from core.files.kinds import Load, load_files, loaders
from core.files.tables.rows import open_table
from core.files.tables.sources import Source
from core.jobs.queue import Work
from core.records.effects import FactsMoved
from core.values.problems import Problems, Refused

PREVIEW_ROWS = 8
KEPT_FOR = timedelta(days=2)


def keep(files: Sequence[UploadedFile]) -> list[dict[str, Any]]:
    return [
        {"name": file.name, "size": file.size, "stored": default_storage.save(_new_name(), file)}
        for file in files
    ]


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
    try:
        load_files(loader, sources_of(asked["files"]), load)
    except FactsMoved as moved:
        work.effect = moved.effect.as_json()
        raise
    if load.proposal:
        work.address = load.proposal.get_absolute_url()
        return load.summary
    work.address = "" if load.dry_run else loader.address_of(load)
    work.effect = load.effect.as_json() if load.effect and load.dry_run else None
    return loader.summary(load)


def first_rows(asked: Mapping[str, Any]) -> dict[str, Any] | None:
    """The top of an upload's first table, as the reader sees it."""
    with suppress(Refused):  # A zip, for one, has no rows of its own to show.
        source = sources_of(asked["files"])[0]
        table = open_table(source, loaders[asked["kind"]].columns, Problems())
        for chunk in table.chunks():
            cells = [column[:PREVIEW_ROWS].to_pylist() for column in chunk.columns]
            return {
                "file": source.name,
                "header": table.header,
                "rows": list(zip(*cells, strict=True)),
            }
    return None


def sources_of(kept: Sequence[Mapping[str, Any]]) -> list[Source]:
    return [
        Source(file["name"], file["size"], partial(default_storage.open, file["stored"]))
        for file in kept
    ]


def discard_abandoned() -> None:
    if default_storage.exists("waiting"):
        for name in (f"waiting/{name}" for name in default_storage.listdir("waiting")[1]):
            if default_storage.get_modified_time(name) < timezone.now() - KEPT_FOR:
                default_storage.delete(name)


def _new_name() -> str:
    return f"waiting/{secrets.token_hex(16)}"
