"""What staff record about an upgrade: its terms, a finding of need, and a roll-in."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from core.access.audit import Actor, audit
from core.models import Organisation
from core.values.problems import Problem, Refused
from crediting.models import Reservation, Study, Upgrade
from crediting.services.corrections import Changes, lock_crediting
from crediting.services.factors import drop_computed_factors

BRANCH = ("from_bus", "to_bus", "circuit")
FOUND_NEEDED, ROLLED_IN = "A finding of need was recorded", "A roll-in was recorded"


def add_upgrade(name: str, terms: Mapping[str, Any]) -> Upgrade:
    """On a running desk, the job then adds its factors to those that it computed before."""
    lacks_factors = Reservation.objects.filter(has_computed_factors=True).exists()
    return Upgrade.objects.create(name=name, lacks_factors=lacks_factors, **terms)


def change_upgrade(
    upgrade: Upgrade, terms: Mapping[str, Any], summary: str, changes: Changes
) -> None:
    if any(terms[name] != getattr(upgrade, name) for name in BRANCH if name in terms):
        drop_computed_factors(upgrade, changes)
        upgrade.lacks_factors = Reservation.objects.filter(has_computed_factors=True).exists()
    for name, value in terms.items():
        setattr(upgrade, name, value)
    if upgrade.original_study is None:
        upgrade.direction = "forward"
    upgrade.save()
    changes.to_upgrades([upgrade.pk], summary, upgrade)


def need_fault(upgrade: Upgrade, base_forward_flow: Decimal | None) -> str:
    if upgrade.rating_before is not None and base_forward_flow is None:
        return "It replaced a facility, so its target needs the base forward flow."
    return ""


def roll_in_fault(upgrade: Upgrade, day: date) -> str:
    is_too_soon = day < upgrade.in_service
    return f"is before {upgrade} is in service, on {upgrade.in_service}." if is_too_soon else ""


@transaction.atomic
def record_need(
    upgrade: Upgrade,
    study: Study,
    capacity_added: Decimal,
    base_forward_flow: Decimal | None,
    reason: str,
    *,
    by: Actor,
    direction: str = "forward",
) -> None:
    """`direction` is that of the study's service, by the sign of its factors.

    If the study has been judged already, the finding is a correction of it.
    """
    _lock(upgrade)
    if upgrade.original_study:
        raise Refused(f"{upgrade} has its original study already: {upgrade.original_study}.")
    if fault := need_fault(upgrade, base_forward_flow):
        raise Refused(fault)
    terms = {
        "original_study": study,
        "direction": direction,
        "capacity_added": capacity_added,
        "base_forward_flow": base_forward_flow,
    }
    with Changes(reason) as changes:
        change_upgrade(upgrade, terms, FOUND_NEEDED, changes)
    audit(
        "upgrade.found_needed", upgrade, by=by, reason=reason, study=study.name, direction=direction
    )


@transaction.atomic
def roll_in(upgrade: Upgrade, day: date, owner: str, reason: str, *, by: Actor) -> None:
    """The job pays every balance off as of the day, from the Transmission Owner."""
    _lock(upgrade)
    if upgrade.rolled_in:
        raise Refused(f"{upgrade} is rolled in already, on {upgrade.rolled_in}.")
    if fault := roll_in_fault(upgrade, day):
        raise Refused(Problem(fault, column="day"))
    payer, _ = Organisation.objects.get_or_create(code=owner, defaults={"name": owner})
    with Changes(reason) as changes:
        change_upgrade(upgrade, {"rolled_in": day, "transmission_owner": payer}, ROLLED_IN, changes)
    audit("upgrade.rolled_in", upgrade, by=by, reason=reason, day=day, owner=owner)


def _lock(upgrade: Upgrade) -> None:
    lock_crediting()
    upgrade.refresh_from_db()
    if upgrade.voided:
        raise Refused(f"{upgrade} has been voided.")
