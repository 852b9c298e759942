"""Register, confirm and end Bilateral Settlement Schedules, and submit their quantities.

Each step is a party's own. `at` is when the party took it, which a file can state.
"""

import secrets
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from core.access.audit import Anyone, audit
from core.jobs.locks import lock
from core.messages.outbox import publish
from core.models import ApiToken, Organisation
from core.values import clock
from core.values.problems import Refused, quoted
from market.models import Location
from settlements.models import Contract, Schedule, Submittal
from settlements.models.schedules import SIDES
from settlements.rules.bilateral import WINDOW_DAYS
from settlements.rules.terms import ENERGY
from settlements.services.faults import (
    contract_faults,
    day_faults,
    in_wh,
    quantity_faults,
    refuse,
    term_faults,
)
from settlements.services.runs import SCHEDULES, note_changes


@transaction.atomic
def register(
    terms: Mapping[str, Any], side: str, *, by: Anyone, at: datetime | None = None
) -> Schedule:
    """`terms` has the columns of a file. Registering is that side's confirmation."""
    lock(SCHEDULES)
    schedule = Schedule(name=terms.get("schedule") or f"BSS-{secrets.token_hex(4).upper()}")
    _set_terms(schedule, terms, side)
    schedule.has_party_step = _is_party(by)
    schedule.note_confirmation(side, at or clock.now(), schedule.deciders)
    schedule.save()
    _record("schedule.registered", schedule, side, by)
    return schedule


@transaction.atomic
def correct(schedule: Schedule, terms: Mapping[str, Any]) -> None:
    """Put right the terms that staff recorded. The caller has made sure that it may."""
    lock(SCHEDULES)
    if schedule.contract_id is None and terms["contract"] and not schedule.buyer_confirmed:
        raise Refused("Only the buyer registers a schedule under a pre-existing contract.")
    _set_terms(schedule, terms, "buyer")
    times = [getattr(schedule, f"{side}_confirmed") for side in schedule.deciders]
    schedule.confirmed = max(times) if all(times) else None
    schedule.save()


@transaction.atomic
def correct_confirmation(schedule: Schedule, side: str, at: datetime | None) -> None:
    """Put right when a party confirmed, as staff recorded it. None means that it never did."""
    _lock_standing(schedule)
    if schedule.has_party_step:
        raise Refused(f"A party acted on {schedule} itself, so its confirmations stand.")
    schedule.note_confirmation(side, at, schedule.deciders)
    schedule.save()
    note_changes(schedule.submittals.exclude(confirmed=None).values_list("day", flat=True))


@transaction.atomic
def confirm(schedule: Schedule, side: str, *, by: Anyone, at: datetime | None = None) -> None:
    _take(schedule, side, "confirms")
    if schedule.ended:
        raise Refused(f"{schedule} has ended.")
    if not getattr(schedule, f"{side}_confirmed"):
        schedule.note_confirmation(side, at or clock.now(), schedule.deciders)
        schedule.has_party_step |= _is_party(by)
        schedule.save()
        _record("schedule.confirmed", schedule, side, by)
        note_changes(schedule.submittals.exclude(confirmed=None).values_list("day", flat=True))


@transaction.atomic
def end(schedule: Schedule, side: str, *, by: Anyone) -> None:
    """Hours that have begun stand, and their quantities can still be revised."""
    _take(schedule, side, "ends")
    if not schedule.ended:
        schedule.ended = clock.now()
        schedule.has_party_step |= _is_party(by)
        schedule.save()
        _record("schedule.ended", schedule, side, by)
        ahead = schedule.submittals.filter(day__gte=clock.today()).exclude(confirmed=None)
        note_changes(ahead.values_list("day", flat=True))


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
    _lock_standing(schedule)
    at = at or clock.now()
    refuse(day_faults(schedule, day, at))
    refuse(quantity_faults(schedule, day, mw))
    submittal = Submittal(schedule=schedule, day=day, quantities=in_wh(mw), submitted=at)
    _confirm(submittal, side, at, "schedule.quantities_submitted", by)
    return submittal


@transaction.atomic
def confirm_submittal(
    submittal: Submittal, side: str, *, by: Anyone, at: datetime | None = None
) -> None:
    _take(submittal.schedule, side, "confirms")
    _lock_standing(submittal)
    if not getattr(submittal, f"{side}_confirmed"):
        at = at or clock.now()
        refuse(day_faults(submittal.schedule, submittal.day, at))
        _confirm(submittal, side, at, "schedule.quantities_confirmed", by)


def schedules_of(party: int) -> QuerySet[Schedule]:
    return with_terms(Schedule.objects.filter(Q(buyer=party) | Q(seller=party)))


def with_terms(schedules: QuerySet[Schedule]) -> QuerySet[Schedule]:
    return schedules.select_related("buyer", "seller", "location", "contract")


def unconfirmed_submittals() -> QuerySet[Submittal]:
    """Those that can still be confirmed."""
    oldest = date.fromordinal(clock.today().toordinal() - WINDOW_DAYS["final"])
    return Submittal.objects.filter(confirmed=None, day__gte=oldest)


def _set_terms(schedule: Schedule, terms: Mapping[str, Any], side: str) -> None:
    """Give the schedule these terms, or refuse them."""
    parties = Organisation.objects.in_bulk([terms[each] for each in SIDES], field_name="code")
    refuse(
        (each, f"no participant {quoted(terms[each])}.")
        for each in SIDES
        if terms[each] not in parties
    )
    schedule.buyer, schedule.seller = parties[terms["buyer"]], parties[terms["seller"]]
    schedule.product = terms["product"] or ENERGY
    schedule.market = terms["market"] or "da"
    schedule.location = Location.objects.filter(name=terms["location"]).first()
    schedule.reserve_zone = terms["reserve_zone"] or ""
    schedule.first_day, schedule.last_day = terms["first_day"], terms["last_day"]
    schedule.contract = Contract.objects.filter(
        name=terms["contract"],
        buyer=schedule.buyer,
        seller=schedule.seller,
        status=Contract.Status.VERIFIED,
    ).first()
    refuse(term_faults(schedule, terms))
    refuse(contract_faults(schedule, terms["contract"], side))


def _is_party(by: Anyone) -> bool:
    return isinstance(by, ApiToken) or bool(by and by.is_participant)


def _confirm(submittal: Submittal, side: str, at: datetime, deed: str, by: Anyone) -> None:
    schedule = submittal.schedule
    submittal.note_confirmation(side, at, schedule.deciders)
    submittal.has_party_step |= _is_party(by)
    submittal.save()
    _record(deed, schedule, side, by, day=submittal.day, submittal=submittal.pk)
    if submittal.confirmed and schedule.confirmed:
        note_changes([submittal.day])


def _lock_standing(record: Schedule | Submittal) -> None:
    lock(SCHEDULES)
    record.refresh_from_db()
    if record.voided:
        raise Refused(f"{record} has been voided.")


def _take(schedule: Schedule, side: str, verb: str) -> None:
    _lock_standing(schedule)
    if side not in schedule.deciders:
        raise Refused(f"{schedule} is under a pre-existing contract, so only the buyer {verb} it.")


def _record(deed: str, schedule: Schedule, side: str, by: Anyone, **detail: Any) -> None:
    audit(deed, schedule, by=by, reason=f"For the {side}", **detail)
    for party in (schedule.buyer_id, schedule.seller_id):
        publish(party, deed, {"id": schedule.pk, "status": schedule.status, "side": side} | detail)
