"""Conduct and impact together: which offers are replaced (AF 3.2(B) to 3.8)."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from math import isfinite
from typing import NamedTuple

import numpy as np

from commitment.rules.case import Case, Resource, in_dollars
from commitment.rules.outcome import Pricing
from monitoring.rules.offers import RESERVES, Conduct, Prices, conduct, failed_parameters
from monitoring.rules.power import is_manual, local_market_power

Solver = Callable[[Case], Pricing]


@dataclass(frozen=True)
class Reference:
    """What the monitor holds on a resource."""

    mitigated: Prices | None = None
    levels: Mapping[str, Decimal] = field(default_factory=dict)
    area: Collection[str] | None = None
    start_time: Decimal | None = None
    """As offered. A case has no place for it."""
    has_exemption: bool = False
    is_held_to_levels: bool = False


@dataclass(frozen=True)
class Finding:
    resource: str
    offer: Prices
    mitigated: Prices | None
    power: Sequence[str]
    is_manual: bool
    conduct: Sequence[Conduct]
    parameters: Mapping[str, str]
    outcome: str = "passed"

    @property
    def failed_parts(self) -> list[str]:
        return [each.part for each in self.conduct if each.is_failed]


class Impact(NamedTuple):
    """The largest rise of one kind, in $/MWh."""

    measure: str
    where: str
    offered: Decimal
    mitigated: Decimal
    is_failed: bool


@dataclass(frozen=True)
class Mitigation:
    findings: Sequence[Finding]
    impacts: Sequence[Impact]
    parameter_impacts: Sequence[Impact]
    initial: Pricing
    final: Pricing


def mitigate(
    case: Case, references: Mapping[str, Reference], threshold: Decimal, solve: Solver
) -> Mitigation:
    """Offers that fail conduct are replaced together, so they pass or fail on impact together."""
    initial = solve(case)
    findings = [
        _finding(initial, row, references.get(each.id, Reference()))
        for row, each in enumerate(case.resources)
    ]
    suspect = {each.resource for each in findings if each.power and each.failed_parts}
    exempt = {name for name in suspect if references[name].has_exemption}
    manual = {each.resource for each in findings if each.is_manual}
    strayed = {each.resource for each in findings if each.parameters}
    held = {name for name in strayed if references[name].is_held_to_levels}
    solved = {(frozenset[str](), frozenset[str]()): initial}

    def market(at_cost: set[str], at_levels: set[str]) -> Pricing:
        if (key := (frozenset(at_cost), frozenset(at_levels))) not in solved:
            resources = [
                _at_cost(r, f) if r.id in at_cost else r
                for r, f in zip(case.resources, findings, strict=True)
            ]
            resources = [
                _at_levels(r, f, references[r.id].levels) if r.id in at_levels else r
                for r, f in zip(resources, findings, strict=True)
            ]
            solved[key] = solve(replace(case, resources=resources))
        return solved[key]

    def rises(before: Pricing, after: Pricing) -> list[Impact]:
        return [] if before is after else list(impacts_of(before, after, threshold))

    impacts = rises(initial, market(suspect - exempt, set()))
    replaced = suspect - exempt if _fails(impacts) else (suspect - exempt) & manual
    final = market(replaced, held)
    parameter_impacts = rises(final, market(replaced, strayed))
    outcomes = dict.fromkeys(suspect, "no impact")
    if _fails(rises(final, market(replaced | exempt, held))):
        outcomes |= dict.fromkeys(exempt, "excepted")
    outcomes |= dict.fromkeys(replaced, "mitigated")
    findings = [
        replace(each, outcome=outcomes.get(each.resource, each.outcome)) for each in findings
    ]
    return Mitigation(findings, impacts, parameter_impacts, initial, final)


def impacts_of(offered: Pricing, mitigated: Pricing, threshold: Decimal) -> Iterator[Impact]:
    reserves = [
        {f"{name} in {zone}": own for (zone, name), own in each.reserve_prices.items()}
        for each in (offered, mitigated)
    ]
    lmps = [{f"bus {bus}": own for bus, own in each.lmps.items()} for each in (offered, mitigated)]
    measures = {
        name: [
            (f"{place}, hour {hour}", *pair)
            for place in one
            for hour, pair in enumerate(zip(one[place], other[place], strict=True), 1)
        ]
        for name, (one, other) in (("LMP", lmps), ("reserve price", reserves))
    }
    (paid, mwh), (paid_after, _) = _make_whole(offered), _make_whole(mitigated)
    measures["make-whole payment"] = [
        (name, paid[name] / max(mwh[name], 1), paid_after[name] / max(mwh[name], 1))
        for name in paid
    ]
    for measure, figures in measures.items():
        if figures:
            where, *pair = max(figures, key=lambda each: each[1] - each[2])
            before, after = map(in_dollars, pair)
            yield Impact(measure, where, before, after, before - after > threshold)


def _fails(impacts: Sequence[Impact]) -> bool:
    return any(each.is_failed for each in impacts)


def _make_whole(pricing: Pricing) -> tuple[dict[str, float], dict[str, float]]:
    paid, mwh = defaultdict[str, float](float), defaultdict[str, float](float)
    for each in pricing.make_whole():
        paid[each.resource] += each.payment
        mwh[each.resource] += each.mwh
    return paid, mwh


def _finding(pricing: Pricing, row: int, reference: Reference) -> Finding:
    each, manual = pricing.schedule.case.resources[row], is_manual(pricing, row)
    power = [] if each.status == "outage" else local_market_power(pricing, row, reference.area)
    offer, cost = _prices_of(each), reference.mitigated
    tests = (
        conduct(offer, cost, is_manual=manual, is_in_area=reference.area is not None)
        if cost
        else []
    )
    offered = _parameters_of(each) | (
        {} if reference.start_time is None else {"start_time": reference.start_time}
    )
    parameters = failed_parameters(offered, reference.levels, is_manual=manual) if power else {}
    outcome = (
        "no cost data"
        if cost is None
        else "no market power"
        if any(t.is_failed for t in tests)
        else "passed"
    )
    return Finding(each.id, offer, cost, power, manual, tests, parameters, outcome)


def _exact(value: float) -> Decimal:
    return Decimal(f"{value:.6f}")


def _prices_of(each: Resource) -> Prices:
    """A last block runs on to the resource's highest output.

    Of several starts, the dearest counts.
    """
    curve, top = [(_exact(mw), _exact(price)) for mw, price in each.curve], each.max_emergency.max()
    if curve and isfinite(top):
        curve[-1] = max(curve[-1][0], _exact(top)), curve[-1][1]
    reserves = {name: _exact(price) for name, price in each.reserve_prices.items()}
    return Prices(curve, _exact(each.start_ups[-1][1]), _exact(each.no_load), reserves)


def _parameters_of(each: Resource) -> dict[str, Decimal]:
    """Those that change by the hour are taken at their worst."""
    values = {
        "min_run": each.min_run,
        "min_down": each.min_down,
        "ramp_rate": min(each.ramp_up, each.ramp_down),
    }
    values |= {"min_economic": each.minimum.max(), "max_economic": each.maximum.min()}
    return {name: _exact(value) for name, value in values.items() if isfinite(value)}


def _at_cost(each: Resource, finding: Finding) -> Resource:
    """Only the parts that failed are replaced."""
    cost, failed = finding.mitigated, finding.failed_parts
    assert cost
    return replace(
        each,
        curve=[(float(mw), float(price)) for mw, price in cost.curve]
        if "energy" in failed
        else each.curve,
        start_ups=[(0, float(cost.start_up))] if "start_up" in failed else each.start_ups,
        no_load=float(cost.no_load) if "no_load" in failed else each.no_load,
        reserve_prices={
            **each.reserve_prices,
            **{name: float(cost.reserves[name]) for name in RESERVES if name in failed},
        },
    )


def _at_levels(each: Resource, finding: Finding, levels: Mapping[str, Decimal]) -> Resource:
    level = {name: float(levels[name]) for name in finding.parameters}
    minimum = np.minimum(each.minimum, level.get("min_economic", np.inf))
    maximum = np.maximum(each.maximum, level.get("max_economic", -np.inf))
    return replace(
        each,
        minimum=minimum,
        maximum=maximum,
        min_emergency=np.minimum(each.min_emergency, minimum),
        max_emergency=np.maximum(each.max_emergency, maximum),
        min_run=max(int(level.get("min_run", each.min_run)), 1),
        min_down=max(int(level.get("min_down", each.min_down)), 1),
        ramp_up=max(each.ramp_up, level.get("ramp_rate", 0)),
        ramp_down=max(each.ramp_down, level.get("ramp_rate", 0)),
    )
