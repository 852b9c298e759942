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

from core.access.audit import Anyone, audit
from core.jobs.locks import lock
from core.messages.outbox import publish
from core.models import Organisation
from core.values import clock
from core.values.problems import Problem, Refused, quoted
from market.models import Location
from settlements.models import Contract, Schedule, Submittal
from settlements.models.schedules import SIDES
from settlements.rules.bilateral import WINDOW_DAYS
from settlements.rules.terms import ENERGY
from settlements.services.faults import (
    Fault,
    contract_faults,
    day_faults,
    in_wh,
    quantity_faults,
    term_faults,
)
from settlements.services.runs import SCHEDULES, note_changes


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
    _refuse(term_faults(schedule, terms))
    _refuse(contract_faults(schedule, terms["contract"], side))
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
    _refuse(day_faults(schedule, day, at))
    _refuse(quantity_faults(schedule, day, mw))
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
        _refuse(day_faults(submittal.schedule, submittal.day, at))
        _confirm(submittal, side, at, "schedule.quantities_confirmed", by)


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
