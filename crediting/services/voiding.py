"""Undo an input that was entered by mistake. What was booked on it is then adjusted."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction
from django.utils import timezone

from core.access.audit import Actor, audit
from core.values.money import from_units
from core.values.problems import Refused, listed
from crediting.models import (
    Determination,
    InterestRate,
    Payment,
    Reservation,
    Study,
    Unbooked,
    Upgrade,
)
from crediting.rules.terms import TDF_PLACES
from crediting.services import stored
from crediting.services.corrections import Changes, lock_crediting
from crediting.services.factors import drop_computed_factors
from crediting.services.reservations import upgrades_touched
from crediting.services.upgrades import change_upgrade


@transaction.atomic
def void_rate(rate: InterestRate, reason: str, *, by: Actor) -> str:
    with _changing(rate, reason) as changes:
        changes.to_rate(rate, "An interest rate was voided")
    _mark(rate, "interest_rate", reason, by)
    return f"Voided {rate}. Balances that need that quarter are refused until it has a rate."


@transaction.atomic
def void_study(study: Study, reason: str, *, by: Actor) -> str:
    with _changing(study, reason) as changes:
        _refuse_if_any(study, "it granted", study.reservations.all())
        _refuse_if_any(
            study, "it is the original study of", Upgrade.objects.filter(original_study=study)
        )
        changes.to_study(study, "A study was voided")
    return _mark(study, "study", reason, by)


@transaction.atomic
def void_upgrade(upgrade: Upgrade, reason: str, *, by: Actor) -> str:
    """Factors that the job computed go with it. Those that were loaded must be voided first."""
    with _changing(upgrade, reason) as changes:
        _refuse_if_any(upgrade, "it has the sponsors' payments", upgrade.payments.all())
        given = Reservation.objects.filter(has_computed_factors=False)
        some = stored.with_factors_on([upgrade.pk], given)[:1_000]
        _refuse_if_any(upgrade, "it has the factors of", given.filter(pk__in=some))
        drop_computed_factors(upgrade, changes)
        changes.to_upgrades([upgrade.pk], "An upgrade was voided", upgrade)
    return _mark(upgrade, "upgrade", reason, by)


@transaction.atomic
def void_payment(payment: Payment, reason: str, *, by: Actor) -> str:
    with _changing(payment, reason) as changes:
        changes.to_payment(payment, -payment.amount, "A sponsor's payment was voided")
    return _mark(payment, "sponsor_payment", reason, by)


@transaction.atomic
def void_reservation(reservation: Reservation, reason: str, *, by: Actor) -> str:
    """Its factors go with it."""
    with _changing(reservation, reason) as changes:
        successors = Reservation.objects.filter(replaces=reservation)
        _refuse_if_any(reservation, "it is replaced by", successors)
        if hasattr(reservation, "determination"):
            upgrades = upgrades_touched(reservation)
            changes.to_upgrades(upgrades, "A reservation was voided", reservation)
    Determination.objects.filter(reservation=reservation).delete()
    Unbooked.objects.filter(reservation=reservation).delete()
    reservation.waits.all().delete()
    return _mark(reservation, "reservation", reason, by)


@transaction.atomic
def void_factor(reservation: Reservation, upgrade: Upgrade, reason: str, *, by: Actor) -> str:
    """A reservation that is left with none waits for factors again, and keeps its place."""
    with _changing(reservation, reason) as changes:
        factors = stored.factors_of(reservation.factors)
        if (tdf := factors.pop(upgrade.pk, None)) is None:
            raise Refused(f"{reservation} has no factor on {upgrade}.")
        is_left = factors or reservation.has_computed_factors
        reservation.factors = stored.packed_factors(factors) if is_left else None
        reservation.save(update_fields=["factors"])
        if hasattr(reservation, "determination"):
            changes.to_reservation(reservation.pk)
            changes.to_upgrades([upgrade.pk], "A factor was voided", f"{reservation} on {upgrade}")
    was = from_units(tdf, TDF_PLACES).normalize()
    audit("factor.voided", reservation, by=by, reason=reason, upgrade=upgrade.name, tdf=was)
    return f"Voided the factor of {reservation} on {upgrade}."


@transaction.atomic
def void_need(upgrade: Upgrade, reason: str, *, by: Actor) -> str:
    with _changing(upgrade, reason) as changes:
        if not ((study := upgrade.original_study) and stored.upgrades()[upgrade.pk].is_sponsored):
            raise Refused(f"{upgrade} has no finding of need.")
        change_upgrade(upgrade, {"original_study": None}, "A finding of need was voided", changes)
    audit("upgrade.finding_voided", upgrade, by=by, reason=reason, study=study.name)
    return f"Voided the finding that {study} needed {upgrade}."


@transaction.atomic
def void_roll_in(upgrade: Upgrade, reason: str, *, by: Actor) -> str:
    with _changing(upgrade, reason) as changes:
        if not (day := upgrade.rolled_in):
            raise Refused(f"{upgrade} has not been rolled in.")
        terms = {"rolled_in": None, "transmission_owner": None}
        change_upgrade(upgrade, terms, "A roll-in was voided", changes)
    audit("upgrade.roll_in_voided", upgrade, by=by, reason=reason, day=day)
    return f"Voided the roll-in of {upgrade}."


def _changing(record: Any, reason: str) -> Changes:
    lock_crediting()
    record.refresh_from_db()
    if record.voided:
        raise Refused(f"{record} has been voided already.")
    return Changes(reason)


def _refuse_if_any(record: object, because: str, resting: Iterable[object]) -> None:
    if names := listed(resting):
        raise Refused(
            f"{record} cannot be voided, because {because} {names}. Void or correct that first."
        )


def _mark(record: Any, kind: str, reason: str, by: Actor) -> str:
    record.voided = timezone.now()
    record.save(update_fields=["voided"])
    audit(f"{kind}.voided", record, by=by, reason=reason)
    return f"Voided {record}."
