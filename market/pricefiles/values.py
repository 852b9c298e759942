"""Columns of prices, read exactly and in bulk."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from core.files.tables.reader import Chunk, Table
from core.files.tables.values import number_style
from core.files.tables.workbooks import MARKS
from core.values.limits import limit_of
from core.values.problems import quoted
from market.rules.prices import LARGEST_PRICE, MISSING, PLACES, Prices

UNIT = 10**PLACES


class PriceReader:
    """Reads one file's prices, rounded half away from zero to four decimals."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.style = number_style(table)
        self.limit = min(limit_of("TARIFFDESK_MAX_PRICE"), LARGEST_PRICE)

    def read(self, chunk: Chunk, columns: Sequence[int | None]) -> Prices:
        """A row of prices for each column. A blank, or a column that is None, is MISSING."""
        prices = np.full((len(columns), len(chunk.lines)), MISSING, dtype=np.int32)
        present = {row: column for row, column in enumerate(columns) if column is not None}
        for column in present.values():
            self.style.learn(chunk.columns[column][:20].to_pylist())
        plain = {row: self._plain(chunk.columns[column]) for row, column in present.items()}
        for row, column in present.items():
            if plain[row] is None:
                self.style.learn(chunk.distinct(column)[0])
        for row, column in present.items():
            quick = None if self.style.mark == "," else plain[row]
            prices[row] = self._one_by_one(chunk, column) if quick is None else quick
        return prices

    def read_if_sound(self, chunk: Chunk, columns: Sequence[int | None]) -> Prices:
        """As `read`, for columns that only check the others. What is no price there is MISSING."""
        prices = np.full((len(columns), len(chunk.lines)), MISSING, dtype=np.int32)
        for row, column in enumerate(columns):
            if column is not None:
                quick = None if self.style.mark == "," else self._plain(chunk.columns[column])
                prices[row] = (
                    self._one_by_one(chunk, column, tell=False) if quick is None else quick
                )
        return prices

    def _plain(self, texts: pa.StringArray) -> Prices | None:
        """The quick way, for a column of bare numbers within the limit and blanks."""
        blank = pc.equal(pc.binary_length(texts), 0)
        if blank.true_count:
            texts = pc.if_else(blank, "0", texts)
        try:
            dollars = texts.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            return None
        if not np.abs(dollars).max() <= self.limit:  # Written so that NaN fails.
            return None
        prices = to_units(dollars)
        if blank.true_count:
            prices[blank.to_numpy(zero_copy_only=False)] = MISSING
        return prices

    def _one_by_one(self, chunk: Chunk, column: int, *, tell: bool = True) -> Prices:
        texts, which = chunk.distinct(column)
        prices = np.full(len(texts), MISSING, dtype=np.int32)
        for index, text in enumerate(texts):
            try:
                prices[index] = self._units(text) if text else MISSING
            except ValueError as error:
                for line in chunk.lines[which == index].tolist() if tell else ():
                    self.table.problem(f"found {quoted(text)}; {error}.", line, column)
        return prices[which]

    def _units(self, text: str) -> int:
        if text in MARKS:
            raise ValueError(MARKS[text])
        dollars = self.style.read(text)
        if abs(dollars) > self.limit:
            raise ValueError(f"expected a price within ±{self.limit:,} (TARIFFDESK_MAX_PRICE)")
        return int((dollars * UNIT).quantize(Decimal(1), ROUND_HALF_UP))


def to_units(dollars: NDArray[np.float64]) -> Prices:
    """Round as the decimal text would be rounded.

    Multiplying can push a half to the wrong side. So a value near a half is compared with the
    float of that very half, which is the float that its own text would have given.
    """
    scaled = dollars * UNIT
    units = np.rint(scaled)
    if (near_half := np.flatnonzero(np.abs(scaled - units) > 0.49)).size:
        below = np.floor(np.abs(scaled[near_half]))
        rounds_up = np.abs(dollars[near_half]) >= (2 * below + 1) / (2 * UNIT)
        units[near_half] = np.copysign(below + rounds_up, scaled[near_half])
    return units.astype(np.int32)
