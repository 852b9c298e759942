"""Distribution factors from the grid model, for reservations whose ends are its buses."""

from typing import TYPE_CHECKING

import numpy as np
from django.db.models import Q

from core.values.problems import Refused, quoted
from crediting.models import Upgrade
from crediting.rules.terms import TDF_PLACES
from market.services.grids import current_grid

if TYPE_CHECKING:
    from market.rules.grid import Floats, Grid

COMPUTED_PLACES = 6
SMALLEST_KEPT = 0.001


def require_grid() -> "Grid":
    if (grid := current_grid()) is None:
        raise Refused("No grid is loaded to compute from.")
    return grid


def branch_of(upgrade: Upgrade, grid: "Grid") -> tuple[int, int]:
    if not (found := grid.find(upgrade.from_bus or 0, upgrade.to_bus or 0, upgrade.circuit or 1)):
        raise Refused(f"{upgrade} has no from_bus and to_bus that are a branch of the grid.")
    return found


def bus_row(name: str, grid: "Grid") -> int:
    if not (name.isdecimal() and int(name) in grid.buses):
        raise Refused(f"{quoted(name)} is not a bus of the grid.")
    return grid.buses[int(name)]


class GridFactors:
    """Every upgrade must be on the grid: one left out would silently seem to have no impact."""

    def __init__(self) -> None:
        self.grid = require_grid()
        self.upgrades = list(Upgrade.objects.filter(Q(retired=None) | Q(from_bus__isnull=False)))
        if not self.upgrades:
            raise Refused("There are no upgrades.")
        branches, signs = np.array([branch_of(each, self.grid) for each in self.upgrades]).T
        self.shift_factors: Floats = self.grid.shift_factors(branches) * signs

    def between(self, source: str, sink: str) -> dict[int, int]:
        tdfs = (
            self.shift_factors[bus_row(source, self.grid)]
            - self.shift_factors[bus_row(sink, self.grid)]
        )
        return {
            upgrade.pk: round(tdf * 10**COMPUTED_PLACES) * 10 ** (TDF_PLACES - COMPUTED_PLACES)
            for upgrade, tdf in zip(self.upgrades, tdfs.tolist(), strict=True)
            if abs(tdf) >= SMALLEST_KEPT
        }
