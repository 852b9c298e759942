"""Remember which columns staff have said that unknown headings mean.

A choice travels with its upload, and is kept only when that upload is really loaded.
"""

from collections.abc import Sequence
from dataclasses import replace

from django.db import transaction

from core.access.audit import Actor, entry_for
from core.files.tables.sources import Source
from core.models import ColumnChoice


def with_remembered_choices(kind: str, files: Sequence[Source]) -> list[Source]:
    """The files with the choices that are kept for their kind. Their own come first."""
    kept = dict(ColumnChoice.objects.filter(kind=kind).values_list("signature", "columns"))
    return [replace(file, column_choices={**kept, **file.column_choices}) for file in files]


def remember_choices(kind: str, files: Sequence[Source], by: Actor, *, confidential: bool) -> None:
    """Keep the choices that came with these files. An empty one takes back what was kept."""
    own = {header: columns for file in files for header, columns in file.column_choices.items()}
    for signature, columns in own.items():
        kept = ColumnChoice.objects.filter(kind=kind, signature=signature).first()
        if kept and not columns:
            forget_choice(kept, by, confidential=confidential)
        elif columns and not (kept and kept.columns == columns):
            choice = kept or ColumnChoice(kind=kind, signature=signature)
            choice.columns, choice.by = dict(columns), by
            choice.save()
            _audit("headings.explained", choice, by, confidential)


@transaction.atomic
def forget_choice(choice: ColumnChoice, by: Actor, *, confidential: bool) -> None:
    _audit("headings.forgotten", choice, by, confidential)
    choice.delete()


def _audit(action: str, choice: ColumnChoice, by: Actor, confidential: bool) -> None:
    entry = entry_for(action, choice, by=by, kind=choice.kind)
    entry.is_confidential = confidential
    entry.save()
