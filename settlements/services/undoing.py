"""Take back positions and schedule quantities that were entered by mistake."""

from collections.abc import Iterable
from datetime import date

from django.utils import timezone

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.storage.bulk import insert_all
from core.values.problems import Refused, counted
from settlements.models import Position, Schedule, Submittal
from settlements.services.positions import stored_positions
from settlements.services.runs import POSITIONS, SCHEDULES, note_changes


def put_back_positions(day: date, first_id: int, last_id: int) -> int:
    """Undo the day's positions with these ids, by adding rows. Returns how many that changes."""
    lock(POSITIONS)
    before, loaded = stored_positions(day, first_id - 1), stored_positions(day, last_id)
    now = stored_positions(day)
    own = [key for key in loaded if loaded[key] != before.get(key)]
    undone = [key for key in own if now.get(key) not in (None, before.get(key))]
    if changed := sum(now[key] != loaded[key] for key in undone):
        raise Refused(
            f"{counted(changed, 'position')} of {day} changed after this file. "
            "Void the later file first, or correct those positions by themselves."
        )
    rows, recorded = [], timezone.now()
    for key in undone:
        hour, market, owner, location, kind = key
        wh, interface = before.get(key) or (0, loaded[key][1])
        rows.append(
            Position(
                recorded=recorded,
                hour=hour,
                market=market,
                owner_id=owner,
                location_id=location,
                kind=kind,
                wh=wh,
                interface_id=interface or None,
                is_void=key not in before,
            )
        )
    insert_all(rows)
    note_changes([day] if rows else [])
    return len(rows)


def require_staffs_own(records: Iterable[Schedule | Submittal], by: Actor) -> None:
    """Staff cannot end a schedule (8.2.1), so they undo only what they themselves recorded."""
    for record in records:
        if by and record.has_party_step:
            raise Refused(f"A party acted on {record} itself, so only the parties can change it.")


def void_submittal(submittal: Submittal, reason: str, *, by: Actor) -> None:
    """The quantities that it had revised stand again."""
    lock(SCHEDULES)
    submittal.refresh_from_db()
    require_staffs_own([submittal], by)
    submittal.voided = timezone.now()
    submittal.save(update_fields=["voided"])
    audit("schedule.quantities_voided", submittal.schedule, by=by, reason=reason, day=submittal.day)
    note_changes([submittal.day] if submittal.confirmed else [])


def take_back_confirmation(submittal: Submittal, side: str, reason: str, *, by: Actor) -> None:
    """For a confirmation that staff recorded, and that the party never gave."""
    lock(SCHEDULES)
    submittal.refresh_from_db()
    submittal.note_confirmation(side, None, submittal.schedule.deciders)
    submittal.save()
    audit("schedule.confirmation_voided", submittal.schedule, by=by, reason=reason, side=side)
    note_changes([submittal.day])
