"""SPP's monthly roll-ups of prices, which have the hours across."""

from datetime import UTC, datetime, time, timedelta

import numpy as np
from numpy.typing import NDArray

from core.files.tables.cells import OneOf
from core.files.tables.dates import parse_day
from core.files.tables.reader import Chunk, Table
from market.pricefiles.base import Layout, Rows
from market.pricefiles.stamps import central_ends
from market.rules.prices import COMPONENTS, MISSING, Prices

REPEATED_HOUR = ("HE02X", "HE2X", "HE02*", "HE2*", "HE02 DST")
PRICE_TYPE = OneOf(["LMP", "MLC", "MCC", "MEC"])


class Monthly(Layout):
    """SPP's monthly roll-ups: a row for each day, location and component; hours across."""

    is_rollup = True

    def __init__(self, table: Table, hours: str) -> None:
        super().__init__(table)
        self.hours = [self.require(f"HE{hour:02}", f"HE{hour}") for hour in range(1, 25)]
        self.components = set(COMPONENTS)
        self.repeated, self.last = table.find(*REPEATED_HOUR), table.find("HE25")
        has_25_hours = self.repeated is not None and _is_filled(table, self.repeated)
        self.in_gmt, self.follows_option = hours == "gmt" and not has_25_hours, not has_25_hours
        if has_25_hours:
            table.account.note(
                "its hours were read as Central time, since it has autumn's repeated hour."
            )
        elif self.repeated is not None and self.in_gmt:
            table.account.warn(
                "its empty column for autumn's repeated hour suggests Central time, not GMT."
            )
        others = (self.require("Date"), table.find("Price Type"), self.repeated, self.last)
        self.reads(*self.hours, *others)

    def read(self, chunk: Chunk) -> Rows:
        ends, which_day = self.stamps(chunk, self.require("Date"), self._ends, [0] * 25)
        kinds, which_kind = self.parsed(chunk, self.require("Price Type"), PRICE_TYPE, "MEC")
        values = self.reader.read(chunk, [*self.hours, self.repeated]).T
        day_ends = np.array(ends, dtype=np.int32)
        self._refuse_stray_hours(
            chunk, values[:, -1], (day_ends[:, 1] == day_ends[:, -1])[which_day]
        )
        kind = np.array([PRICE_TYPE.choices.index(kind) for kind in kinds])[which_kind]
        row, hour = np.nonzero(values != MISSING)
        prices = np.full((len(PRICE_TYPE.choices), len(row)), MISSING, dtype=np.int32)
        prices[kind[row], np.arange(len(row))] = values[row, hour]
        rows = Rows(
            self.row_places(chunk)[row], day_ends[which_day[row], hour], chunk.lines[row], prices
        )
        self._count_signs(rows)
        return rows._replace(prices=prices[:-1]).take(kind[row] < len(COMPONENTS))

    def _ends(self, text: str) -> list[int]:
        """When each hour ends, and then when HE02 ends for the second time, if it does."""
        midnight = datetime.combine(parse_day(text), time.min, UTC if self.in_gmt else None)
        both = [central_ends(midnight + timedelta(hours=hour)) for hour in range(1, 25)]
        return [*(first for first, _ in both), both[1][1]]

    def _count_signs(self, rows: Rows) -> None:
        """Bring each hour's components together, since each is on a row of its own."""
        cells = rows.end.astype(np.int64) << 20 | rows.place
        _, firsts, cell = np.unique(cells, return_index=True, return_inverse=True)
        together = np.full((len(rows.prices), len(firsts)), MISSING, dtype=np.int32)
        for component, prices in enumerate(rows.prices):
            together[component, cell[prices != MISSING]] = prices[prices != MISSING]
        self.signs.count(rows.end[firsts], together[:-1], together[-1])

    def _refuse_stray_hours(
        self, chunk: Chunk, repeated: Prices, has_no_repeat: NDArray[np.bool_]
    ) -> None:
        for line in chunk.lines[(repeated != MISSING) & has_no_repeat].tolist():
            self.table.problem("that day has no repeated hour.", line, self.repeated)
        if self.last is not None:
            message = "a 25th hour has no sure place in a monthly file. Load that day's daily file."
            for line in chunk.lines[self.reader.read(chunk, [self.last])[0] != MISSING].tolist():
                self.table.problem(message, line, self.last)


def _is_filled(table: Table, column: int) -> bool:
    """Look ahead, in a second reading of the file, for anything in this column."""
    return any(any(chunk.distinct(column)[0]) for chunk in table.reopened().chunks())
