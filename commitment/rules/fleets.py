"""Smaller cases that stand for a large one."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from commitment.rules.case import PRODUCTS, Case, Resource
from commitment.rules.programme import Indices, Programme
from commitment.rules.units import Units, require_minimum_times
from market.rules.grid import Floats

LIMITS = ("minimum", "maximum", "min_emergency", "max_emergency")
SHORT_RUN_HOURS = 4


def without_variety(case: Case) -> Case:
    """The variable resources of each bus and zone become one, as none has anything to decide.

    One with a limit on its reserve stays apart, because a sum would lose that limit.
    """
    by_place: dict[tuple[int | None, str], list[Resource]] = defaultdict(list)
    apart = []
    for each in case.resources:
        if each.is_variable and each.status != "outage":
            if each.has_reserve_limit:
                apart.append(each)
            else:
                by_place[each.bus, each.zone].append(each)
    merged = [
        Resource(
            f"variable at {bus}",
            "market",
            day_ahead=own[0].day_ahead,
            is_variable=True,
            bus=bus,
            zone=zone,
            **{name: sum(getattr(each, name) for each in own) for name in LIMITS},  # type: ignore[arg-type]
        )
        for (bus, zone), own in by_place.items()
    ]
    committed = [each for each in case.resources if not each.is_variable]
    return replace(case, resources=[*committed, *apart, *merged])


class Fleets:
    """Resources that differ only in their cost of running, committed as counts.

    A search over single resources tries each way of swapping such twins. One over counts does not.
    Its cost is a lower bound on the case's, and its counts are then given out to the members.
    """

    def __init__(self, case: Case) -> None:
        ordered, rows = {each.resource for each in case.manual}, defaultdict(list)
        for row, each in enumerate(case.resources):
            rows[row if each.id in ordered else _likeness(each)].append(row)
        self.members, self.rows = case, list(rows.values())
        self.case = replace(case, resources=[case.resources[own[0]] for own in self.rows])
        self.sizes = [len(own) for own in self.rows]

    def add_members(self, programme: Programme, units: Units) -> Indices:
        """Each member's share of its fleet's count, which may be a fraction.

        Members with long runs keep their own minimum times, or the cheapest would seem always free.
        """
        fleet_of = np.zeros(len(self.members.resources), dtype=np.intp)
        for fleet, own in enumerate(self.rows):
            fleet_of[own] = fleet
        has_twins = (np.array(self.sizes)[fleet_of] > 1)[:, None].repeat(self.case.hours, axis=1)
        on = np.where(has_twins, programme.variables(1, where=has_twins), units.on[fleet_of])
        is_long = has_twins & (self.members.each("min_run") > SHORT_RUN_HOURS)
        started, _ = require_minimum_times(programme, self.members, on, 1, is_long, integer=False)
        for fleet, own in enumerate(self.rows):
            programme.equate([(1, on[own]), (-1, units.on[fleet])], 0, where=has_twins[own[0]])
            programme.equate(
                [(1, started[own]), (-1, units.started[fleet])], 0, where=is_long[own[0]]
            )
        return on


def _likeness(each: Resource) -> Hashable:
    remembered = each.min_run if each.is_on else max(each.min_down, each.start_ups[-1][0])
    arrays = (np.asarray(getattr(each, name)).tobytes() for name in (*LIMITS, "day_ahead"))
    times = each.min_run, each.min_down, each.is_on, min(each.hours_so, remembered), each.output
    limits = each.ramp_up, each.ramp_down, each.start_limit, each.stop_limit
    reserves = each.zone, *map(each.limit_on, PRODUCTS)
    starts = each.start_time, tuple(each.start_ups)
    return each.status, each.bus, each.is_variable, starts, reserves, *arrays, *times, *limits


def running_costs(case: Case) -> Floats:
    """Resource × hour: no-load, and energy up to the minimum."""
    costs = [each.no_load + each.energy_cost(each.minimum) for each in case.resources]
    return np.reshape(costs, (-1, case.hours))
