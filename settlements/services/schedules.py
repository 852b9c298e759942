"""Register, confirm and end Bilateral Settlement Schedules, and submit their quantities.

Each step is a party's own. `at` is when the party took it, which a file can state.
"""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from core import clock
from core.models import Organisation
from core.money import to_units
from core.problems import Problem, Refused, quoted
from core.services.audit import Anyone, audit
from core.services.locks import lock
from core.services.outbox import publish
from market.models import Location
from market.rules.calendar import hour_label, hours_in, hours_of
from market.services.locations import location_ids, unknown_location
from settlements.models import Contract, Schedule, Submittal
from settlements.models.schedules import SIDES
from settlements.rules.bilateral import WINDOW_DAYS, window_closes
from settlements.rules.terms import ENERGY, WH_PLACES, mwh
from settlements.services.runs import SCHEDULES, note_changes

Fault = tuple[str, str]


@transaction.atomic
def register(
    terms: Mapping[str, Any], side: str, *, by: Anyone, at: datetime | None = None
) -> Schedule:
    """`terms` has the columns of a file. Registering is that side's confirmation."""
    lock(SCHEDULES)
    parties = Organisation.objects.in_bulk([terms[each] for each in SIDES], field_name="code")
    _refuse(
        (each, f"no participant {quoted(terms[each])}.")
        for each in SIDES
        if terms[each] not in parties
    )
    contracts = Contract.objects.filter(buyer__code=terms["buyer"], seller__code=terms["seller"])
    schedule = Schedule(
        name=terms.get("schedule") or f"BSS-{secrets.token_hex(4).upper()}",
        buyer=parties[terms["buyer"]],
        seller=parties[terms["seller"]],
        product=terms["product"] or ENERGY,
        market=terms["market"] or "da",
        location=Location.objects.filter(name=terms["location"]).first(),
        reserve_zone=terms["reserve_zone"] or "",
        first_day=terms["first_day"],
        last_day=terms["last_day"],
        contract=contracts.filter(name=terms["contract"]).first(),
    )
    _refuse(_term_faults(schedule, terms))
    _refuse(_contract_faults(schedule, terms["contract"], side))
    schedule.note_confirmation(side, at or clock.now(), schedule.deciders)
    schedule.save()
    _record("schedule.registered", schedule, side, by)
    return schedule


@transaction.atomic
def confirm(schedule: Schedule, side: str, *, by: Anyone, at: datetime | None = None) -> None:
    _take(schedule, side, "confirms")
    if schedule.ended:
        raise Refused(f"{schedule} has ended.")
    if not getattr(schedule, f"{side}_confirmed"):
        schedule.note_confirmation(side, at or clock.now(), schedule.deciders)
        schedule.save()
        _record("schedule.confirmed", schedule, side, by)
        note_changes(schedule.submittals.exclude(confirmed=None).values_list("day", flat=True))


@transaction.atomic
def end(schedule: Schedule, side: str, *, by: Anyone) -> None:
    """Hours that have begun stand, and their quantities can still be revised."""
    _take(schedule, side, "ends")
    if not schedule.ended:
        schedule.ended = clock.now()
        schedule.save()
        _record("schedule.ended", schedule, side, by)


@transaction.atomic
def submit(
    schedule: Schedule,
    side: str,
    day: date,
    mw: Sequence[Decimal | None],
    *,
    by: Anyone,
    at: datetime | None = None,
) -> Submittal:
    """An hour given as None keeps its quantity. Submitting is that side's confirmation."""
    lock(SCHEDULES)
    schedule.refresh_from_db()
    at = at or clock.now()
    _refuse(_day_faults(schedule, day, at))
    _refuse(_quantity_faults(schedule, day, mw))
    submittal = Submittal(schedule=schedule, day=day, quantities=in_wh(mw), submitted=at)
    _confirm(submittal, side, at, "schedule.quantities_submitted", by)
    return submittal


@transaction.atomic
def confirm_submittal(
    submittal: Submittal, side: str, *, by: Anyone, at: datetime | None = None
) -> None:
    _take(submittal.schedule, side, "confirms")
    submittal.refresh_from_db()
    if not getattr(submittal, f"{side}_confirmed"):
        at = at or clock.now()
        _refuse(_day_faults(submittal.schedule, submittal.day, at))
        _confirm(submittal, side, at, "schedule.quantities_confirmed", by)


def in_wh(mw: Sequence[Decimal | None]) -> list[int | None]:
    return [None if each is None else to_units(each, WH_PLACES) for each in mw]


def schedules_of(party: int) -> QuerySet[Schedule]:
    return with_terms(Schedule.objects.filter(Q(buyer=party) | Q(seller=party)))


def with_terms(schedules: QuerySet[Schedule]) -> QuerySet[Schedule]:
    return schedules.select_related("buyer", "seller", "location", "contract")


def unconfirmed_submittals() -> QuerySet[Submittal]:
    """Those that can still be confirmed."""
    oldest = date.fromordinal(clock.today().toordinal() - WINDOW_DAYS["final"])
    return Submittal.objects.filter(confirmed=None, day__gte=oldest)


def _confirm(submittal: Submittal, side: str, at: datetime, deed: str, by: Anyone) -> None:
    schedule = submittal.schedule
    submittal.note_confirmation(side, at, schedule.deciders)
    submittal.save()
    _record(deed, schedule, side, by, day=submittal.day, submittal=submittal.pk)
    if submittal.confirmed and schedule.confirmed:
        note_changes([submittal.day])


def _take(schedule: Schedule, side: str, verb: str) -> None:
    lock(SCHEDULES)
    schedule.refresh_from_db()
    if side not in schedule.deciders:
        raise Refused(f"{schedule} is under a pre-existing contract, so only the buyer {verb} it.")


def _record(deed: str, schedule: Schedule, side: str, by: Anyone, **detail: Any) -> None:
    audit(deed, schedule, by=by, reason=f"For the {side}", **detail)
    for party in (schedule.buyer_id, schedule.seller_id):
        publish(party, deed, {"id": schedule.pk, "status": schedule.status, "side": side} | detail)


def _refuse(faults: Iterator[Fault]) -> None:
    if problems := [Problem(message, column=column) for column, message in faults]:
        raise Refused(*problems)


def _term_faults(schedule: Schedule, terms: Mapping[str, Any]) -> Iterator[Fault]:
    if schedule.buyer == schedule.seller:
        yield "seller", "is the buyer too. A schedule needs two parties."
    if schedule.last_day and schedule.last_day < schedule.first_day:
        yield "last_day", "is before the first day."
    needed, unwanted = ("location", "reserve_zone")[:: 1 if schedule.product == ENERGY else -1]
    if terms[unwanted]:
        yield unwanted, f"does not apply to {schedule.product}."
    if not terms[needed]:
        yield needed, f"is needed for {schedule.product}."
    elif needed == "location" and schedule.location is None:
        yield needed, unknown_location(terms["location"], location_ids())
    if schedule.product == ENERGY and not terms["market"]:
        yield "market", "is needed for energy: da or rt."
    if schedule.product != ENERGY and schedule.market != "da":
        yield "market", "reserves are scheduled day-ahead only."


def _contract_faults(schedule: Schedule, name: str | None, side: str) -> Iterator[Fault]:
    if not name:
        return
    if (contract := schedule.contract) is None:
        yield "contract", f"staff have verified no contract {quoted(name)} between these parties."
        return
    if side != "buyer":
        yield "contract", "only the buyer registers a schedule under a pre-existing contract."
    if schedule.product == ENERGY and schedule.location != contract.source:
        yield "location", f"must be {contract.source}, the source of the contract's reservation."
    if not (contract.covers(schedule.first_day) and contract.covers(schedule.last_day or date.max)):
        yield "last_day", f"the schedule's days must lie within the contract's, {contract.span}."


def _day_faults(schedule: Schedule, day: date, at: datetime) -> Iterator[Fault]:
    if not schedule.covers(day):
        yield "day", f"{day} is outside {schedule}, which runs {schedule.span}."
    elif schedule.ended and day > clock.central(schedule.ended).date():
        yield "day", f"{schedule} ended on {clock.spoken(schedule.ended)}."
    elif at >= window_closes(day, "final"):
        yield "day", f"too late: quantities for {day} close {WINDOW_DAYS['final']} days after it."


def _quantity_faults(
    schedule: Schedule, day: date, mw: Sequence[Decimal | None]
) -> Iterator[Fault]:
    if len(mw) != hours_in(day):
        yield "mw", f"has {len(mw)} values, and {day} has {hours_in(day)} hours."
    elif all(each is None for each in mw):
        yield "mw", "has no quantity in any hour."
    elif contract := schedule.contract:
        most = to_units(contract.max_mw, WH_PLACES)
        for hour, wh, others in zip(hours_of(day), in_wh(mw), _beside(schedule, day), strict=True):
            if wh and wh + others > most:
                beside = f", of which its other schedules have {mwh(others)}" * bool(others)
                yield (
                    "mw",
                    f"{mwh(wh)} at {hour_label(hour)} is over the "
                    f"contract's {mwh(most)} MW{beside}.",
                )


def _beside(schedule: Schedule, day: date) -> list[int]:
    """By hour, the most that the contract's other schedules of this product can come to."""
    others = (
        Submittal.objects.filter(
            day=day, schedule__contract=schedule.contract, schedule__product=schedule.product
        )
        .exclude(schedule=schedule)
        .exclude(schedule__ended__date__lt=day)
    )
    standing: dict[tuple[int, int], int] = {}
    for each in others:
        for index, wh in enumerate(each.quantities):
            if wh is not None:
                earlier = 0 if each.confirmed else standing.get((each.schedule_id, index), 0)
                standing[each.schedule_id, index] = max(wh, earlier)
    return [sum(wh for (_, i), wh in standing.items() if i == n) for n in range(hours_in(day))]
