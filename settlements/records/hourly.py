"""Positions and carve-out schedules. Both only grow: a correction or a void is a later row."""

from collections.abc import Collection, Sequence
from datetime import datetime
from decimal import Decimal

from django.db.models import Exists, Model, OuterRef, Q

from core.access.audit import Actor
from core.records.cells import parts_of
from core.records.kinds import record_kinds
from core.records.tracking import Stored
from core.storage.bulk import IN_ONE_QUERY
from core.values.money import from_units
from market.rules.calendar import hour_at, hour_start, operating_day
from market.services.locations import location_ids
from settlements.models import CarveOutSchedule, Position
from settlements.records.agreements import agreement_names
from settlements.records.base import SettlementRecords, organisations
from settlements.rules.terms import WH_PLACES
from settlements.services.runs import note_changes

POSITION_KEY = ("hour", "market", "owner_id", "location_id", "kind")


def _is_newest(model: type[Model], key: Sequence[str]) -> Q:
    alike = model._base_manager.filter(**{name: OuterRef(name) for name in key})
    return Q(~Exists(alike.filter(pk__gt=OuterRef("pk"))), is_void=False)


def exact_mwh(wh: int) -> Decimal:
    """To the kWh, unless it has more places."""
    exact = from_units(wh, WH_PLACES)
    return exact if wh % 1_000 else round(exact, 3)


@record_kinds.register
class Positions(SettlementRecords[Position]):
    name = "positions"
    model = Position
    is_tracked = False
    lookups = {
        "hour_start": "hour",
        "owner": "owner__code",
        "location": "location__name",
        "mwh": "wh",
        "interface": "interface__name",
    }
    readers = {"hour_start": hour_start, "mwh": exact_mwh}
    suggestions = {"owner": organisations, "location": location_ids, "interface": location_ids}

    def stands(self) -> Q:
        return _is_newest(Position, POSITION_KEY)

    def stored(self, keys: Collection[str]) -> dict[str, Stored]:
        """Looked up by hour and location, since one hour has thousands."""
        wanted = list(keys)
        found: dict[str, Stored] = {}
        for start in range(0, len(wanted), IN_ONE_QUERY):
            parts = [parts_of(key, 5) for key in wanted[start : start + IN_ONE_QUERY]]
            candidates = self.standing().filter(
                hour__in={hour_at(datetime.fromisoformat(each[0])) for each in parts if each[0]},
                location__name__in={location for _, _, _, location, _ in parts},
            )
            found |= {self.key_of(each.cells): each for each in self.cells_of(candidates)}
        return {key: found[key] for key in wanted if key in found}

    def withdraw(self, records: Sequence[Position], reason: str, by: Actor) -> None:
        kept = (*POSITION_KEY, "interface_id")
        Position.objects.bulk_create(
            Position(**{name: getattr(each, name) for name in kept}, wh=0, is_void=True)
            for each in records
        )
        note_changes(operating_day(each.hour) for each in records)


@record_kinds.register
class CarveOutSchedules(SettlementRecords[CarveOutSchedule]):
    name = "gfa-schedules"
    model = CarveOutSchedule
    lookups = {
        "gfa": "agreement__name",
        "hour_start": "hour",
        "source": "source__name",
        "sink": "sink__name",
    }
    readers = {"hour_start": hour_start}
    suggestions = {"gfa": agreement_names, "source": location_ids, "sink": location_ids}

    def stands(self) -> Q:
        return _is_newest(CarveOutSchedule, ("agreement_id", "hour"))

    def withdraw(self, records: Sequence[CarveOutSchedule], reason: str, by: Actor) -> None:
        kept = ("agreement_id", "hour", "source_id", "sink_id")
        CarveOutSchedule.objects.bulk_create(
            CarveOutSchedule(**{n: getattr(each, n) for n in kept}, scheduled_mw=0, is_void=True)
            for each in records
        )
        note_changes(operating_day(each.hour) for each in records)
