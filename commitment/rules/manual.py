"""Which hours a manual commitment pays for (5.2.2(3) to (5)).

An order costs more than the hours that it names. A resource with a minimum run of three hours,
ordered on for one, runs for three, and all three are recovered with the order.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from commitment.rules.case import Case, Flags, Manual, Resource


def runs_of(on: Flags) -> Iterator[range]:
    """Each unbroken commitment of one resource, as hours from 0."""
    for is_on, run in groupby(range(len(on)), key=on.__getitem__):
        if is_on:
            hours = list(run)
            yield range(hours[0], hours[-1] + 1)


def runs_ahead_of_an_order(case: Case, on: Flags) -> bool:
    """Whether some resource runs unordered on its way to an ordered hour.

    Only the schedule without the orders can then tell whether the order is the cause.
    """
    for own, ordered, before in zip(
        on, case.ordered(is_on=True), case.committed_before, strict=True
    ):
        for run in runs_of(own):
            named = [hour for hour in run if ordered[hour]]
            if named and not (ordered | before)[run.start : named[-1]].all():
                return True
    return False


def hours_caused(case: Case, on: Flags, unordered: Flags) -> list[list[int]]:
    """For each order, the hours from 1 whose cost it bears. No hour is borne twice.

    `unordered` is what would run if nothing were ordered on. An hour that several orders name
    goes to the first of them, and a forced hour to the nearest order before it, or else after it.
    """
    caused: list[list[int]] = [[] for _ in case.manual]
    committed_before = case.committed_before
    for row, resource in enumerate(case.resources):
        order_at: dict[int, int] = {}
        for number, order in enumerate(case.manual):
            if order.is_on and order.resource == resource.id:
                for hour in order.hours:
                    order_at.setdefault(hour - 1, number)
        for run in runs_of(on[row]) if order_at else ():
            if named := [hour for hour in run if hour in order_at]:
                forced = _forced(resource, run, named, unordered[row])
                forced -= set(np.flatnonzero(committed_before[row]).tolist())
                for hour in sorted(forced.union(named)):
                    nearest = max((each for each in named if each <= hour), default=named[0])
                    caused[order_at[nearest]].append(hour + 1)
    return caused


def cheapest_alternative(case: Case, on: Flags, order: Manual) -> tuple[str, float] | None:
    """The idle resource that would have cost least in an order's place, and that cost.

    It must be at the same bus or in the same zone, and be free to start in time. Whether it would
    have relieved the issue is for a person to judge.
    """
    chosen = next(each for each in case.resources if each.id == order.resource)
    first, ordered_off = order.hours[0] - 1, case.ordered(is_on=False)
    costs = {}
    for row, each in enumerate(case.resources if order.is_on else ()):
        is_near = (each.bus == chosen.bus and each.bus is not None) or (
            each.zone == chosen.zone and (each.zone != "" or case.grid is None)
        )
        is_ready = each.is_on or (
            each.hours_so + first >= each.min_down
            and (each.is_quick_start or (each.start_time or 0) <= case.notice + first)
        )
        hours = np.zeros(case.hours, dtype=bool)
        hours[first : max(order.hours[-1], first + each.min_run)] = True
        is_idle = each.status != "outage" and not (on[row] | ordered_off[row])[hours].any()
        if is_near and is_ready and is_idle:
            costs[each.id] = float(each.commitment_costs(hours).sum())
    return min(costs.items(), key=lambda pair: pair[1], default=None)


def _forced(resource: Resource, run: range, named: list[int], unordered: Flags) -> set[int]:
    """The hours of one run that lead up to its orders, lie between them, or its start forces."""
    first = named[0]
    while first > run.start and not unordered[first - 1]:
        first -= 1
    forced = {hour for hour in range(first, named[-1]) if not unordered[hour]}
    was_running = run.start == 0 and resource.is_on
    if first == run.start and not was_running:
        forced.update(run[: resource.min_run])
    return forced
