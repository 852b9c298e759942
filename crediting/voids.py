"""`void factors`. The other records of crediting are voided by their declarations."""

from core.access.audit import Actor
from core.files.voiding import Voidable, one_by_one, voidables
from core.records.cells import parts_of
from core.records.kinds import record_kinds
from core.values.problems import Refused, unknown
from crediting.services.loaded_factors import void_factor


def _void_factor(written: str, reason: str, by: Actor) -> str:
    if len(parts := parts_of(written, 2)) != 2:
        raise Refused(unknown("factor", written, (), otherwise="Give its RESERVATION/UPGRADE."))
    (reservation,) = record_kinds["reservations"].find(parts[:1])
    (upgrade,) = record_kinds["upgrades"].find(parts[1:])
    return void_factor(reservation, upgrade, reason, by=by)


voidables.add(
    Voidable("factors", "One factor. The ID is RESERVATION/UPGRADE.", one_by_one(_void_factor))
)
