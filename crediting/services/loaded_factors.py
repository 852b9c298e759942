"""Set and void single factors. They are packed on their reservation, with no row of their own."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from core.access.audit import Actor, audit
from core.storage.bulk import matching
from core.values.money import from_units
from core.values.problems import Refused
from crediting.models import Reservation, Upgrade
from crediting.rules.terms import TDF_PLACES
from crediting.services import stored
from crediting.services.corrections import Changes, lock_crediting


class FactorChange(NamedTuple):
    """The TDFs are in billionths. None is no factor."""

    reservation: int
    upgrade: int
    before: int | None
    after: int | None


def with_factors() -> QuerySet[Reservation]:
    """Reservations, with only what `change_factors` reads."""
    return Reservation.objects.select_related("determination").only(
        "name", "factors", "has_computed_factors", "determination__id"
    )


def change_factors(
    changes: Sequence[FactorChange],
    reservations: Mapping[int, Reservation],
    noted: Changes,
    *,
    by: Actor,
    audit_new: bool = False,
) -> None:
    """A reservation that is left with none waits for factors again, and keeps its place."""
    names = dict(Upgrade.with_voided.values_list("pk", "name"))
    factors: dict[int, dict[int, int]] = {}
    for change in changes:
        row, upgrade = reservations[change.reservation], change.upgrade
        if row.pk not in factors:
            factors[row.pk] = stored.factors_of(row.factors)
        if change.after is None:
            deed = "voided"
            del factors[row.pk][upgrade]
        else:
            deed = "added" if change.before is None else "corrected"
            factors[row.pk][upgrade] = change.after
        if deed != "added" or audit_new:
            shown = {f"TDF on {names[upgrade]}": [_text(change.before), _text(change.after)]}
            audit(f"factor.{deed}", row, by=by, reason=noted.reason, changes=shown)
        if hasattr(row, "determination"):
            summary = f"A factor was {'recorded late' if deed == 'added' else deed}"
            noted.to_reservation(row.pk)
            noted.to_upgrades([upgrade], summary, f"{row} on {names[upgrade]}")
    for pk, own in factors.items():
        row = reservations[pk]
        row.factors = stored.packed_factors(own) if own or row.has_computed_factors else None
    stored.update_all([reservations[pk] for pk in factors], "factors")


def void_factor(reservation: Reservation, upgrade: Upgrade, reason: str, *, by: Actor) -> str:
    lock_crediting()
    row = with_factors().get(pk=reservation.pk)
    if (tdf := stored.factors_of(row.factors).get(upgrade.pk)) is None:
        raise Refused(f"{row} has no factor on {upgrade}.")
    with Changes(reason) as noted:
        change_factors([FactorChange(row.pk, upgrade.pk, tdf, None)], {row.pk: row}, noted, by=by)
    return f"Voided the factor of {row} on {upgrade}."


def undo_factors(loaded: Sequence[FactorChange], reason: str, *, by: Actor) -> int:
    """Put back what a file changed. One that was voided since is left so. Returns how many."""
    lock_crediting()
    rows = {row.pk: row for row in matching(with_factors(), "pk", {e.reservation for e in loaded})}
    factors, undone = {pk: stored.factors_of(row.factors) for pk, row in rows.items()}, []
    for each in loaded:
        now = factors.get(each.reservation, {}).get(each.upgrade)
        if now == each.after:
            undone.append(each._replace(before=each.after, after=each.before))
        elif now not in (None, each.before):
            raise Refused(
                f"A factor of {rows[each.reservation]} has changed since this file. Void the later "
                "file first, or correct that factor by itself."
            )
    with Changes(reason) as noted:
        change_factors(undone, rows, noted, by=by)
    return len(undone)


def _text(tdf: int | None) -> str:
    return "" if tdf is None else f"{from_units(tdf, TDF_PLACES).normalize():f}"
