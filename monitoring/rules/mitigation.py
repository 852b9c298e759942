"""Conduct and impact together: which offers are replaced (AF 3.2(B) to 3.8)."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from commitment.rules.case import Case, Floats, Resource, in_dollars
from commitment.rules.outcome import Pricing
from monitoring.rules.offers import Conduct, Prices, conduct, failed_parameters
from monitoring.rules.power import is_manual, local_market_power, with_commitment_limits
from monitoring.rules.replacing import at_cost, at_levels, parameters_of, prices_of

Solver = Callable[[Case], Pricing]
COMMITMENT_PARTS = ("start_up", "no_load")


@dataclass(frozen=True)
class Reference:
    """What the monitor holds on a resource."""

    mitigated: Prices | None = None
    levels: Mapping[str, Decimal] = field(default_factory=dict)
    area: Collection[str] | None = None
    start_time: Decimal | None = None
    """As offered, in place of the case's."""
    has_exemption: bool = False
    is_held_to_levels: bool = False
    forecast: Floats | None = None
    """A wind farm's, by hour of the case, which is its reference maximum. NaN is not known."""
    available: Floats | None = None
    """What a variable resource could make in each hour, before its offer limited it."""
    is_dispatchable: bool = True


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
    is_held: bool = False
    """Whether its failed parameters are replaced by their reference levels."""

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
    case: Case,
    references: Mapping[str, Reference],
    threshold: Decimal,
    solve: Solver,
    *,
    is_real_time: bool = False,
) -> Mitigation:
    """Solve the market as offered, and again with the offers that fail their tests replaced.

    Offers that fail conduct are replaced together, so they pass or fail on impact together. In real
    time nothing is committed, so start-up and no-load are not tested (3.3), and a resource that
    cannot be dispatched is only watched (3.2).
    """
    known = {each.id: references.get(each.id, Reference()) for each in case.resources}
    case = replace(case, resources=[_with_start_time(r, known[r.id]) for r in case.resources])
    initial = solve(case)
    constrained = initial if is_real_time else with_commitment_limits(initial, solve)
    findings = [
        _finding(each, row, constrained, known[each.id], is_real_time)
        for row, each in enumerate(case.resources)
    ]
    watched = {name for name, each in known.items() if is_real_time and not each.is_dispatchable}
    failed = {each.resource for each in findings if each.power and each.failed_parts}
    suspect = failed - watched
    exempt = {name for name in suspect if known[name].has_exemption}
    manual = {each.resource for each in findings if each.is_manual}
    strayed = {each.resource for each in findings if each.parameters} - watched
    held = {name for name in strayed if known[name].is_held_to_levels}
    solved = {(frozenset[str](), frozenset[str]()): initial}

    def market(costed: set[str], levelled: set[str]) -> Pricing:
        if (key := (frozenset(costed), frozenset(levelled))) not in solved:
            resources = [
                _replaced(each, finding, known[each.id], each.id in costed, each.id in levelled)
                for each, finding in zip(case.resources, findings, strict=True)
            ]
            solved[key] = solve(replace(case, resources=resources))
        return solved[key]

    def rises(before: Pricing, after: Pricing) -> list[Impact]:
        return [] if before is after else list(impacts_of(before, after, threshold))

    impacts = rises(initial, market(suspect - exempt, set()))
    replaced = suspect - exempt if _fails(impacts) else (suspect - exempt) & manual
    final = market(replaced, held)
    parameter_impacts = rises(final, market(replaced, strayed))
    outcomes = dict.fromkeys(failed, "not dispatchable") | dict.fromkeys(suspect, "no impact")
    if _fails(rises(final, market(replaced | exempt, held))):
        outcomes |= dict.fromkeys(exempt, "excepted")
    outcomes |= dict.fromkeys(replaced, "mitigated")
    findings = [
        replace(
            each, outcome=outcomes.get(each.resource, each.outcome), is_held=each.resource in held
        )
        for each in findings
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


def _with_start_time(each: Resource, reference: Reference) -> Resource:
    if reference.start_time is None:
        return each
    return replace(each, start_time=float(reference.start_time))


def _finding(
    each: Resource, row: int, pricing: Pricing, reference: Reference, is_real_time: bool
) -> Finding:
    manual = is_manual(pricing, row)
    power = [] if each.status == "outage" else local_market_power(pricing, row, reference.area)
    offer, cost = prices_of(each), reference.mitigated
    tests, outcome = [], "no cost data"
    if cost:
        tests = conduct(offer, cost, is_manual=manual, is_in_area=reference.area is not None)
        if is_real_time:
            tests = [test for test in tests if test.part not in COMMITMENT_PARTS]
        outcome = "no market power" if any(test.is_failed for test in tests) else "passed"
    offered, levels = parameters_of(each, reference.levels, reference.forecast)
    parameters = failed_parameters(offered, levels, is_manual=manual) if power else {}
    return Finding(each.id, offer, cost, power, manual, tests, parameters, outcome)


def _replaced(
    each: Resource, finding: Finding, reference: Reference, is_at_cost: bool, is_at_levels: bool
) -> Resource:
    if is_at_cost and finding.mitigated:
        each = at_cost(each, finding.mitigated, finding.failed_parts)
    if is_at_levels:
        each = at_levels(
            each, finding.parameters, reference.levels, reference.forecast, reference.available
        )
    return each
