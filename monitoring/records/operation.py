"""What happened on the grid, as records: hours, obligations and facility events."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from core.access.audit import Actor, audit
from core.files.kinds import Loader, loaders
from core.files.tables.rows import Column
from core.jobs.locks import lock
from core.records.cells import differences
from core.records.form_only import FormOnlyKind
from core.records.kinds import M, record_kinds
from market.rules.calendar import hour_at, hour_start
from monitoring.models import BindingHour, FacilityEvent, Obligation, ResourceHour
from monitoring.records.base import DailyRecords, MonitorRecords, as_typed
from monitoring.services.binding import Binding, add_binding, remove_binding
from monitoring.services.changes import days_of, note_days, note_events, reassess
from settlements.columns import HOUR_START


def _hour_of(written: str) -> int:
    return hour_at(datetime.fromisoformat(written))


def _readers(*figures: str) -> dict[str, Any]:
    return {"hour_start": hour_start, **dict.fromkeys(figures, as_typed)}


class HourlyRecords(DailyRecords[M]):
    lookups = {**MonitorRecords.lookups, "hour_start": "hour"}
    stored_as = {"hour_start": _hour_of}

    def withdraw(self, records: Sequence[Any], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        days = days_of(each.hour for each in records)
        note_days(days)
        reassess(days)


@record_kinds.register
class ResourceHours(HourlyRecords[ResourceHour]):
    name = "resource-hours"
    model = ResourceHour
    readers = _readers(
        *(field.name for field in ResourceHour._meta.fields if field.name.endswith("_mw"))
    )
    lead = "What one resource offered and did in one hour. Leave empty what is not yet known."


@record_kinds.register
class Obligations(HourlyRecords[Obligation]):
    name = "must-offer"
    model = Obligation
    readers = _readers("reported_load", "reserve_obligation", "firm_purchases", "firm_sales")
    lead = "One asset owner's hour. Its penalty is stored as soon as its resources' hours are in."
    void_help = "Its penalty is withdrawn, and the owner's other hours are worked out again."


@record_kinds.register
class BindingHours(FormOnlyKind[BindingHour], HourlyRecords[BindingHour]):
    """Its file has a row for each five minutes, so its form is its own."""

    name = "binding-hour"
    model = BindingHour
    columns = (HOUR_START, Column("constraint", "For a zone, as in Reserve Zone 1."))
    identity = ("hour_start", "constraint")
    permission = "monitoring.add_resourcehour"
    readers = _readers()
    has_file = True
    is_correctable = False
    lead = "An hour in which a constraint was binding or breached."

    @cached_property
    def loader(self) -> Loader:
        return loaders["binding-constraints"]

    def lock(self, records: Sequence[BindingHour]) -> None:
        lock(f"load {self.loader.name}")

    def store(self, values: dict[str, Any], *, reason: str, by: Actor, update: bool) -> str:
        self.lock(())
        binding = Binding(hour_at(values["hour_start"]), values["constraint"])
        add_binding([binding])
        added = BindingHour.objects.get(**binding._asdict())
        audit("bindinghour.added", added, by=by, changes=differences({}, values))
        return f"Added: {added}."

    def withdraw(self, records: Sequence[BindingHour], reason: str, by: Actor) -> None:
        remove_binding([Binding(each.hour, each.constraint) for each in records])


@record_kinds.register
class FacilityEvents(MonitorRecords[FacilityEvent]):
    name = "facility-events"
    model = FacilityEvent
    lead = "A derate, an outage or an uneconomic use of a transmission facility."

    def withdraw(self, records: Sequence[FacilityEvent], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        note_events(records)
