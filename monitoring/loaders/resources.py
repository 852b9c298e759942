from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from operator import or_

from django.db.models import Q

from core.files.kinds import Load, loaders, parties
from core.files.one_record_a_row import RecordLoader
from core.files.tables.cells import Measured, Text
from core.files.tables.dates import parse_last_day
from core.files.tables.rows import Column, Row
from market.services.locations import location_ids
from monitoring.columns import FIRST_DAY, LAST_DAY, MW, REGISTRATION, RESOURCE
from monitoring.models import Area, Exemption, Factor, Filing, Offer, Resource
from monitoring.rules.offers import TIMES
from monitoring.services.changes import (
    days_with_obligations,
    note_constraints,
    note_days_run,
    reassess,
)

LEVELS = dict.fromkeys(TIMES, "hours") | {
    "min_economic": "MW",
    "max_economic": "MW",
    "ramp_rate": "MW an hour",
}
OWNER = Column(
    "owner",
    "Created on first sight.",
    example="A",
    also=("asset owner", "market participant", "participant"),
    stored_in="core.Organisation.code",
)


OPEN_LAST_DAY = replace(LAST_DAY, parse=parse_last_day, optional=True, example="")


def resource_ids() -> dict[str, int]:
    return dict(Resource.objects.values_list("name", "pk"))


@loaders.register
class AreaLoader(RecordLoader):
    name = "areas"
    title = "Frequently Constrained Areas"
    help = "The areas that the Commission has approved, and the constraints that define each."
    permission = "monitoring.add_area"
    model, identity, renamed = Area, ("area",), {"area": "name"}
    columns = (
        Column(
            "area",
            "Its name.",
            example="Panhandle",
            also=("frequently constrained area", "fca"),
            stored_in="monitoring.Area.name",
        ),
        Column(
            "constraints",
            "Separated by semicolons: SPP's names, a grid's lines as 4-5, or Reserve Zone 1.",
            Text(5_000),
            example="JECHOYJECMOR; 4-5",
        ),
        FIRST_DAY,
        OPEN_LAST_DAY,
    )

    def faults(self, row: Row) -> Iterator[tuple[str, str]]:
        yield from super().faults(row)
        if not Area(constraints=row["constraints"]).names:
            yield "constraints", "name at least one."

    def store_rows(self, rows: list[Row], load: Load) -> None:
        super().store_rows(rows, load)
        if load.counts["updated"]:
            note_days_run(Resource.objects.filter(area__name__in=[row["area"] for row in rows]))


@loaders.register
class ResourceLoader(RecordLoader):
    name = "resources"
    title = "Resources"
    help = (
        "Resources and their reference levels. Loading one that its owner registered verifies it."
    )
    permission = "monitoring.add_resource"
    model, identity, renamed = Resource, ("resource",), {"resource": "name"}
    fixed = {"is_verified": True}
    columns = (
        replace(RESOURCE, stored_in="monitoring.Resource.name"),
        *REGISTRATION[1:],
        OWNER,
        Column(
            "area",
            "Its Frequently Constrained Area.",
            optional=True,
            also=("frequently constrained area", "fca"),
            stored_in="monitoring.Area.name",
        ),
        *(
            Column(name, f"The reference level, in {unit}.", MW, optional=True, unit=unit)
            for name, unit in LEVELS.items()
        ),
        replace(FIRST_DAY, help="Its first day in service.", optional=True, example=""),
        replace(OPEN_LAST_DAY, help="Its last day in service."),
    )

    def references(self, rows: list[Row], load: Load) -> Mapping[str, Mapping[str, int]]:
        return {
            "owner": parties((row["owner"] for row in rows), load),
            "location": location_ids(),
            "area": dict(Area.objects.values_list("name", "pk")),
        }

    def free_columns(self, record: Resource) -> list[str]:
        return [] if record.is_verified else ["area", *LEVELS, "first_day", "last_day"]

    def store_rows(self, rows: list[Row], load: Load) -> None:
        """Cost data is its owner's, and must not pass to another with the resource."""
        sent = (Filing, Offer, Exemption)
        has_filed = (Q(pk__in=model.objects.values("resource")) for model in sent)
        filed = Resource.objects.filter(reduce(or_, has_filed))
        owners = dict(filed.values_list("name", "owner__code"))
        for row in rows:
            if row["max_economic"] is not None and (row["min_economic"] or 0) > row["max_economic"]:
                load.warn(row.problem("min_economic", "is above the level for max_economic."))
            if owners.get(row["resource"], row["owner"]) != row["owner"]:
                message = (
                    f"{owners[row['resource']]} has filed for it. Give the new owner's resource a "
                    "new name."
                )
                load.problems.add(row.problem("owner", message))
        known = Resource.objects.filter(name__in=[row["resource"] for row in rows])
        former_owners = set(known.values_list("owner", flat=True))
        verifies = known.filter(is_verified=False).exists()
        super().store_rows(rows, load)
        is_backdated = load.counts["added"] and any(row["first_day"] for row in rows)
        if load.counts["updated"] or verifies or is_backdated:
            affected = former_owners.union(known.values_list("owner", flat=True))
            note_days_run(Resource.objects.filter(owner__in=affected))
            load.notes += reassess(days_with_obligations(affected))


@loaders.register
class FactorLoader(RecordLoader):
    name = "resource-factors"
    title = "Resource-to-Load Distribution Factors"
    help = "How much of each resource's output flows on each constraint."
    permission = "monitoring.add_resource"
    model, identity = Factor, ("constraint", "resource")
    columns = (
        RESOURCE,
        Column(
            "constraint",
            "As in the binding constraints.",
            example="JECHOYJECMOR",
            stored_in="monitoring.BindingHour.constraint",
        ),
        Column(
            "factor",
            "A fraction. A positive one loads it.",
            Measured(6, Decimal(-1), Decimal(1)),
            example="0.12",
            also=("shift factor", "distribution factor", "gsf"),
            unit="fraction",
        ),
    )

    def references(self, rows: list[Row], load: Load) -> Mapping[str, Mapping[str, int]]:
        return {"resource": resource_ids()}

    def store_rows(self, rows: list[Row], load: Load) -> None:
        super().store_rows(rows, load)
        if load.counts["added"] or load.counts["updated"]:
            note_constraints({row["constraint"] for row in rows})
