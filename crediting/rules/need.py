"""Whether the grid needs a sponsored upgrade: the N-1 check."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from market.rules.grid import Floats, Grid

TOLERANCE_MW = 1e-6


class Overload(NamedTuple):
    outage: str
    line: str
    rating_mw: float
    flow_before_mw: float
    """Without the study's service."""
    flow_mw: float


def without_upgrade(grid: Grid, branch: int, old_rating: float | None) -> Grid:
    """A new line is taken out. One that replaced another goes back to its old rating."""
    if old_rating is None:
        return grid.without(branch)
    return replace(
        grid, ratings=np.where(np.arange(len(grid.ratings)) == branch, old_rating, grid.ratings)
    )


def overloads(grid: Grid, before: Floats, after: Floats) -> tuple[list[Overload], list[str]]:
    """From service before and after the study: overloads, and outages that split the grid."""
    intact = np.column_stack([grid.flows(before), grid.flows(after)])
    found, splitting = [], []
    for branch, flows in chain([(-1, intact)], grid.after_outages(intact)):
        outage = "none" if branch < 0 else grid.name_of(branch)
        if flows is None:
            splitting.append(outage)
            continue
        for line in np.flatnonzero(abs(flows[:, 1]) > grid.ratings + TOLERANCE_MW).tolist():
            found.append(
                Overload(outage, grid.name_of(line), grid.ratings[line], *abs(flows[line]))
            )
    return found, splitting
