"""What staff decide about a day: its partial hours, and an adjustment from corrected rules.

Each decision is on the facts that were shown. `seen` is their `fingerprint`, and if they have
moved since, nothing is decided. A command on the server passes none.
"""

import hashlib
import json
from datetime import date
from typing import Any

from django.db import transaction

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.values.problems import Refused
from settlements.models import OperatingDay, Review, Settlement
from settlements.rules.editions import CURRENT
from settlements.services import booking
from settlements.services.calculation import DayInputs
from settlements.services.runs import POSITIONS, SCHEDULES, note_what_waits, settle_day, stage_of


def fingerprint(facts: Any) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]


def days_to_compare() -> list[date]:
    """Those that have not been tried under today's edition of the rules."""
    days = OperatingDay.objects.filter(edition__lt=CURRENT.number).exclude(settlements=None)
    return list(days.order_by("day").values_list("day", flat=True))


@transaction.atomic
def compare_with_todays_rules(day: date) -> OperatingDay:
    """Find what a day of an earlier edition would now come to. Nothing is booked."""
    lock(POSITIONS, SCHEDULES)
    state, inputs = OperatingDay.objects.get(day=day), DayInputs.now(day)
    state.edition = CURRENT.number
    try:
        cents = inputs.settled().cents
    except Refused as refusal:
        state.problems = str(refusal)
        state.save()
    else:
        booked = booking.booked_cents(booking.newest_version(day))
        note_what_waits(state, inputs, booking.differences(booked, cents))
    return state


def accept_partial_hours(day: date, reason: str, *, by: Actor, seen: str = "") -> Settlement:
    """Let the day become final on the five-minute prices that it has."""
    state = _state_of(day)
    if not state.partial_hours:
        raise Refused(f"No partial hour of {day} waits to be accepted.")
    seen = seen or fingerprint(state.partial_hours)
    with transaction.atomic():
        settlement, _ = settle_day(day, by=by)
        state.refresh_from_db()
        if fingerprint(state.partial_hours) == seen:
            _decide(state, Review.Decision.PARTIAL_HOURS_ACCEPTED, state.partial_hours, reason, by)
            settlement, _ = settle_day(day, by=by)
            return settlement
    raise Refused("Nothing was accepted: the prices have changed. Look at the day again.")


def decide_adjustment(
    day: date, reason: str, *, is_booked: bool, by: Actor, seen: str = ""
) -> Settlement | None:
    """Book what today's rules would add, as a new version, or leave the day as it was booked."""
    with transaction.atomic():
        lock(POSITIONS, SCHEDULES)
        if not (shown := _state_of(day).adjustment):
            raise Refused(f"No adjustment to {day} waits for a decision.")
        state = compare_with_todays_rules(day)
        if not state.problems and fingerprint(state.adjustment) == (seen or fingerprint(shown)):
            adjustment, state.adjustment = state.adjustment, {}
            state.save()
            if not is_booked:
                _decide(state, Review.Decision.ADJUSTMENT_DECLINED, adjustment, reason, by)
                return None
            _decide(state, Review.Decision.ADJUSTMENT_BOOKED, adjustment, reason, by)
            inputs = DayInputs.now(day)
            return booking.book(inputs, inputs.settled(), stage_of(state), CURRENT, by=by)
    raise Refused("Nothing was decided: the figures have changed. Look at the day again.")


def _state_of(day: date) -> OperatingDay:
    if (state := OperatingDay.objects.filter(day=day).first()) is None:
        raise Refused(f"No positions or schedules are loaded for {day}.")
    return state


def _decide(state: OperatingDay, decision: str, facts: Any, reason: str, by: Actor) -> None:
    if not reason.strip():
        raise Refused("Give a reason. It goes in the audit trail.")
    Review.objects.create(day=state, decision=decision, facts=facts)
    audit(f"day.{decision}", state, by=by, reason=reason)
