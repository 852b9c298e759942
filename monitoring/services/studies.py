"""Test a stored commitment case for market power, with a day's offers and cost data."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Min

from commitment.models import CaseFile
from commitment.options import commit_within
from commitment.rules.case import Case, in_dollars
from commitment.rules.outcome import Pricing
from commitment.rules.pricing import price
from commitment.services.cases import case_of, document_of
from core.jobs.queue import Work
from core.storage.compression import pack
from core.values.money import to_cents
from core.values.policy import current_version, settings_on
from core.values.problems import counted, listed
from market.rules.calendar import hours_of
from monitoring.models import Exemption, Offer, Resource, ResourceHour, Study
from monitoring.rules.mitigation import Mitigation, Reference, mitigate
from monitoring.rules.offers import Prices
from monitoring.rules.power import pivotal_suppliers
from monitoring.services.cases import Found, record_hits
from monitoring.services.filings import costs_for, offers_for

OVERRIDDEN = {"start_up": ("start_ups",), "ramp_rate": ("ramp_up", "ramp_down")}
"""The keys of a case that give way to a key of an offer."""


def run_study(work: Work) -> str:
    stored, day, market = (
        CaseFile.objects.get(pk=work.arguments["case"]),
        work.as_of,
        work.arguments["market"],
    )
    document, resources = (
        document_of(stored),
        Resource.objects.filter(is_verified=True)
        .select_related("area", "owner")
        .in_bulk(field_name="name"),
    )
    committed = {
        each.id for each in case_of(stored, document).resources if each.day_ahead.any()
    } | committed_on(day)
    late = set(resources) - committed if market == "ruc" else set()
    offers, costs = offers_for(day, late), costs_for(day, late)
    document["resources"] = [_as_offered(each, resources, offers) for each in document["resources"]]
    threshold, solves = settings_on(day, current_version())["impact_threshold"], list[Pricing]()

    def solve(case: Case) -> Pricing:
        work.progress("Solving the market", len(solves), max(2, len(solves) + 1))
        solves.append(price(commit_within(case, work.arguments)))
        return solves[-1]

    references = _references(
        day, resources, offers, {name: prices for name, (_, prices) in costs.items()}
    )
    result = mitigate(case_of(stored, document), references, threshold, solve)
    old = [
        each.resource
        for each in result.findings
        if each.resource in costs and costs[each.resource][0].day < day
    ]
    notes = [f"Cost data from an earlier day stands for {listed(old)}."] * bool(old)
    notes += [
        "A solve ran out of time, so a rise may come from the schedule and not the offer."
    ] * any(each.schedule.is_timed_out for each in solves)
    with transaction.atomic():
        study = Study.objects.create(
            case=stored,
            day=day,
            market=market,
            by=work.by,
            summary=_summary(result),
            pivotal=pivotal_suppliers(result.initial),
            result=pack(_stored(result) | {"threshold": threshold, "notes": notes}),
        )
        for screen, found in _hits(result, study):
            record_hits(screen, day, [found])
    work.address = study.get_absolute_url()
    return study.summary


def committed_on(day: date) -> set[str]:
    hours = ResourceHour.objects.filter(hour__in=hours_of(day), committed=True)
    return set(hours.values_list("resource__name", flat=True))


def _as_offered(
    given: dict[str, Any], resources: Mapping[str, Resource], offers: Mapping[str, Offer]
) -> dict[str, Any]:
    """The day's offer replaces the case's terms, and the other limits move out of its way."""
    if (resource := resources.get(str(given["id"]))) is None:
        return given
    terms = dict(offers[resource.name].terms) if resource.name in offers else {}
    terms.pop("start_time", None)
    if given.get("variable"):
        terms = {key: terms[key] for key in ("curve", "reserve_prices") if key in terms}
    dropped = {key for name in terms for key in OVERRIDDEN.get(name, ())}
    if {"min_economic", "max_economic"} & set(terms):
        dropped |= {
            f"{side}_{kind}" for side in ("min", "max") for kind in ("emergency", "regulation")
        }
    return (
        {key: value for key, value in given.items() if key not in dropped}
        | terms
        | {"owner": resource.owner.code}
    )


def _references(
    day: date,
    resources: Mapping[str, Resource],
    offers: Mapping[str, Offer],
    costs: Mapping[str, Prices],
) -> dict[str, Reference]:
    granted = Exemption.objects.filter(status="granted", first_day__lte=day, last_day__gte=day)
    exempt = set(granted.values_list("resource", flat=True))
    hours = ResourceHour.objects.filter(hour__in=hours_of(day)).values_list("resource")
    forecasts = dict(hours.annotate(least=Min("forecast_mw")))
    start_times = {
        name: Decimal(each.terms["start_time"])
        for name, each in offers.items()
        if "start_time" in each.terms
    }
    return {
        name: Reference(
            costs.get(name),
            each.levels(forecasts.get(each.pk)),
            each.area_on(day),
            start_times.get(name),
            each.pk in exempt,
            each.is_held_to_levels,
        )
        for name, each in resources.items()
    }


def _summary(result: Mitigation) -> str:
    replaced = [each.resource for each in result.findings if each.outcome == "mitigated"]
    untested = sum(each.outcome == "no cost data" for each in result.findings)
    summary = f"Mitigated: {listed(replaced)}." if replaced else "No offer is mitigated."
    return summary + f" With no cost data, {counted(untested, 'resource')} went untested." * bool(
        untested
    )


def _stored(result: Mitigation) -> dict[str, Any]:
    solutions = {"initial": result.initial, "final": result.final}
    return {
        "findings": result.findings,
        "impacts": result.impacts,
        "parameter_impacts": result.parameter_impacts,
        "costs": {name: in_dollars(each.offered_costs.sum()) for name, each in solutions.items()},
        "prices": {name: each.summary()["prices"] for name, each in solutions.items()},
    }


def _hits(result: Mitigation, study: Study) -> Iterator[tuple[str, Found]]:
    address = study.get_absolute_url()
    for each in result.findings:
        tests = [
            {"part": t.part}
            | {name: to_cents(getattr(t, name)) for name in ("offered", "mitigated", "limit")}
            for t in each.conduct
            if t.is_failed
        ]
        if each.outcome == "mitigated" and any(impact.is_failed for impact in result.impacts):
            yield (
                "economic withholding",
                Found(
                    each.resource,
                    "It failed on conduct and impact. Ask its owner why (3.8(A)).",
                    tests,
                    address,
                ),
            )
        if each.outcome == "excepted":
            yield (
                "excepted offer",
                Found(
                    each.resource,
                    "It failed on conduct and impact under an exception, which is to be "
                    "reported (3.8(B)).",
                    tests,
                    address,
                ),
            )
        if each.parameters and any(impact.is_failed for impact in result.parameter_impacts):
            evidence = [{"parameter": how} for how in each.parameters.values()]
            yield (
                "offer parameters",
                Found(
                    each.resource,
                    "Its parameters failed, with an impact. Ask its owner why (3.6).",
                    evidence,
                    address,
                ),
            )
