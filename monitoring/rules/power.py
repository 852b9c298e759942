"""Local market power, and the pivotal supplier test (AF 3.1 and 3.1.1.1)."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from commitment.rules.case import TOLERANCE_MW, Case, Floats
from commitment.rules.outcome import Pricing
from commitment.rules.pricing import price

RELIEVING_FACTOR = -0.05


def zone_constraint(zone: str) -> str:
    return f"Reserve Zone {zone}"


def line_of(constraint: str) -> str:
    """A line is the same constraint whichever outage makes it bind."""
    return constraint.partition(" for loss of ")[0]


def is_manual(pricing: Pricing, row: int) -> bool:
    case = pricing.schedule.case
    return any(each.is_on and each.resource == case.resources[row].id for each in case.manual)


def with_commitment_limits(pricing: Pricing, solve: Callable[[Case], Pricing]) -> Pricing:
    """The pricing run, with the constraints that decided its commitment counted as binding too.

    A resource that is started for a line or a zone often relieves it so well that it has no
    shadow price. Such a constraint binds under the commitment that would be cheapest without any.
    """
    case = pricing.schedule.case
    if not (case.grid or case.zone_needs):
        return pricing
    free = solve(replace(case.without_zones(), grid=None)).schedule
    pressed = price(replace(free, case=case))
    return replace(
        pricing,
        binding=[*pressed.binding, *pricing.binding],
        binding_zones=sorted({*pricing.binding_zones, *pressed.binding_zones}),
    )


def local_market_power(pricing: Pricing, row: int, area: Collection[str] | None) -> list[str]:
    """Why this resource has it. `area` is the constraints that define its area, if it is in one."""
    zones = {zone_constraint(zone) for _, zone in pricing.binding_zones}
    if area is not None:
        binding = (
            zones
            | {line_of(each.name) for each in pricing.binding}
            | {each.name for each in pricing.binding}
        )
        reasons = [
            f"3.1(1): {name} binds, and defines its area"
            for name in sorted(binding)
            if name in area
        ]
    else:
        factors = {
            each.name: each.factors[row]
            for each in pricing.binding
            if round(each.factors[row], 6) <= RELIEVING_FACTOR
        }
        reasons = [
            f"3.1(2)(a): its factor on {name} is {factor:.1%}" for name, factor in factors.items()
        ]
        own = zone_constraint(pricing.schedule.case.resources[row].zone)
        reasons += [f"3.1(2)(b): {own} binds"] * (own in zones)
    return reasons + ["3.1(3): it is committed by hand"] * is_manual(pricing, row)


def pivotal_suppliers(pricing: Pricing) -> dict[str, list[str]]:
    """For each binding constraint, the owners without whom it cannot be relieved in some hour."""
    found: dict[str, set[str]] = {line_of(each.name): set() for each in pricing.binding}
    found |= {zone_constraint(zone): set() for _, zone in pricing.binding_zones}
    for constraint, owner in _pivotal(pricing) if found else ():
        found[constraint].add(owner)
    return {constraint: sorted(owners) for constraint, owners in found.items()}


def _pivotal(pricing: Pricing) -> Iterator[tuple[str, str]]:
    """The base loadings are the cheapest dispatch with no line limits."""
    schedule, case = pricing.schedule, pricing.schedule.case
    base = price(replace(schedule, case=replace(case, grid=None))).output
    lows, highs = (
        case.each("minimum") * schedule.on,
        np.where(case.with_status("outage"), 0, case.each("maximum")),
    )
    spare = np.maximum(highs - case.each("minimum"), 0)
    owners = np.array([each.owner or each.id for each in case.resources])
    for owner in np.unique(owners).tolist():
        others = owners != owner
        for line in pricing.binding:
            loads = base[:, line.hour].copy()
            loads[others] = _most_relieving(
                line.factors[others],
                loads[others].sum(),
                lows[others, line.hour],
                highs[others, line.hour],
            )
            if line.factors @ (loads - pricing.output[:, line.hour]) > TOLERANCE_MW:
                yield line_of(line.name), owner
        for hour, zone in pricing.binding_zones:
            inside = case.in_zone(zone)
            rivals_mw = spare[:, hour] * (inside & others)
            if (inside & ~others).any() and not _can_cover(case, zone, hour, rivals_mw):
                yield zone_constraint(zone), owner


def _can_cover(case: Case, zone: str, hour: int, spare_mw: Floats) -> bool:
    """Whether this spare capacity meets each of a zone's needs, and all of them together."""
    needs = [need for need in case.zone_needs if need.zone == zone]
    for need in needs:
        limits = [each.limit_on(need.product) for each in case.resources]
        if np.minimum(spare_mw, limits).sum() < need.mw[hour] - TOLERANCE_MW:
            return False
    return bool(spare_mw.sum() >= sum(need.mw[hour] for need in needs) - TOLERANCE_MW)


def _most_relieving(factors: Floats, total: float, lows: Floats, highs: Floats) -> Floats:
    """The same total, from the resources with the lowest factors first."""
    loads, left = lows.copy(), total - lows.sum()
    for row in np.argsort(factors):
        added = min(max(left, 0), highs[row] - lows[row])
        loads[row], left = loads[row] + added, left - added
    return loads
