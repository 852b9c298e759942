"""The layouts of price files, each read into the same rows."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from core.files.tables.dates import parse_moment
from core.files.tables.reader import Chunk, NoHeader, Table, key
from core.values.clock import CENTRAL
from core.values.problems import Problem, quoted
from market.pricefiles.base import Layout, Rows, joined, location_name
from market.pricefiles.headings import (
    GMT,
    LOCAL,
    LOCATION,
    settle_headings,
)
from market.pricefiles.monthly import Monthly
from market.pricefiles.stamps import central_ends
from market.rules.prices import COMPONENTS

WIDE_COLUMN = re.compile(r"(.+?)[\s_]*(LMP|\(Loss\)|\(Congestion\)|\(Energy\))", re.IGNORECASE)
WIDE_COMPONENTS = ("lmp", "(loss)", "(congestion)", "(energy)")
SMALL_FILE_BYTES = 500_000
"""A larger daily file has locations enough to show the sign of congestion without its MEC."""
HUBS = {"northhub": "SPPNORTH_HUB", "southhub": "SPPSOUTH_HUB"}


def layout_of(table: Table, *, monthly_hours: str) -> "Layout":
    settle_headings(table)
    located = table.find(LOCATION[0]) is not None
    if located and table.find("Price Type") is not None:
        return Monthly(table, monthly_hours)
    if located and any(table.find(name) is not None for name in COMPONENTS):
        return Daily(table)
    if (
        not located
        and table.find(*GMT) is not None
        and any(map(WIDE_COLUMN.fullmatch, table.header))
    ):
        return Wide(table)
    message = "has no Settlement Location column with LMP or MCC beside it, so it is no price file."
    raise NoHeader(Problem(message, table.source.name, table.header_line))


class Daily(Layout):
    """SPP's daily and five-minute files, and gridstatus's: a row a location and interval."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.gmt = table.find(GMT[0])
        self.stamp = self.require(LOCAL[0]) if self.gmt is None else self.gmt
        self.columns = [table.find(heading) for heading in COMPONENTS]
        self.components = {
            name
            for name, column in zip(COMPONENTS, self.columns, strict=True)
            if column is not None
        }
        self.needed = self.reads(self.stamp, *self.columns)
        self.start = table.find("Interval Start" if self.gmt is None else "Interval Start UTC")
        self.needed += [] if self.start is None else [self.start]
        self.energy = table.find("MEC") if table.source.size < SMALL_FILE_BYTES else None
        self.needed += [] if self.energy is None else [self.energy]
        self.in_repeated_hour: list[Rows] = []

    def rows(self) -> Iterator[Rows]:
        yield from super().rows()
        if self.in_repeated_hour:
            yield _told_by_row_order(joined(self.in_repeated_hour))

    def read(self, chunk: Chunk) -> Rows:
        places, prices = self.row_places(chunk), self.reader.read(chunk, self.columns)
        if self.start is not None:
            self._check_lengths(chunk, self.start)
        energy = None if self.energy is None else self.reader.read_if_sound(chunk, [self.energy])[0]
        if self.gmt is not None:
            rows = Rows(places, self.gmt_ends(chunk, self.gmt), chunk.lines, prices)
            self.signs.count(rows.end, prices, energy)
            return rows
        ends, which = self.stamps(
            chunk, self.stamp, lambda t: central_ends(parse_moment(t)), (0, 0)
        )
        first, second = np.array(ends, dtype=np.int32)[which].T
        rows = Rows(places, first, chunk.lines, prices)
        self.signs.count(first, prices, energy)
        if (unsure := first != second).any():
            self.in_repeated_hour.append(rows.take(unsure))
        return rows.take(~unsure)

    def _check_lengths(self, chunk: Chunk, start: int) -> None:
        """Only an interval's end is kept, so a day's mean would pass for its last hour."""
        starts, which_start = chunk.distinct(start)
        ends, which_end = chunk.distinct(self.stamp)
        pairs = which_start.astype(np.int64) * len(ends) + which_end
        for row in np.unique(pairs, return_index=True)[1].tolist():
            try:
                first, last = (
                    parse_moment(it) for it in (starts[which_start[row]], ends[which_end[row]])
                )
                minutes = (last - first) // timedelta(minutes=1)
            except (ValueError, TypeError):  # The end is checked where it is read.
                continue
            # On a local clock, an interval across a change of time seems an hour shorter or longer.
            lengths = (5, 60) if last.tzinfo not in (None, CENTRAL) else (5, 60, -55, 0, 65, 120)
            if minutes not in lengths:
                message = f"this interval lasts {minutes:,} minutes. Expected 5 or 60."
                self.table.problem(message, int(chunk.lines[row]), start)


class Wide(Layout):
    """EIA's files: a row for each interval, and columns for each location."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.columns: dict[str, list[int | None]] = defaultdict(lambda: [None] * len(COMPONENTS))
        self.energy: dict[str, int | None] = {}
        names = dict(HUBS)
        for heading in table.header:
            if parts := WIDE_COLUMN.fullmatch(heading):
                # A heading all in lower case has lost the capitals of its name too.
                name = parts[1].upper() if heading.islower() else parts[1]
                name = names.setdefault(key(name), name)
                component = WIDE_COMPONENTS.index(parts[2].lower())
                if component == len(COMPONENTS):
                    self.energy[name] = table.find(heading)
                    continue
                if self.columns[self._checked(name)][component] is not None:
                    message = f"{quoted(heading)} gives {name} a second such column. Keep one."
                    raise table.source.refusal(message, table.header_line)
                self.columns[self._checked(name)][component] = table.find(heading)
                self.components.add(COMPONENTS[component])
        self.reads(self.require(GMT[0]), *(each for own in self.columns.values() for each in own))

    def read(self, chunk: Chunk) -> Rows:
        ends = self.gmt_ends(chunk, self.require(GMT[0]))
        places = self.numbered([(name, "") for name in self.columns])
        by_component = [each for row in zip(*self.columns.values(), strict=True) for each in row]
        rows = Rows(
            np.repeat(places, len(ends)),
            np.tile(ends, len(places)),
            np.tile(chunk.lines, len(places)),
            self.reader.read(chunk, by_component).reshape(len(COMPONENTS), -1),
        )
        energy = self.reader.read_if_sound(chunk, [self.energy.get(name) for name in self.columns])
        self.signs.count(rows.end, rows.prices, energy.ravel())
        return rows

    def _checked(self, name: str) -> str:
        try:
            return location_name(name)
        except ValueError as error:
            message = f"found the location {quoted(name)}; {error}."
            raise self.table.source.refusal(message, self.table.header_line) from None


def _told_by_row_order(rows: Rows) -> Rows:
    """Autumn's repeated hour: a location's first row is daylight time, and its next is standard."""
    alike = defaultdict(list)
    for index, cell in enumerate(zip(rows.place.tolist(), rows.end.tolist(), strict=True)):
        alike[cell].append(index)
    prices = rows.prices.T.tolist()
    for first, *others in alike.values():
        differing = [index for index in others if prices[index] != prices[first]]
        rows.end[differing or others] += 60  # If none differs, both hours had the same price.
    return rows
