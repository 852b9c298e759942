"""Check that a file's congestion has SPP's sign: LMP = energy + loss + congestion."""

import numpy as np
from numpy.typing import NDArray

from core.files.tables.reader import Table
from market.rules.prices import MISSING, PLACES, Prices

TOLERANCE = 3 * 10**PLACES // 100
"""Three cents, for four figures that are each rounded to the cent."""
LEAST_WITHOUT_LOSSES = 3
"""So many rows must agree where a file has no losses, since then they can agree by chance."""


class SignCheck:
    """Counts the rows that add up with congestion added, and those with it taken away."""

    def __init__(self) -> None:
        self.telling = self.added = self.subtracted = 0
        self.has_energy = self.has_losses = False

    def count(self, ends: NDArray[np.int32], prices: Prices, energy: Prices | None) -> None:
        """Without the energy component, compare locations: all share it in any one interval."""
        lmp, loss, congestion = prices
        known = (lmp != MISSING) & (congestion != MISSING)
        has_loss = loss != MISSING
        self.has_losses |= bool(has_loss.any())
        rest = lmp - loss * has_loss
        if energy is not None and (energy != MISSING).any():
            self.has_energy = True
            known &= energy != MISSING
            rest, congestion = (rest - energy)[known], congestion[known]
        elif known.any():
            if not known.all():
                ends, rest, congestion = ends[known], rest[known], congestion[known]
            if (ends[1:] < ends[:-1]).any():
                order = np.argsort(ends, kind="stable")
                ends, rest, congestion = ends[order], rest[order], congestion[order]
            is_pair = ends[1:] == ends[:-1]
            rest, congestion = np.diff(rest) * is_pair, np.diff(congestion) * is_pair
        else:
            return
        telling = np.abs(congestion) > TOLERANCE
        self.telling += int(np.count_nonzero(telling))
        self.added += int(np.count_nonzero(telling & (np.abs(rest - congestion) <= TOLERANCE)))
        self.subtracted += int(np.count_nonzero(telling & (np.abs(rest + congestion) <= TOLERANCE)))

    def judge(self, table: Table) -> None:
        least = 1 if self.has_losses or self.has_energy else LEAST_WITHOUT_LOSSES
        if self.subtracted >= least and self.subtracted * 2 > self.telling:
            raise table.source.refusal(
                "its congestion has the opposite sign to SPP's: LMP = energy + loss − congestion, "
                "as NYISO writes it. Reverse the sign of each congestion price, and load it again."
            )
        if self.has_energy and self.has_losses and self.added * 2 < self.telling:
            table.account.warn(
                "energy, loss and congestion do not add up to the LMP in most rows. "
                "Check that each column is under its own heading."
            )
