"""What staff record about an upgrade."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from core.access.audit import Actor, audit
from core.models import Organisation
from core.values.problems import Refused
from crediting.models import Study, Upgrade
from crediting.services.runs import lock_crediting


@transaction.atomic
def record_need(
    upgrade: Upgrade,
    study: Study,
    capacity_added: Decimal,
    base_forward_flow: Decimal | None,
    reason: str,
    *,
    by: Actor,
) -> None:
    _lock(upgrade)
    if upgrade.original_study:
        raise Refused(f"{upgrade} has its original study already: {upgrade.original_study}.")
    if study.reservations.exclude(determination=None).exists():
        raise Refused(f"{study} has been judged. A finding must come before its study completes.")
    if upgrade.rating_before is not None and base_forward_flow is None:
        raise Refused("It replaced a facility, so its target needs the base forward flow.")
    upgrade.original_study, upgrade.capacity_added = study, capacity_added
    upgrade.base_forward_flow = base_forward_flow
    upgrade.save()
    audit("upgrade.found_needed", upgrade, by=by, reason=reason, study=study.name)


@transaction.atomic
def roll_in(upgrade: Upgrade, day: date, owner: str, reason: str, *, by: Actor) -> None:
    """The job pays every balance off, from the Transmission Owner, when the day comes."""
    _lock(upgrade)
    if upgrade.rolled_in:
        raise Refused(f"{upgrade} is rolled in already, on {upgrade.rolled_in}.")
    if later := upgrade.bookings.filter(day__gt=day).order_by("day").last():
        raise Refused(
            f"Credits are booked until {later.day}, so it cannot be rolled in before that."
        )
    upgrade.transmission_owner, _ = Organisation.objects.get_or_create(
        code=owner, defaults={"name": owner}
    )
    upgrade.rolled_in = day
    upgrade.save()
    audit("upgrade.rolled_in", upgrade, by=by, reason=reason, day=day, owner=owner)


def _lock(upgrade: Upgrade) -> None:
    lock_crediting()
    upgrade.refresh_from_db()
