"""What the monitor's kinds of record share."""

from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from typing import Any, ClassVar

from django.db.models import Q

from core.access.audit import Actor
from core.models import Organisation
from core.records.cells import Cells, parts_of
from core.records.kinds import M, RecordKind
from core.records.observing import point_out
from core.records.tracking import Stored
from core.storage.bulk import IN_ONE_QUERY
from core.values.problems import unknown
from market.services.locations import location_ids
from monitoring.flat import plain
from monitoring.models import Area, BindingHour, Resource

SCREENED_AGAIN = "It leaves the figures and the lists, and the next screens redo its days."


def as_typed(figure: Decimal | None) -> Decimal | None:
    """A stored figure without its trailing zeros."""
    return None if figure is None else Decimal(plain(figure))


def _owners() -> Iterable[str]:
    return Organisation.objects.values_list("code", flat=True)


def _resources() -> Iterable[str]:
    return Resource.objects.values_list("name", flat=True)


def _areas() -> Iterable[str]:
    return Area.objects.values_list("name", flat=True)


def constraint_names() -> Iterable[str]:
    return BindingHour.objects.values_list("constraint", flat=True).distinct()


class MonitorRecords(RecordKind[M]):
    lookups = {"resource": "resource__name", "owner": "owner__code"}
    suggestions = {
        "owner": _owners,
        "resource": _resources,
        "area": _areas,
        "location": location_ids,
        "constraint": constraint_names,
    }
    void_help = SCREENED_AGAIN

    def enter(
        self, rows: Sequence[Cells], *, reason: str, by: Actor, update: bool, **options: Any
    ) -> str:
        """An owner is created on first sight, so a slip of the hand is pointed out."""
        if named := {cells["owner"] for cells in rows if "owner" in cells}:
            known = set(_owners())
            for code in sorted(named - known):
                point_out(f"There is {unknown('owner', code, known)} This creates it.")
        return super().enter(rows, reason=reason, by=by, update=update, **options)


class DailyRecords(MonitorRecords[M]):
    """Records that come for every resource or owner, every day."""

    audits_each_loaded = False
    stored_as: ClassVar[dict[str, Any]] = {}
    """For a column of the ID that is not looked up by its text: how to turn that into its value."""

    def stored(self, keys: Collection[str]) -> dict[str, Stored]:
        """Looked up by every column of the ID, since any one of them has thousands."""
        wanted = sorted(keys)
        found: dict[str, Stored] = {}
        for start in range(0, len(wanted), IN_ONE_QUERY):
            candidates = self.standing().filter(self._like(wanted[start : start + IN_ONE_QUERY]))
            found |= {self.key_of(each.cells): each for each in self.cells_of(candidates)}
        return {key: found[key] for key in keys if key in found}

    def _like(self, keys: Sequence[str]) -> Q:
        parts = zip(*(parts_of(key, len(self.identity)) for key in keys), strict=True)
        like = Q()
        for column, texts in zip(self.identity, parts, strict=True):
            values = map(self.stored_as.get(column, str), set(texts) - {""})
            like &= Q(**{f"{self.fields[column]}__in": list(values)})
        return like
