from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from core.files.kinds import Load, loaders, parties
from core.files.one_record_a_row import RecordLoader
from core.files.tables.cells import MONEY_FROM_ZERO, OneOf, yes_or_no
from core.files.tables.rows import Column, Row
from core.storage.bulk import matching
from core.values import clock
from market.rules.calendar import hour_at
from monitoring.columns import FIRST_DAY, LAST_DAY, MW, RESOURCE, SIGNED_MW
from monitoring.flat import plain
from monitoring.loaders.resources import OWNER, resource_ids
from monitoring.models import FacilityEvent, Obligation, Resource, ResourceHour
from monitoring.models.operation import EVENT_KINDS
from monitoring.rules.screens import EXCUSES
from monitoring.services.changes import (
    days_of,
    note_days,
    note_events,
    reassess,
)
from monitoring.services.filings import MOST_DAYS_AHEAD
from settlements.columns import HOUR_START

EXCUSE = Column(
    "excuse",
    "directed (by SPP or a standard), or other_market (sold at a higher price).",
    OneOf(EXCUSES),
    optional=True,
)


class HourlyLoader(RecordLoader):
    permission = "monitoring.add_resourcehour"
    renamed = {"hour_start": "hour"}

    def as_stored(self, column: str, value: Any) -> Any:
        return hour_at(value) if column == "hour_start" else value

    def store_rows(self, rows: list[Row], load: Load) -> None:
        super().store_rows(rows, load)
        days = days_of(hour_at(row["hour_start"]) for row in rows)
        note_days(days)
        load.notes += reassess(days)
        latest = max(rows, key=lambda row: row["hour_start"])
        if max(days) > clock.today() + timedelta(days=MOST_DAYS_AHEAD):
            load.warn(latest.problem("hour_start", f"is more than {MOST_DAYS_AHEAD} days ahead."))


@loaders.register
class ResourceHourLoader(HourlyLoader):
    name = "resource-hours"
    title = "Resource hours"
    help = (
        "What each resource offered and did. A later file may fill in what an earlier one left "
        "empty."
    )
    model, identity = ResourceHour, ("hour_start", "resource")
    columns = (
        HOUR_START,
        RESOURCE,
        Column(
            "offered_mw",
            "Capacity offered day-ahead.",
            MW,
            optional=True,
            example="90",
            unit="MW or MWh",
        ),
        Column(
            "not_offered_mw",
            "Capacity that was available and not offered.",
            MW,
            optional=True,
            example="0",
            unit="MW or MWh",
        ),
        Column("committed", "Whether the Day-Ahead Market committed it.", yes_or_no, optional=True),
        Column(
            "kept_online",
            "Whether it was asked to stay on past its commitment.",
            yes_or_no,
            optional=True,
        ),
        Column("forecast_mw", "A wind farm's forecast.", MW, optional=True, unit="MW or MWh"),
        Column(
            "dispatch_mw",
            "Its dispatch instruction.",
            SIGNED_MW,
            optional=True,
            example="60",
            unit="MW or MWh",
        ),
        Column(
            "output_mw",
            "Its real-time output.",
            SIGNED_MW,
            optional=True,
            example="59",
            unit="MW or MWh",
        ),
        Column(
            "tolerance_mw",
            "Its Operating Tolerance, either way.",
            MW,
            optional=True,
            example="5",
            unit="MW or MWh",
        ),
        Column(
            "deviation_exempt",
            "Whether it is exempt from Uninstructed Resource Deviation.",
            yes_or_no,
            optional=True,
        ),
        Column(
            "withheld_mw",
            "Unavailable with no verified reason, or economic and not offered.",
            MW,
            optional=True,
            unit="MW or MWh",
        ),
        EXCUSE,
    )

    def references(self, rows: list[Row], load: Load) -> Mapping[str, Mapping[str, int]]:
        return {"resource": resource_ids()}

    def store_rows(self, rows: list[Row], load: Load) -> None:
        """A figure in kW, or on the wrong resource's row, would decide a penalty or a hit."""
        super().store_rows(rows, load)
        capability = dict(Resource.objects.values_list("name", "capability_mw"))
        figures = [each.name for each in self.columns if each.name.endswith("_mw")]
        for row in rows:
            most = capability.get(row["resource"], 0)
            for name in figures:
                if most and abs(row[name] or 0) > 2 * most:
                    message = f"is over twice {row['resource']}'s capability of {plain(most)} MW."
                    load.warn(row.problem(name, message))
                    del capability[row["resource"]]  # Once for each resource is enough.
                    break

    def free_columns(self, record: ResourceHour) -> list[str]:
        return [each.name for each in self.columns[2:] if getattr(record, each.name) in (None, "")]


@loaders.register
class ObligationLoader(HourlyLoader):
    name = "must-offer"
    title = "Must-offer obligations"
    help = "Each asset owner's reported load, reserve obligation and firm trades, by hour."
    model, identity = Obligation, ("hour_start", "owner")
    columns = (
        HOUR_START,
        OWNER,
        Column("reported_load", "In MW.", MW, example="500", also=("load",), unit="MW or MWh"),
        *(
            Column(name, "In MW. Write 0 for none.", MW, example="0", unit="MW or MWh")
            for name in ("reserve_obligation", "firm_purchases", "firm_sales")
        ),
    )

    def references(self, rows: list[Row], load: Load) -> Mapping[str, Mapping[str, int]]:
        return {"owner": parties((row["owner"] for row in rows), load)}


@loaders.register
class FacilityEventLoader(RecordLoader):
    name = "facility-events"
    title = "Transmission facility events"
    help = "Derates, outages and uneconomic operation of transmission facilities."
    permission = "monitoring.add_resourcehour"
    model, identity = FacilityEvent, ("event",)
    columns = (
        Column(
            "event",
            "Its id.",
            example="E1",
            also=("id",),
            stored_in="monitoring.FacilityEvent.event",
        ),
        Column("facility", "Its name.", example="LN JEFF - HOYT"),
        OWNER,
        Column(
            "kind",
            f"{', '.join(EVENT_KINDS)}.",
            OneOf(EVENT_KINDS),
            example="derate",
            also=("event type", "type"),
        ),
        FIRST_DAY,
        LAST_DAY,
        Column(
            "verified",
            "For a derate: yes if its reason is verified, or no.",
            yes_or_no,
            optional=True,
            example="no",
            only_if=lambda row: row.get("kind") == "derate",
        ),
        Column(
            "constraint",
            "For uneconomic operation: the constraint that it bears on.",
            optional=True,
        ),
        Column(
            "local_issue",
            "For uneconomic operation: whether it caused a local reliability issue.",
            yes_or_no,
            optional=True,
        ),
        Column(
            "avoidable_cost",
            "For an outage: its market cost beyond the cheapest other schedule's.",
            MONEY_FROM_ZERO,
            optional=True,
            only_if=lambda row: row.get("kind") == "outage",
            unit="$",
        ),
        EXCUSE,
    )

    def references(self, rows: list[Row], load: Load) -> Mapping[str, Mapping[str, int]]:
        return {"owner": parties((row["owner"] for row in rows), load)}

    def store_rows(self, rows: list[Row], load: Load) -> None:
        names = [row["event"] for row in rows]
        before = list(matching(FacilityEvent.objects.all(), "event", names))
        super().store_rows(rows, load)
        note_events([*before, *matching(FacilityEvent.objects.all(), "event", names)])

    def faults(self, row: Row) -> Iterator[tuple[str, str]]:
        yield from super().faults(row)
        if (
            row["kind"] == "uneconomic_operation"
            and not row["constraint"]
            and row["local_issue"] is None
        ):
            yield "constraint", "name the constraint, or say whether it caused a local issue."
