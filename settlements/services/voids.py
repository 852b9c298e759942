"""Undo a settlement record that was entered by mistake. Its days are then settled again."""

from django.db import transaction

from core.access.audit import Actor, audit
from core.jobs.locks import lock
from core.values import clock
from core.values.problems import Refused, counted, listed
from market.rules.calendar import operating_day
from settlements.models import Agreement, CarveOutSchedule, Contract, Position, Schedule, Submittal
from settlements.models.terms import Amendment, VoidableRecord
from settlements.services.runs import POSITIONS, SCHEDULES, note_changes
from settlements.services.terms import note_changed_terms


@transaction.atomic
def void_position(position: Position, reason: str, *, by: Actor) -> None:
    """Positions only grow, so it is replaced by one of no energy."""
    lock(POSITIONS)
    fields = ("hour", "market", "owner_id", "location_id", "kind")
    identity = {name: getattr(position, name) for name in fields}
    Position.objects.create(**identity, wh=0, interface_id=position.interface_id)
    audit("position.voided", position, by=by, reason=reason)
    note_changes([operating_day(position.hour)])


@transaction.atomic
def void_contract(contract: Contract, reason: str, *, by: Actor) -> None:
    lock(SCHEDULES)
    if schedules := list(contract.schedules.all()):
        raise Refused(
            f"{contract} cannot be voided: {counted(len(schedules), 'schedule')} under it "
            f"({listed(schedules, most=5)}). To end it, give it a last day."
        )
    contract.amendments.update(voided=clock.now())
    _void(contract, "contract", reason, by)


@transaction.atomic
def void_agreement(agreement: Agreement, reason: str, *, by: Actor) -> None:
    lock(SCHEDULES)
    if hours := CarveOutSchedule.objects.filter(agreement=agreement).standing().count():
        raise Refused(
            f"{agreement} cannot be voided: it has {counted(hours, 'scheduled hour')}. "
            "To end it, give it a last day."
        )
    agreement.amendments.update(voided=clock.now())
    _void(agreement, "gfa", reason, by)


@transaction.atomic
def void_amendment(amendment: Amendment, reason: str, *, by: Actor) -> None:
    lock(SCHEDULES)
    _void(amendment, "amendment", reason, by)
    audit("amendment.voided", amendment.terms, by=by, reason=reason, effective=amendment.effective)
    note_changed_terms(amendment.terms, amendment.effective)


@transaction.atomic
def void_carve_out(row: CarveOutSchedule, reason: str, *, by: Actor) -> None:
    lock(SCHEDULES)
    kept = {name: getattr(row, name) for name in ("agreement", "hour", "source", "sink")}
    CarveOutSchedule.objects.create(**kept, scheduled_mw=0, is_void=True)
    audit("gfa.hour_voided", row, by=by, reason=reason)
    note_changes([operating_day(row.hour)])


@transaction.atomic
def void_schedule(schedule: Schedule, reason: str, *, by: Actor) -> None:
    lock(SCHEDULES)
    _require_staffs_own(schedule, by)
    if days := sorted({each.day for each in schedule.submittals.all()}):
        raise Refused(
            f"{schedule} cannot be voided: it has quantities for {listed(days, most=5)}. "
            "Void those first."
        )
    _void(schedule, "schedule", reason, by)


@transaction.atomic
def void_submittal(submittal: Submittal, reason: str, *, by: Actor) -> None:
    """The quantities that it had revised stand again."""
    lock(SCHEDULES)
    _require_staffs_own(submittal, by)
    _void(submittal, "submittal", reason, by)
    audit("schedule.quantities_voided", submittal.schedule, by=by, reason=reason, day=submittal.day)
    note_changes([submittal.day] if submittal.confirmed else [])


def _require_staffs_own(record: Schedule | Submittal, by: Actor) -> None:
    """Staff cannot end a schedule (8.2.1), so they undo only what they themselves recorded."""
    record.refresh_from_db()
    if by and record.has_party_step:
        raise Refused(f"A party acted on {record} itself, so only the parties can change it.")


def _void(record: VoidableRecord, noun: str, reason: str, by: Actor) -> None:
    record.refresh_from_db()
    if record.voided:
        raise Refused(f"{record} has been voided already.")
    record.voided = clock.now()
    record.save(update_fields=["voided"])
    audit(f"{noun}.voided", record, by=by, reason=reason)
