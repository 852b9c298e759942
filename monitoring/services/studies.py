"""Test a stored commitment case for market power, with a day's offers and cost data."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from commitment.options import commit_within
from commitment.rules.case import Case, in_dollars
from commitment.rules.outcome import Pricing
from commitment.rules.pricing import price
from commitment.services.cases import standing_case
from core.jobs.locks import lock
from core.jobs.queue import Work
from core.storage.compression import pack, unpack
from core.values.money import to_cents
from core.values.policy import current_version, settings_on
from core.values.problems import counted, listed
from monitoring.models import Study, StudyVoid
from monitoring.rules.markets import DAY_AHEAD, REAL_TIME, STUDIED_MARKETS, price_interval
from monitoring.rules.mitigation import Finding, Impact, Mitigation, mitigate
from monitoring.rules.power import pivotal_suppliers
from monitoring.services.cases import Found, revise_hits
from monitoring.services.study_inputs import OVERRIDDEN, committed_on, inputs_for

__all__ = ["OVERRIDDEN", "Result", "committed_on", "result_of", "run_study"]

WITHHOLDING, EXCEPTED, PARAMETERS = "economic withholding", "excepted offer", "offer parameters"
SUMMARIES = {
    WITHHOLDING: "It failed on conduct and impact. Ask its owner why (3.8(A)).",
    EXCEPTED: (
        "It failed on conduct and impact under an exception, which is to be reported (3.8(B))."
    ),
    PARAMETERS: "Its parameters failed, with an impact. Ask its owner why (3.6).",
}


@dataclass(frozen=True)
class Result:
    """What a study stores."""

    findings: list[Finding]
    impacts: list[Impact]
    parameter_impacts: list[Impact]
    costs: dict[str, Decimal]
    prices: dict[str, dict[str, list[Decimal]]]
    threshold: Decimal
    notes: list[str]


def result_of(study: Study) -> Result:
    result: Result = unpack(study.result, Result)
    return result


def run_study(work: Work) -> str:
    stored = standing_case(work.arguments["case"])
    day, market = work.as_of, work.arguments["market"]
    first_hour = int(work.arguments.get("first_hour") or 1)
    inputs = inputs_for(stored, day, market, first_hour)
    threshold = settings_on(day, current_version())["impact_threshold"]
    solves: list[Pricing] = []

    def solve(case: Case) -> Pricing:
        work.progress("Solving the market", len(solves), max(2, len(solves) + 1))
        if market == REAL_TIME:
            solves.append(price_interval(case))
        else:
            on_full_cost = market == DAY_AHEAD
            solves.append(price(commit_within(case, work.arguments, on_full_cost=on_full_cost)))
        return solves[-1]

    result = mitigate(
        inputs.case, inputs.references, threshold, solve, is_real_time=market == REAL_TIME
    )
    notes = list(inputs.notes)
    if any(each.schedule.is_timed_out for each in solves):
        notes.append(
            "A solve ran out of time, so a rise may come from the schedule and not the offer."
        )
    if unmet := result.initial.unmet:
        notes.append(f"As offered, the market is priced as scarce: {listed(unmet, most=4)}.")
    pivotal = pivotal_suppliers(result.initial)
    with transaction.atomic():
        lock(f"studies of {day}")
        study = Study.objects.create(
            case=stored,
            day=day,
            market=market,
            first_hour=first_hour,
            by=work.by,
            summary=_summary(result),
            pivotal=pivotal,
            result=pack(_stored(result) | {"threshold": threshold, "notes": notes}),
        )
        _revise_hits(day)
    work.address = study.get_absolute_url()
    return study.summary


@transaction.atomic
def void_study(study: Study) -> None:
    """Its day's hits go back to what the other studies found."""
    lock(f"studies of {study.day}")
    StudyVoid.objects.create(study=study)
    _revise_hits(study.day)


def _summary(result: Mitigation) -> str:
    replaced = [each.resource for each in result.findings if each.outcome == "mitigated"]
    summary = f"Mitigated: {listed(replaced)}." if replaced else "No offer is mitigated."
    if untested := sum(each.outcome == "no cost data" for each in result.findings):
        summary += f" With no cost data, {counted(untested, 'resource')} went untested."
    return summary


def _stored(result: Mitigation) -> dict[str, Any]:
    solutions = {"initial": result.initial, "final": result.final}
    return {
        "findings": result.findings,
        "impacts": result.impacts,
        "parameter_impacts": result.parameter_impacts,
        "costs": {name: in_dollars(each.offered_costs.sum()) for name, each in solutions.items()},
        "prices": {name: each.summary()["prices"] for name, each in solutions.items()},
    }


def _revise_hits(day: date) -> None:
    """A day's hits are those of each resource's newest study in each market and first hour.

    So a study that is run again on corrected offers withdraws what it no longer finds, and leaves
    what another market's study found.
    """
    newest: dict[tuple[str, str, int, str], Found | None] = {}
    for study in Study.objects.filter(day=day).order_by("id"):
        result = result_of(study)
        for finding in result.findings:
            for screen, found in _verdicts(finding, result, study):
                newest[screen, study.market, study.first_hour, finding.resource] = found
    for screen in SUMMARIES:
        revise_hits(
            screen, day, [each for key, each in newest.items() if each and key[0] == screen]
        )


def _verdicts(each: Finding, result: Result, study: Study) -> Iterator[tuple[str, Found | None]]:
    """A hit or none, for each screen on which the study has something to say.

    An exception, or a resource's being held to its levels, hides a cause and does not remove it.
    """
    market = {"market": STUDIED_MARKETS[study.market].title, "from_hour": study.first_hour}

    def verdict(screen: str, is_hit: bool, rows: list[Any]) -> tuple[str, Found | None]:
        evidence = [market | row for row in rows]
        found = Found(each.resource, SUMMARIES[screen], evidence, study.get_absolute_url())
        return screen, found if is_hit else None

    tests = [
        {"part": test.part}
        | {name: to_cents(getattr(test, name)) for name in ("offered", "mitigated", "limit")}
        for test in each.conduct
        if test.is_failed
    ]
    yield verdict(EXCEPTED, each.outcome == "excepted", tests)
    if each.outcome != "excepted":
        has_impact = any(impact.is_failed for impact in result.impacts)
        yield verdict(WITHHOLDING, each.outcome == "mitigated" and has_impact, tests)
    if not each.is_held:
        has_impact = any(impact.is_failed for impact in result.parameter_impacts)
        failures = [{"parameter": how} for how in each.parameters.values()]
        yield verdict(PARAMETERS, bool(failures) and has_impact, failures)
