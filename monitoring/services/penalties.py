"""Must-offer penalties (AF 3.9): worked out for a day, stored, and passed to settlement."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction

from core.access.audit import audit
from core.jobs.locks import lock
from core.models import Organisation
from core.values.money import ZERO, dollars, from_units
from core.values.problems import Problem, listed
from market.rules.calendar import hour_label, hours_of
from market.rules.prices import MISSING, PLACES, Market
from market.services.prices import history_at
from monitoring.models import Obligation, Resource, ResourceHour, StoredPenalty
from monitoring.rules.must_offer import Penalty, must_offer_penalty


@dataclass(frozen=True)
class OwnersHour:
    """An hour's penalty with its workings. With `gaps` in its data, it has no `result`."""

    hour: int
    owner: Organisation
    peak_load_mw: Decimal
    net_capacity_mw: Decimal | None = None
    result: Penalty | None = None
    gaps: Sequence[Problem] = field(default_factory=list)
    has_lost_data: bool = False
    """Whether a gap is in a resource's hour that was loaded, and not in one that is yet to be."""

    @property
    def workings(self) -> str:
        assert self.result and self.net_capacity_mw is not None
        return (
            f"90% of a peak load of {self.peak_load_mw:,.1f} MW, less a net capacity of "
            f"{self.net_capacity_mw:,.1f} MW, is a shortage of {self.result.shortage_mw:,.1f} MW. "
            f"{self.result.not_offered_mw:,.1f} MW were not offered"
            + ("." if self.result.lmp is None else f", at {dollars(self.result.lmp)}/MWh.")
        )


def penalties_on(day: date, notes: list[str]) -> list[OwnersHour]:
    """Work out each owner's hours. One owner's missing data does not hold up another's."""
    hours = hours_of(day)
    obligations: dict[Organisation, list[Obligation]] = defaultdict(list)
    for each in Obligation.objects.filter(hour__in=hours).select_related("owner"):
        obligations[each.owner].append(each)
    if not obligations:
        return []
    lmps = _day_ahead_lmps(day)
    found: list[OwnersHour] = []
    for owner, own in obligations.items():
        resources = _resources_of(owner, day, own, notes)
        found += _owners_hours(own, resources, hours, lmps)
    return sorted(found, key=lambda each: (each.hour, each.owner.code))


def _resources_of(
    owner: Organisation, day: date, obligations: Sequence[Obligation], notes: list[str]
) -> list[Resource]:
    """The resources that the owner had on the day.

    One with no first day is taken to be newer than the day if it has no hours until then, and was
    registered only after the day's obligations were loaded.
    """
    registered = Resource.objects.filter(owner=owner, is_verified=True).select_related("location")
    resources = [each for each in registered if each.is_in_service(day)]
    loaded = min((each.recorded for each in obligations if each.recorded), default=None)
    newer = [
        each
        for each in resources
        if each.first_day is None
        and (loaded is None or (each.registered is not None and each.registered >= loaded))
        and not each.hours.filter(hour__lt=hours_of(day).stop).exists()
    ]
    if not newer or len(newer) == len(resources):
        return resources
    notes.append(
        f"{day}: left out as not yet in service, with no hours and no first_day: {listed(newer)}."
    )
    return [each for each in resources if each not in newer]


def _owners_hours(
    obligations: Sequence[Obligation],
    resources: Sequence[Resource],
    hours: range,
    lmps: dict[tuple[str, int], Decimal],
) -> Iterator[OwnersHour]:
    peak = max(each.reported_load for each in obligations)
    loaded = ResourceHour.with_voided.filter(hour__in=hours, resource__in=resources)
    ever_loaded = set(loaded.values_list("hour", "resource"))
    offers = loaded.filter(voided=None).values_list(
        "hour", "resource", "offered_mw", "not_offered_mw"
    )
    offered = {(hour, resource): (mw, held_mw) for hour, resource, mw, held_mw in offers}
    for each in obligations:
        capacity = each.firm_purchases - each.firm_sales - each.reserve_obligation
        withheld, gaps = [], {}
        for resource in resources:
            mw, held_mw = offered.get((each.hour, resource.pk), (None, None))
            lmp = lmps.get((resource.location.name, each.hour))
            if mw is None or held_mw is None:
                fault = "has no offered_mw or no not_offered_mw. Load them, or its days in service."
                gaps[resource.pk] = Problem(fault, column=f"{resource} at {hour_label(each.hour)}")
            elif held_mw and lmp is None:
                fault = f"{resource.location} has no day-ahead LMP."
                gaps[resource.pk] = Problem(fault, column=f"{resource} at {hour_label(each.hour)}")
            else:
                capacity += mw
                if held_mw and lmp is not None:
                    withheld.append((held_mw, lmp))
        if gaps:
            is_lost = any((each.hour, resource) in ever_loaded for resource in gaps)
            yield OwnersHour(each.hour, each.owner, peak, None, None, [*gaps.values()], is_lost)
        else:
            result = must_offer_penalty(peak, capacity, withheld)
            yield OwnersHour(each.hour, each.owner, peak, capacity, result)


def _day_ahead_lmps(day: date) -> dict[tuple[str, int], Decimal]:
    wanted = set(Resource.objects.values_list("location__name", flat=True))
    return {
        (name, hour): from_units(price, PLACES)
        for hourly in history_at().days(Market.DAY_AHEAD, day, day, "lmp").values()
        for name, prices in zip(hourly.locations, hourly.prices, strict=True)
        if name in wanted
        for hour, price in zip(hours_of(day), prices.tolist(), strict=True)
        if price != MISSING
    }


def standing_penalties(day: date) -> dict[tuple[int, int], StoredPenalty]:
    """By hour and owner's key. One that was withdrawn is left out."""
    stored = StoredPenalty.objects.filter(hour__in=hours_of(day)).select_related("owner")
    newest = {(each.hour, each.owner_id): each for each in stored.order_by("id")}
    return {key: each for key, each in newest.items() if each.amount}


@transaction.atomic
def store_penalties(day: date, notes: list[str]) -> int:
    """Store each penalty that is new or has changed, for the next settlement. Gives how many.

    A penalty is withdrawn if the data that it rests on is voided. One that only waits for the
    hours of a further resource is kept.
    """
    lock(f"penalties of {day}")
    standing, changed = standing_penalties(day), []
    amounts = {key: each.amount for key, each in standing.items()}
    worked_out = penalties_on(day, notes)
    for each in worked_out:
        before = standing.pop((each.hour, each.owner.pk), None)
        if each.result and each.result.penalty != (before.amount if before else ZERO):
            terms = {"amount": each.result.penalty, "workings": each.workings}
            changed.append(StoredPenalty(hour=each.hour, owner=each.owner, **terms))
        elif before and each.has_lost_data:
            terms = {"amount": ZERO, "workings": "Its data is no longer whole."}
            changed.append(StoredPenalty(hour=each.hour, owner=each.owner, **terms))
    changed += [
        StoredPenalty(hour=each.hour, owner=each.owner, amount=ZERO, workings="No obligation.")
        for each in standing.values()
    ]
    notes += [f"{day}: {note}" for note in gap_notes(worked_out)]
    for penalty in changed:
        penalty.save()
        was = amounts.get((penalty.hour, penalty.owner_id), ZERO)
        changes = {"Penalty": [dollars(was), dollars(penalty.amount)]}
        audit("penalty.stored", penalty, by=None, reason=penalty.workings, changes=changes)
    if changed:
        from settlements.services.runs import note_changes  # Every command imports this module.

        note_changes([day])
    return len(changed)


def gap_notes(worked_out: Sequence[OwnersHour]) -> list[str]:
    """For each owner with a gap, the first."""
    first: dict[str, Problem] = {}
    for each in worked_out:
        if each.gaps:
            first.setdefault(each.owner.code, each.gaps[0])
    return [f"{owner}'s must-offer penalty waits for data. {gap}" for owner, gap in first.items()]
