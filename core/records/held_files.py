"""The files of a load that waits for a second person."""

import secrets
from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.utils import timezone

from core.access.proposals import Lapsed
from core.files.tables.sources import Source
from core.models import Proposal

MOST_BYTES_IN_A_PROPOSAL = 200_000
"""So a typed row or a small file is in the database, and in its backups."""
FOLDER = "held"

Held = dict[str, Any]


def hold(sources: Sequence[Source]) -> list[Held]:
    is_small = sum(source.size for source in sources) <= MOST_BYTES_IN_A_PROPOSAL
    held = []
    for source in sources:
        with source.open() as stream:
            if is_small:
                place = {"content": b64encode(stream.read()).decode()}
            else:
                name = f"{FOLDER}/{secrets.token_hex(16)}"
                place = {"stored": default_storage.save(name, File(stream))}
        about = {"name": source.name, "size": source.size, "folders": source.folders}
        held.append({**about, "columns": source.column_choices, **place})
    return held


def sources_of(held: Sequence[Mapping[str, Any]]) -> list[Source]:
    return [
        replace(
            _source(file),
            folders=tuple(file["folders"]),
            argument=place,
            column_choices=file.get("columns", {}),
        )
        for place, file in enumerate(held)
    ]


def discard_decided() -> None:
    """Delete the files whose proposals no longer wait."""
    if not default_storage.exists(FOLDER):
        return
    pending = Proposal.objects.filter(action="load", status=Proposal.Status.PENDING)
    wanted = {file.get("stored") for each in pending for file in each.arguments["files"]}
    for name in {f"{FOLDER}/{name}" for name in default_storage.listdir(FOLDER)[1]} - wanted:
        # A young file's proposal may not have been committed yet.
        if default_storage.get_modified_time(name) < timezone.now() - timedelta(days=1):
            default_storage.delete(name)


def _source(file: Mapping[str, Any]) -> Source:
    if "content" in file:
        return Source.from_bytes(file["name"], b64decode(file["content"]))
    if not default_storage.exists(file["stored"]):
        raise Lapsed(f"{file['name']} is no longer kept, so this has lapsed. Upload it again.")
    return Source(file["name"], file["size"], partial(default_storage.open, file["stored"]))
