"""Bilateral Settlement Schedules and their quantities, as staff record them for the parties."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import cycle
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from core.access.audit import Actor, audit
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, parse_cell
from core.records.cells import Cells, as_text, differences
from core.records.kinds import record_kinds
from core.values.money import from_units
from core.values.problems import Problem, Refused
from market.rules.calendar import hour_start, hours_of
from market.services.locations import location_ids
from settlements.columns import MW
from settlements.loaders.schedules import CONFIRMATIONS, SCHEDULE
from settlements.models import Schedule, Submittal
from settlements.records.agreements import contract_names
from settlements.records.base import SettlementRecords, organisations
from settlements.rules.terms import WH_PLACES
from settlements.services.undoing import require_staffs_own, void_submittal

NO_QUANTITY = "-"


def hourly_mw(text: str) -> str:
    """Figures with spaces between them, each written in one way."""
    return " ".join(
        each if each == NO_QUANTITY else f"{parse_cell(MW, each).normalize():f}"
        for each in text.split()[:100]
    )


def _written(quantities: Sequence[int | None]) -> str:
    """A figure for each hour, or just one if they are all alike."""
    return " ".join(
        NO_QUANTITY if wh is None else f"{from_units(wh, WH_PLACES).normalize():f}"
        for wh in (quantities[:1] if len(set(quantities)) == 1 else quantities)
    )


@record_kinds.register
class Schedules(SettlementRecords[Schedule]):
    name = "schedules"
    model = Schedule
    lookups = {
        "schedule": "name",
        "buyer": "buyer__code",
        "seller": "seller__code",
        "location": "location__name",
        "contract": "contract__name",
    }
    suggestions = {
        "buyer": organisations,
        "seller": organisations,
        "location": location_ids,
        "contract": contract_names,
    }
    lead = "Record a schedule as its parties registered it. They can also do that themselves."
    void_help = "For one that staff recorded by mistake. Only a party can end a real schedule."

    @property
    def columns(self) -> Sequence[Column]:
        return [column for column in self.loader.columns if column.name != "ended_by"]

    def resting_on(self, record: Schedule) -> Iterator[str]:
        days = sorted({each.day for each in record.submittals.all()})
        return (f"its quantities for {day}" for day in days)

    def withdraw(self, records: Sequence[Schedule], reason: str, by: Actor) -> None:
        require_staffs_own(records, by)
        super().withdraw(records, reason, by)


@record_kinds.register
class Submittals(SettlementRecords[Submittal]):
    """A record is a schedule's newest submittal for a day, where a file has a row for each hour."""

    name = "schedule-quantities"
    model = Submittal
    is_tracked = False
    identity = ("schedule", "day")
    columns = (
        SCHEDULE,
        Column("day", "The operating day.", parse_day),
        Column(
            "mw", "One figure for the day, or one for each hour. A - leaves an hour out.", hourly_mw
        ),
        *CONFIRMATIONS,
    )
    lookups = {"schedule": "schedule__name", "mw": "quantities"}
    readers = {"mw": _written}
    suggestions = {"schedule": lambda: Schedule.objects.values_list("name", flat=True)}
    void_help = "The day's newest submittal is withdrawn, and the one before it stands again."

    @property
    def exported_columns(self) -> Sequence[Column]:
        return self.loader.columns

    def exported_rows(self, cells: Cells) -> Iterator[Cells]:
        return _by_hour(cells)

    def stands(self) -> Q:
        at = OuterRef("submitted")
        alike = Submittal.objects.filter(schedule=OuterRef("schedule"), day=OuterRef("day"))
        later = alike.filter(Q(submitted__gt=at) | Q(submitted=at, pk__gt=OuterRef("pk")))
        return Q(~Exists(later), voided=None)

    def withdraw(self, records: Sequence[Submittal], reason: str, by: Actor) -> None:
        for each in records:
            void_submittal(each, reason, by=by)

    @transaction.atomic
    def enter(
        self, rows: Sequence[Cells], *, reason: str, by: Actor, update: bool, **options: Any
    ) -> str:
        """A correction voids the submittal, and records the right one in its place."""
        (cells,) = rows
        key = self.key_of(cells)
        before = self.state_of([key]).get(key, {}) if update else {}
        if update:
            self.withdraw(self.find([key]), reason, by)
        said = super().enter(list(_by_hour(cells)), reason=reason, by=by, update=update, **options)
        (stored,) = self.find([key])
        deed = "submittal.corrected" if update else "submittal.added"
        audit(deed, stored, by=by, reason=reason, changes=differences(before, cells))
        return said


def _by_hour(cells: Cells) -> Iterator[Cells]:
    hours, figures = hours_of(date.fromisoformat(cells["day"])), cells["mw"].split()
    if len(figures) not in (1, len(hours)):
        message = f"has {len(figures)} values, and {cells['day']} has {len(hours)} hours."
        raise Refused(Problem(message, column="mw"))
    if set(figures) == {NO_QUANTITY}:
        raise Refused(Problem("has no quantity in any hour.", column="mw"))
    shared = {name: text for name, text in cells.items() if name != "day"}
    for hour, mw in zip(hours, cycle(figures), strict=False):
        if mw != NO_QUANTITY:
            yield shared | {"hour_start": as_text(hour_start(hour)), "mw": mw}
