"""Distribution factors from the grid model, for reservations whose ends are its buses."""

from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np
from django.db.models import F, Q

from core.storage.bulk import matching
from core.values.problems import Refused, quoted
from crediting.models import Reservation, Upgrade
from crediting.rules.terms import TDF_PLACES
from crediting.rules.timeline import midnight
from crediting.services import stored
from crediting.services.corrections import Changes
from crediting.services.stored import update_all
from market.services.grids import current_grid

if TYPE_CHECKING:
    from market.rules.grid import Floats, Grid

COMPUTED_PLACES = 6
SMALLEST_KEPT = 0.001
MOST_NOTES = 20


def require_grid() -> "Grid":
    if (grid := current_grid()) is None:
        raise Refused("No grid is loaded to compute from.")
    return grid


def branch_of(upgrade: Upgrade, grid: "Grid") -> tuple[int, int]:
    if not (found := _find(upgrade, grid)):
        raise Refused(f"{upgrade} has no from_bus and to_bus that are a branch of the grid.")
    return found


def bus_row(name: str, grid: "Grid") -> int:
    if not (name.isdecimal() and int(name) in grid.buses):
        raise Refused(f"{quoted(name)} is not a bus of the grid.")
    return grid.buses[int(name)]


class GridFactors:
    """An upgrade that is not on the grid must not silently seem to have no impact.

    So no factors are given for service that could use one. An upgrade that has been retired and
    has no buses is passed over.
    """

    def __init__(self) -> None:
        self.grid = require_grid()
        wanted = list(Upgrade.objects.filter(Q(retired=None) | Q(from_bus__isnull=False)))
        if not wanted:
            raise Refused("There are no upgrades.")
        self.upgrades = [each for each in wanted if _find(each, self.grid)]
        self.off_grid = [each for each in wanted if not _find(each, self.grid)]
        self.shift_factors: Floats = np.zeros((len(self.grid.buses), 0))
        if self.upgrades:
            branches, signs = np.array([branch_of(each, self.grid) for each in self.upgrades]).T
            self.shift_factors = self.grid.shift_factors(branches) * signs

    def between(
        self, source: str, sink: str, term: tuple[datetime, datetime] | None = None
    ) -> dict[int, int]:
        """The factors of service with this start and stop, or at any time."""
        for upgrade in self.off_grid:
            if term is None or _could_use(upgrade, *term):
                branch_of(upgrade, self.grid)
        return self.on_the_grid(source, sink)

    def on_the_grid(self, source: str, sink: str) -> dict[int, int]:
        tdfs = (
            self.shift_factors[bus_row(source, self.grid)]
            - self.shift_factors[bus_row(sink, self.grid)]
        )
        return {
            upgrade.pk: round(tdf * 10**COMPUTED_PLACES) * 10 ** (TDF_PLACES - COMPUTED_PLACES)
            for upgrade, tdf in zip(self.upgrades, tdfs.tolist(), strict=True)
            if abs(tdf) >= SMALLEST_KEPT
        }


def compute_missing_factors(notes: list[str]) -> None:
    """For reservations that have none, and on upgrades that were added or moved since."""
    rows = Reservation.objects.annotate(determined=F("determination"))
    waiting = list(rows.filter(factors=None).exclude(source="").exclude(sink=""))
    lacking = set(Upgrade.objects.filter(lacks_factors=True).values_list("pk", flat=True))
    if not (waiting or lacking):
        return
    try:
        grid = GridFactors()
    except Refused as refusal:
        notes.append(f"No factors were computed. {refusal}")
        return
    names = {each.pk: each.name for each in grid.upgrades}
    lacking &= names.keys()
    computed = rows.filter(has_computed_factors=True).exclude(factors=None)
    changed = []
    with Changes("") as changes:
        for row in [*waiting, *(computed if lacking else ())]:
            try:
                added = _missing(row, grid, lacking)
            except Refused as refusal:
                notes += [f"{row}: {refusal}"] * (len(notes) < MOST_NOTES)
                continue
            if added or row.factors is None:
                row.factors = stored.packed_factors(stored.factors_of(row.factors) | added)
                row.has_computed_factors = True
                changed.append(row)
                if row.determined:
                    changes.to_reservation(row.pk)
                    for pk in added:
                        name = names[pk] if pk in lacking else row
                        changes.to_upgrades([pk], "Factors were computed", name)
    for name in ("factors", "has_computed_factors"):
        update_all(changed, name)
    Upgrade.objects.filter(pk__in=lacking).update(lacks_factors=False)


def drop_computed_factors(upgrade: Upgrade, changes: Changes) -> None:
    """Take the upgrade out of the factors that were computed, since they no longer hold."""
    computed = Reservation.objects.filter(has_computed_factors=True).only("factors")
    rows = list(matching(computed, "pk", stored.with_factors_on([upgrade.pk], computed)))
    for row in rows:
        factors = stored.factors_of(row.factors)
        del factors[upgrade.pk]
        row.factors = stored.packed_factors(factors)
        changes.to_reservation(row.pk)
    update_all(rows, "factors")


def _missing(row: Reservation, grid: GridFactors, lacking: set[int]) -> dict[int, int]:
    if row.factors is None:
        return grid.between(row.source, row.sink, (row.start, row.stop))
    wanted = lacking - stored.factors_of(row.factors).keys()
    return {pk: tdf for pk, tdf in grid.on_the_grid(row.source, row.sink).items() if pk in wanted}


def _find(upgrade: Upgrade, grid: "Grid") -> tuple[int, int] | None:
    return grid.find(upgrade.from_bus or 0, upgrade.to_bus or 0, upgrade.circuit or 1)


def _could_use(upgrade: Upgrade, start: datetime, stop: datetime) -> bool:
    ends = [midnight(day) for day in (upgrade.retired, upgrade.rolled_in) if day]
    return stop > midnight(upgrade.in_service) and all(start < end for end in ends)
