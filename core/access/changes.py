"""Read the old and new values out of an audit entry, in whichever shape it holds them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from core.models import AuditEntry
from core.reports.labels import label
from core.values import clock

OLD, NEW = ("before", "was", "old"), ("after", "now", "new")
"""The keys under which earlier entries keep each side of a change."""
TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)")
AMOUNT = re.compile(r"-?[1-9]\d*\.\d{1,4}")
TYPED_TEXT = re.compile(r"\b(id|reference|name|phone|customer|auction|replaces)$", re.IGNORECASE)


class Change(NamedTuple):
    label: str
    old: str | None
    """None if the entry only notes a value."""
    new: str

    def __str__(self) -> str:
        return f"{self.label}: {'' if self.old is None else f'{self.old} → '}{self.new}"


def changes_in(entry: AuditEntry) -> list[Change]:
    """The entry's changes, and then the other values that it notes."""
    detail = dict(entry.detail)
    found = []
    if isinstance(detail.get("changes"), Mapping):
        found += [_change(name, *_sides(both)) for name, both in detail.pop("changes").items()]
    old = next((detail.pop(key) for key in OLD if key in detail), None)
    new = next((detail.pop(key) for key in NEW if key in detail), None)
    if isinstance(old, Mapping) or isinstance(new, Mapping):
        found += _compared(old if isinstance(old, Mapping) else {}, new, detail)
    elif new is None and old is not None:
        found.append(_change("before", None, old))
    elif new is not None:
        found.append(_change("value", old, new))
    noted = {name: value for name, value in detail.items() if value not in (None, "", [], {})}
    return found + [_change(name, None, value) for name, value in noted.items()]


def _compared(old: Mapping[str, Any], new: Any, others: dict[str, Any]) -> list[Change]:
    if not isinstance(new, Mapping):
        new = {name: others.pop(name) for name in old if name in others}
    if not new:
        return [_change(f"{_label(name)} before", None, value) for name, value in old.items()]
    names = [name for name in {**old, **new} if old.get(name) != new.get(name)]
    return [_change(name, old.get(name), new.get(name)) for name in names]


def _sides(both: Any) -> tuple[Any, Any]:
    return (both[0], both[1]) if isinstance(both, list) and len(both) == 2 else (None, both)


def _change(name: str, old: Any, new: Any) -> Change:
    heading = _label(name)
    return Change(heading, None if old is None else written(old, heading), written(new, heading))


def _label(name: str) -> str:
    return label(name) if name.islower() else name


def written(value: Any, heading: str = "") -> str:
    """JSON holds times and amounts as text. They are written here as on any page.

    A name or a reference stays as it was typed, though it may look like one of those.
    """
    if isinstance(value, str) and TYPED_TEXT.search(heading):
        return value or "—"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return "; ".join(f"{_label(name)}: {written(each)}" for name, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(written, value)) or "—"
    text = "" if value is None else str(value)
    if TIME.fullmatch(text):
        with suppress(ValueError):  # A user's text may only look like a time.
            return clock.written(datetime.fromisoformat(text))
    if AMOUNT.fullmatch(text):
        return f"{Decimal(text):,}".replace("-", "−")
    return text or "—"
