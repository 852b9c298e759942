"""A stored case with a day's offers in it, and what the monitor holds on each resource."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
from django.db.models import Q

from commitment.models import CaseFile
from commitment.rules.case import Case, Floats
from commitment.rules.case import Resource as Unit
from commitment.services.cases import case_of, document_of
from core.values.problems import Problem, Refused, listed
from market.rules.calendar import hours_of
from monitoring.models import Exemption, Offer, Resource, ResourceHour
from monitoring.rules.markets import REAL_TIME, STUDIED_MARKETS
from monitoring.rules.mitigation import Reference
from monitoring.rules.replacing import within_offered_limits
from monitoring.services.filings import costs_for, offers_for, real_time_costs

OVERRIDDEN = {"start_up": ("start_ups",), "ramp_rate": ("ramp_up", "ramp_down")}
"""The keys of a case that give way to a key of an offer."""


@dataclass(frozen=True)
class StudyInputs:
    case: Case
    references: Mapping[str, Reference]
    notes: list[str]


def inputs_for(stored: CaseFile, day: date, market: str, first_hour: int) -> StudyInputs:
    if not 1 <= first_hour <= len(hours_of(day)):
        raise Refused(Problem(f"{day} has {len(hours_of(day))} hours.", column="First hour"))
    rules, document = STUDIED_MARKETS[market], document_of(stored)
    own = case_of(stored, document)
    verified = Resource.objects.filter(is_verified=True).select_related("area", "owner")
    names = {each.id for each in own.resources}
    resources = {each.name: each for each in verified if each.name in names}
    committed = {each.id for each in own.resources if each.day_ahead.any()} | committed_on(day)
    late = set(resources) - committed if rules.takes_late_offers else set()
    offers = offers_for(day, late, intra_day=rules.takes_intra_day_offers)
    filed = {name: each for name, each in costs_for(day, late).items() if name in resources}
    costs = {name: prices for name, (_, prices) in filed.items()}
    if rules.takes_intra_day_offers:
        costs = real_time_costs(day, late)

    offered = [_as_offered(each, resources, offers) for each in document["resources"]]
    case = case_of(stored, document | {"resources": offered})
    case = replace(case, resources=[_limited(each, offers.get(each.id)) for each in case.resources])
    begins = hours_of(day)[first_hour - 1]
    forecasts, exempt = _forecasts(range(begins, begins + case.hours)), _exempt_on(day)
    available = {each.id: each.maximum for each in own.resources if each.is_variable}
    references = {
        name: Reference(
            mitigated=costs.get(name),
            levels=each.levels(),
            area=each.area_on(day),
            has_exemption=each.pk in exempt,
            is_held_to_levels=each.is_held_to_levels,
            forecast=forecasts.get(name),
            available=available.get(name),
            is_dispatchable=each.technology != "non_dispatchable",
        )
        for name, each in resources.items()
    }

    notes = []
    if old := [name for name, (filing, _) in filed.items() if filing.day < day]:
        notes.append(f"Cost data from an earlier day stands for {listed(old)}.")
    if blind := [n for n, r in resources.items() if r.technology == "wind" and n not in forecasts]:
        notes.append(f"With no forecast, the maximum of {listed(blind)} is not tested.")
    slow = [r.id for r in case.resources if r.start_time and not (r.is_on or r.is_quick_start)]
    if slow and market != REAL_TIME and "notice" not in document:
        notes.append(
            f"The case gives no notice, so the start time of {listed(slow)} runs from its first "
            "hour."
        )
    return StudyInputs(case, references, notes)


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
    if given.get("variable"):
        terms = {key: terms[key] for key in ("curve", "reserve_prices") if key in terms}
    dropped = {key for name in terms for key in OVERRIDDEN.get(name, ())}
    if {"min_economic", "max_economic"} & set(terms):
        dropped |= {
            f"{side}_{kind}" for side in ("min", "max") for kind in ("emergency", "regulation")
        }
    kept = {key: value for key, value in given.items() if key not in dropped}
    return kept | terms | {"owner": resource.owner.code}


def _limited(unit: Unit, offer: Offer | None) -> Unit:
    if not (unit.is_variable and offer and "max_economic" in offer.terms):
        return unit
    terms = offer.terms
    return within_offered_limits(
        unit, Decimal(terms["min_economic"]), Decimal(terms["max_economic"])
    )


def _forecasts(hours: range) -> dict[str, Floats]:
    """Each wind farm's, for these hours. NaN is an hour with none."""
    known = ResourceHour.objects.filter(hour__in=hours, resource__technology="wind")
    forecasts: dict[str, Floats] = {}
    for name, hour, mw in known.values_list("resource__name", "hour", "forecast_mw"):
        if mw is not None:
            forecasts.setdefault(name, np.full(len(hours), np.nan))[hour - hours.start] = mw
    return forecasts


def _exempt_on(day: date) -> set[int]:
    covering = Exemption.objects.filter(first_day__lte=day, last_day__gte=day)
    in_force = covering.filter(Q(status="granted") | Q(status="ended", ended_on__gt=day))
    return set(in_force.values_list("resource", flat=True))
