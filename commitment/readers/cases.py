"""Read a case: the desk's own JSON, or a PGLib-UC instance."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from rest_framework import serializers

from commitment.readers import pglib
from commitment.readers.fields import (
    MOST_HOURS,
    MW,
    SIGNED_MW,
    WHOLE,
    Hourly,
    name,
    optional,
    several,
)
from commitment.readers.resources import ResourceSerializer
from commitment.rules.case import RECOVERIES, SYSTEM, Case, Interchange, Manual, Need
from core.api.documents import Strict, checked, read_json
from core.api.fields import Written
from core.files.tables.cells import OneOf, Text
from core.files.tables.sources import Source
from core.values.problems import Problem, Problems, listed, quoted, unknown

if TYPE_CHECKING:
    from market.rules.grid import Grid

NEEDS = ("load", "reserve", "head_room", "floor_room", "regulation_up", "regulation_down")


class InterchangeSerializer(Strict):
    id, mw, bus = name(), Hourly(required=True), optional(WHOLE)
    firm = serializers.BooleanField(default=False)

    def validate(self, given: dict[str, Any]) -> Interchange:
        return Interchange(
            given["id"], given["mw"], given["firm"], int(given["bus"]) if "bus" in given else None
        )


class ManualSerializer(Strict):
    id = name()
    hours = serializers.ListField(child=Written(WHOLE), min_length=1, max_length=MOST_HOURS)
    commit = serializers.BooleanField(default=True)
    reason = Written(Text(2_000))
    recovery = Written(OneOf(RECOVERIES))

    def validate(self, given: dict[str, Any]) -> Manual:
        hours = sorted(set(map(int, given["hours"])))
        if not 1 <= hours[0] <= hours[-1] <= self.context["hours"]:
            raise serializers.ValidationError(
                {"hours": f"expected hours from 1 to {self.context['hours']}."}
            )
        return Manual(given["id"], hours, given["commit"], given["reason"], given["recovery"])


class ZoneSerializer(Strict):
    id = name()
    reserve, supplemental = Hourly(), Hourly()
    regulation_up, regulation_down = Hourly(), Hourly()

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if given["id"] == SYSTEM:
            raise serializers.ValidationError({"id": "is the whole system's. Choose another."})
        if len(given) == 1:
            raise serializers.ValidationError({"reserve": "give it, or another requirement."})
        return given


class OutageSerializer(Strict):
    from_bus, to_bus, circuit = Written(WHOLE), Written(WHOLE), optional(WHOLE)


class CaseSerializer(Strict):
    hours = Written(WHOLE)
    load = Hourly(Written(SIGNED_MW))
    reserve, head_room, floor_room = Hourly(), Hourly(), Hourly()
    regulation_up, regulation_down = Hourly(), Hourly()
    supplemental, notice = Hourly(), optional(MW)
    resources = several(ResourceSerializer)
    exports, imports = several(InterchangeSerializer), several(InterchangeSerializer)
    manual, reserve_zones = several(ManualSerializer), several(ZoneSerializer, 100)
    outages = several(OutageSerializer, 500)
    description = optional(Text(10_000))


def read_document(source: Source) -> dict[str, Any]:
    """In the desk's own layout, and not yet checked."""
    document = read_json(source)
    if not isinstance(document, dict):
        raise source.refusal(
            "is not a case: expected a JSON object with hours, load and resources."
        )
    return pglib.translated(document, source) if "thermal_generators" in document else document


def case_from(document: Mapping[str, Any], file: str, grid: "Grid | None" = None) -> Case:
    problems, hours = Problems(), document.get("hours")
    if isinstance(hours, bool) or hours not in range(1, MOST_HOURS + 1):
        problems.add(
            Problem(f"expected a whole number from 1 to {MOST_HOURS}.", file, column="hours")
        )
        problems.refuse_if_any()
    hours = int(document["hours"])
    given = checked(CaseSerializer(data=document, context={"hours": hours}), file)
    outages = [_branch(each, grid) for each in given.get("outages", [])] if grid else []
    case = Case(
        **{need: given.get(need, np.zeros(hours)) for need in NEEDS},
        **{part: given.get(part, []) for part in ("resources", "exports", "imports", "manual")},
        zones={
            each["id"]: each.get("reserve", np.zeros(hours))
            for each in given.get("reserve_zones", [])
        },
        other_needs=list(_other_needs(given)),
        notice=float(given.get("notice", 0)),
        grid=grid,
        outages=[each for each in outages if each is not None],
    )
    for place, message in (*_faults(case, given), *_grid_faults(case, given, outages)):
        problems.add(Problem(message, file, column=place))
    problems.refuse_if_any()
    return case


def _other_needs(given: Mapping[str, Any]) -> Iterator[Need]:
    if "supplemental" in given:
        yield Need("supplemental", None, given["supplemental"])
    for zone in given.get("reserve_zones", []):
        for product in ("regulation_up", "regulation_down", "supplemental"):
            if product in zone:
                yield Need(product, zone["id"], zone[product])


def _branch(outage: Mapping[str, Any], grid: "Grid") -> int | None:
    found = grid.find(int(outage["from_bus"]), int(outage["to_bus"]), int(outage.get("circuit", 1)))
    return found[0] if found else None


def _faults(case: Case, given: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for part in ("resources", "exports", "imports", "reserve_zones"):
        ids = Counter(
            each["id"] if part == "reserve_zones" else each.id for each in given.get(part, [])
        )
        yield from (
            (part, f"the id {quoted(each)} is used twice.")
            for each, count in ids.items()
            if count > 1
        )
    if not case.resources:
        yield "resources", "a case needs at least one."
    known, orders = {each.id: each for each in case.resources}, dict[tuple[str, int], bool]()
    for each in case.manual:
        place = f"manual {quoted(each.resource)}"
        if (resource := known.get(each.resource)) is None:
            yield place, unknown("resource", each.resource, known)
        elif resource.is_variable or (each.is_on and resource.status == "outage"):
            yield place, "it is on outage or variable, so it cannot be committed by hand."
        elif any(
            orders.setdefault((each.resource, hour), each.is_on) != each.is_on
            for hour in each.hours
        ):
            yield place, "it is ordered both on and off in one hour."


def _grid_faults(
    case: Case, given: Mapping[str, Any], outages: list[int | None]
) -> Iterator[tuple[str, str]]:
    if (grid := case.grid) is None:
        yield from [("outages", "need a grid.")] * bool(given.get("outages"))
        return
    for part in ("resources", "exports", "imports"):
        for each in getattr(case, part):
            if each.bus not in grid.buses and (each.bus is not None or part == "resources"):
                fault = (
                    "is needed with a grid."
                    if each.bus is None
                    else f"the grid has no bus {each.bus}."
                )
                yield f"{part[:-1]} {quoted(each.id)}, bus", fault
    for number, branch in enumerate(outages, 1):
        if branch is None:
            yield f"outage {number}", "the grid has no such branch in service."
        elif islanded := grid.without(branch).islanded():
            yield (
                f"outage {number}",
                f"the loss of {grid.name_of(branch)} would island bus {listed(islanded)}.",
            )
