"""The daily screens (AG 4.6). Each gives what it finds on one operating day."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.urls import reverse

from core.values.problems import counted, listed
from market.rules.calendar import hour_label, hours_of
from monitoring.models import BindingHour, FacilityEvent, Factor, Resource, ResourceHour
from monitoring.rules.costs import DEMAND_RESPONSE
from monitoring.rules.divergence import divergence
from monitoring.rules.offers import PARAMETERS
from monitoring.rules.screens import Operation, uneconomic_signs, withholding
from monitoring.services.cases import Found
from monitoring.services.divergence import virtual_traders, window_ending
from monitoring.services.filings import decimals, offers_for, prices_in, real_time_costs
from monitoring.services.study_inputs import committed_on
from settlements.services.inputs import standing_schedules

Evidence = dict[str, list[dict[str, Any]]]
OUTAGES_IN_A_PATTERN = 3


class Screens:
    def __init__(self, day: date, notes: list[str]) -> None:
        self.day, self.hours, self.notes = day, hours_of(day), notes

    @cached_property
    def resources(self) -> dict[str, Resource]:
        return (
            Resource.objects.filter(is_verified=True)
            .select_related("area", "owner")
            .in_bulk(field_name="name")
        )

    @cached_property
    def binding(self) -> dict[int, set[str]]:
        binding = defaultdict(set)
        for hour, name in BindingHour.objects.filter(hour__in=self.hours).values_list(
            "hour", "constraint"
        ):
            binding[hour].add(name)
        return binding

    @cached_property
    def operations(self) -> list[tuple[int, Operation]]:
        hours = ResourceHour.objects.filter(hour__in=self.hours, resource__is_verified=True)
        if not (rows := list(hours.select_related("resource").order_by("hour", "resource__name"))):
            return []
        late = set(self.resources) - committed_on(self.day)
        offers, costs = offers_for(self.day, late, intra_day=True), real_time_costs(self.day, late)
        curves = {name: prices_in(each.terms).curve for name, each in offers.items()}
        parameters = {
            name: decimals({key: each.terms[key] for key in PARAMETERS if key in each.terms})
            for name, each in offers.items()
        }
        self._note_gaps(rows, set(curves) & set(costs))
        return [
            (
                row.hour,
                Operation(
                    name := row.resource.name,
                    row.dispatch_mw,
                    row.output_mw,
                    row.tolerance_mw,
                    row.withheld_mw,
                    row.excuse,
                    bool(row.deviation_exempt),
                    self.resources[name].area_on(self.day),
                    curves.get(name, ()),
                    costs[name].curve if name in costs else (),
                    parameters.get(name, {}),
                    row.resource.levels(row.forecast_mw),
                ),
            )
            for row in rows
        ]

    def _note_gaps(self, rows: list[ResourceHour], priced: set[str]) -> None:
        if not self.binding:
            self.notes.append(
                f"{self.day}: no binding constraint is loaded, so no resource can fail."
            )
        if blind := sum(None in (row.dispatch_mw, row.output_mw, row.tolerance_mw) for row in rows):
            self.notes.append(
                f"{self.day}: {counted(blind, 'resource hour')} had no dispatch, output or "
                "tolerance to test."
            )
        if unpriced := {row.resource.name for row in rows} - priced:
            self.notes.append(
                f"{self.day}: {counted(len(unpriced), 'resource')} had no offer or no cost "
                "data to test."
            )

    def uneconomic_production(self) -> Iterator[Found]:
        loading = Factor.objects.filter(
            factor__gt=0, constraint__in=set().union(*self.binding.values())
        )
        factors: dict[str, dict[str, Decimal]] = defaultdict(dict)
        for name, constraint, factor in loading.order_by("constraint").values_list(
            "resource__name", "constraint", "factor"
        ):
            factors[name][constraint] = factor
        evidence: Evidence = defaultdict(list)
        for hour, each in self.operations:
            loaded = {
                name: factor
                for name, factor in factors[each.resource].items()
                if name in self.binding[hour]
            }
            if (
                loaded
                and self.resources[each.resource].technology not in DEMAND_RESPONSE
                and (signs := list(uneconomic_signs(each)))
            ):
                worst = max(loaded, key=loaded.__getitem__)
                impact = (
                    None if each.output_mw is None else round(each.output_mw * loaded[worst], 1)
                )
                row = {
                    "hour": hour_label(hour),
                    "constraint": worst,
                    "factor": f"{loaded[worst]:.1%}",
                    "impact (MW)": impact,
                }
                evidence[each.resource].append(row | {"sign": "; ".join(signs)})
        for name, rows in evidence.items():
            yield Found(
                name,
                "It loaded a binding constraint, perhaps uneconomically, in "
                f"{counted(len(rows), 'hour')}.",
                rows,
            )

    def resource_withholding(self) -> Iterator[Found]:
        capability: dict[str, Decimal] = defaultdict(Decimal)
        for resource in self.resources.values():
            if resource.is_in_service(self.day):
                capability[resource.owner.code] += resource.capability_mw
        owned: dict[tuple[int, str], list[Operation]] = defaultdict(list)
        for hour, each in self.operations:
            owned[hour, self.resources[each.resource].owner.code].append(each)
        evidence: Evidence = defaultdict(list)
        for (hour, owner), own in owned.items():
            for name, mw, why in withholding(own, capability[owner], self.binding[hour]):
                evidence[owner].append(
                    {"hour": hour_label(hour), "resource": name, "MW": round(mw, 1), "test": why}
                )
        for owner, rows in evidence.items():
            names = listed(sorted({row["resource"] for row in rows}))
            yield Found(
                owner,
                f"Capacity of {names} was withheld in "
                f"{counted(len({row['hour'] for row in rows}), 'constrained hour')}.",
                rows,
            )

    def transmission_withholding(self) -> Iterator[Found]:
        events = (
            FacilityEvent.objects.filter(excuse="")
            .select_related("owner")
            .order_by("first_day", "event")
        )
        binding = set().union(*self.binding.values())
        for each in events.filter(first_day__lte=self.day, last_day__gte=self.day):
            related, why = [each], ""
            if each.kind == "derate" and not each.verified:
                why = "was derated with no verified reason"
            elif each.kind == "uneconomic_operation" and (
                each.local_issue or each.constraint in binding
            ):
                why = "was operated uneconomically while " + (
                    f"{each.constraint} was binding"
                    if each.constraint in binding
                    else "a local issue arose"
                )
            elif each.avoidable_cost:
                year = (self.day - timedelta(days=364), self.day)
                related = list(
                    events.filter(owner=each.owner, avoidable_cost__gt=0, first_day__range=year)
                )
                why = (
                    f"is one of {len(related)} outages in a year that cost more than they needed to"
                    * (len(related) >= OUTAGES_IN_A_PATTERN)
                )
            if why:
                rows = [
                    {
                        name: getattr(one, name)
                        for name in ("event", "facility", "first_day", "last_day", "avoidable_cost")
                    }
                    for one in related
                ]
                yield Found(each.owner.code, f"{each.facility} {why}.", rows)

    def gfa_schedules(self) -> Iterator[Found]:
        schedules = standing_schedules(self.hours).values()
        standing = {(each.agreement.name, each.hour): each for each in schedules}
        evidence: Evidence = defaultdict(list)
        for (name, hour), each in sorted(standing.items()):
            if each.actual_mwh is not None and each.scheduled_mw > each.actual_mwh:
                figures = {
                    "scheduled": each.scheduled_mw,
                    "transacted": each.actual_mwh,
                    "excess": each.scheduled_mw - each.actual_mwh,
                }
                evidence[name].append(
                    {"hour": hour_label(hour)}
                    | {what: round(mwh, 3) for what, mwh in figures.items()}
                )
        if waiting := sum(each.actual_mwh is None for each in standing.values()):
            self.notes.append(
                f"{self.day}: {counted(waiting, 'GFA hour')} had no energy transacted to test."
            )
        for name, rows in evidence.items():
            yield Found(
                name,
                f"It scheduled {sum(row['excess'] for row in rows):,.1f} MWh more than was "
                f"transacted, over {counted(len(rows), 'hour')}.",
                rows,
            )

    def price_divergence(self) -> Iterator[Found]:
        window = window_ending(self.day)
        figures = {name: divergence(*window.at(name)) for name in sorted(window.real_time)}
        excessive = {name: each for name, each in figures.items() if each.is_excessive}
        traders = virtual_traders(window.hours, excessive)
        for name, each in excessive.items():
            ratio = (
                ""
                if each.ratio_of_sums_pct is None
                else f" The ratio of sums is {each.ratio_of_sums_pct:+,}%."
            )
            summary = (
                f"Real-time prices are {each.mean_deviation_pct:+,}% from day-ahead ones over "
                f"{counted(each.hours, 'hour')}.{ratio}"
            )
            address = reverse(
                "report", args=["divergence"], query={"day": self.day, "location": name}
            )
            yield Found(
                name,
                summary + " No virtual trade is loaded there." * (not traders.get(name)),
                traders.get(name, []),
                address,
            )


SCREENS = {
    "uneconomic production": (Screens.uneconomic_production, 14),
    "physical withholding": (Screens.resource_withholding, 14),
    "transmission withholding": (Screens.transmission_withholding, 14),
    "GFA schedule": (Screens.gfa_schedules, 45),
    "price divergence": (Screens.price_divergence, 1),
}
"""Each with the days that it looks back over, because data comes late."""
