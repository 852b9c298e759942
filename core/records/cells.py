"""A record as the cells of its row in a file. Forms, comparisons and undoing all use that shape."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from urllib.parse import unquote

from core.reports.labels import label
from core.values import clock

Cells = dict[str, str]
"""Each column's text. An empty cell is an empty text."""


def as_text(value: Any) -> str:
    """A value written so that its column reads it back the same."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, datetime):
        is_round = not (value.second or value.microsecond)
        return clock.central(value).isoformat(" ", "minutes" if is_round else "seconds")
    if isinstance(value, list | tuple):
        return " ".join(map(as_text, value))
    return value.isoformat() if isinstance(value, date) else str(value)


def key_of(parts: Iterable[Any]) -> str:
    """A record's id. One that has several columns is written with slashes, as `R1/U7`."""
    texts = [as_text(part) for part in parts]
    if len(texts) == 1:
        return texts[0]
    return "/".join(text.replace("%", "%25").replace("/", "%2F") for text in texts)


def parts_of(key: str, count: int) -> list[str]:
    return [key] if count == 1 else [unquote(part) for part in key.split("/", count - 1)]


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, list[str]]:
    """The old and new text of each field that differs, by its label, for the audit trail."""
    pairs = {
        name: [as_text(before.get(name)), as_text(after.get(name))] for name in (*before, *after)
    }
    return {label(name): pair for name, pair in pairs.items() if pair[0] != pair[1]}


def voided_name(name: str, pk: int, longest: int) -> str:
    """What a voided record is renamed to, so that its id is free."""
    mark = f" (void {pk})"
    return name[: longest - len(mark)] + mark
