"""The layouts of price files, each read into the same rows."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from core.files.tables.cells import OneOf, identifier
from core.files.tables.dates import parse_day, parse_moment
from core.files.tables.reader import Chunk, NoHeader, Table, key
from core.values.limits import limit_of
from core.values.problems import Problem, listed, quoted
from market.pricefiles.stamps import central_ends, gmt_end
from market.pricefiles.values import PriceReader
from market.rules.prices import COMPONENTS, MISSING, Prices

T = TypeVar("T")

GMT = ("GMTIntervalEnd", "GMT Interval", "UTC Timestamp (Interval Ending)")
LOCAL = ("Interval", "Interval End")
LOCATION = ("Settlement Location", "Settlement Location Name", "Location")
KNOWN = {key(name) for name in (*GMT, *LOCAL, *LOCATION, *COMPONENTS, "Date", "Price Type", "HE01")}
WIDE_COLUMN = re.compile(r"(.+?)[\s_]*(LMP|\(Loss\)|\(Congestion\))", re.IGNORECASE)
WIDE_COMPONENTS = ("lmp", "(loss)", "(congestion)")
HUBS = {"northhub": "SPPNORTH_HUB", "southhub": "SPPSOUTH_HUB"}
PRICE_TYPE = OneOf(["LMP", "MLC", "MCC", "MEC"])

checked_name = lru_cache(maxsize=50_000)(identifier)


class Rows(NamedTuple):
    place: NDArray[np.int32]
    """An index into the layout's `places`."""
    end: NDArray[np.int32]
    line: NDArray[np.int32]
    prices: Prices
    """Component × row."""

    def take(self, which: NDArray[np.bool_] | NDArray[np.intp]) -> "Rows":
        return Rows(self.place[which], self.end[which], self.line[which], self.prices[:, which])


def joined(parts: Sequence[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    return Rows(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))


def header_score(cells: Sequence[str]) -> int:
    return len(KNOWN.intersection(map(key, cells)))


def layout_of(table: Table, *, monthly_hours: str) -> "Layout":
    located = table.find(*LOCATION) is not None
    if located and table.find("Price Type") is not None:
        return Monthly(table, monthly_hours)
    if located and table.find("Congestion") is not None and table.find("MCC") is None:
        return Gridstatus(table)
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


class Layout:
    is_rollup = False

    def __init__(self, table: Table) -> None:
        self.table = table
        self.reader = PriceReader(table)
        self.places: dict[tuple[str, str], int] = {}
        """Each (location, balancing area) met so far, numbered."""
        self.components: set[str] = set()
        self.needed: list[int] = []
        self.market_names: set[str] = set()
        """What the rows themselves call their market, such as DAY_AHEAD_HOURLY."""

    def rows(self) -> Iterator[Rows]:
        for chunk in self.table.chunks(whole_rows=not self.is_rollup, needed=self.needed):
            rows = self.read(chunk)
            if not self.table.problems.found:
                yield rows

    def read(self, chunk: Chunk) -> Rows:
        raise NotImplementedError

    def require(self, *names: str) -> int:
        if (column := self.table.find(*names)) is None:
            raise self.table.source.refusal(f"no column {names[0]}.", self.table.header_line)
        return column

    def parsed(
        self, chunk: Chunk, column: int, parse: Callable[[str], T], otherwise: T
    ) -> tuple[list[T], NDArray[np.int32]]:
        """A column's distinct values, each parsed once, and which of them each row has."""
        texts, which = chunk.distinct(column)
        values = []
        for index, text in enumerate(texts):
            try:
                values.append(parse(text))
            except ValueError as error:
                values.append(otherwise)
                for line in chunk.lines[which == index].tolist():
                    self.table.problem(f"found {quoted(text)}; {error}.", line, column)
        return values, which

    def gmt_ends(self, chunk: Chunk, column: int) -> NDArray[np.int32]:
        ends, which = self.parsed(chunk, column, gmt_end, 0)
        return np.array(ends, dtype=np.int32)[which]

    def row_places(self, chunk: Chunk) -> NDArray[np.int32]:
        names, which = self.parsed(chunk, self.require(*LOCATION), _location, "")
        if (column := self.table.find("BAA")) is None:
            return self.numbered([(name, "") for name in names])[which]
        areas, which_area = self.parsed(chunk, column, lambda text: checked_name(text).upper(), "")
        pairs, which_pair = np.unique(
            which.astype(np.int64) * len(areas) + which_area, return_inverse=True
        )
        places = [(names[pair // len(areas)], areas[pair % len(areas)]) for pair in pairs.tolist()]
        return self.numbered(places)[which_pair]

    def numbered(self, places: Sequence[tuple[str, str]]) -> NDArray[np.int32]:
        numbers = [self.places.setdefault(place, len(self.places)) for place in places]
        if len(self.places) > (limit := limit_of("TARIFFDESK_MAX_LOCATIONS")):
            raise self.table.source.refusal(
                f"names more than {limit:,} locations (TARIFFDESK_MAX_LOCATIONS)."
            )
        return np.array(numbers, dtype=np.int32)


class Daily(Layout):
    """SPP's daily and five-minute files: a row for each location and interval."""

    headings: Sequence[str] = COMPONENTS
    """Those of the LMP, the MLC and the MCC."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.gmt = table.find(*GMT)
        self.stamp = self.require(*LOCAL) if self.gmt is None else self.gmt
        self.columns = [table.find(heading) for heading in self.headings]
        self.components = {
            name
            for name, column in zip(COMPONENTS, self.columns, strict=True)
            if column is not None
        }
        used = (self.stamp, table.find(*LOCATION), table.find("BAA"), *self.columns)
        self.needed = [column for column in used if column is not None]
        self.in_repeated_hour: list[Rows] = []

    def rows(self) -> Iterator[Rows]:
        yield from super().rows()
        if self.in_repeated_hour:
            yield _told_by_row_order(joined(self.in_repeated_hour))

    def read(self, chunk: Chunk) -> Rows:
        places, prices = self.row_places(chunk), self.reader.read(chunk, self.columns)
        if self.gmt is not None:
            return Rows(places, self.gmt_ends(chunk, self.gmt), chunk.lines, prices)
        ends, which = self.parsed(
            chunk, self.stamp, lambda t: central_ends(parse_moment(t)), (0, 0)
        )
        first, second = np.array(ends, dtype=np.int32)[which].T
        rows = Rows(places, first, chunk.lines, prices)
        if (unsure := first != second).any():
            self.in_repeated_hour.append(rows.take(unsure))
        return rows.take(~unsure)


class Gridstatus(Daily):
    """The gridstatus library's tables: daily rows under other headings, which name their market."""

    headings = ("LMP", "Loss", "Congestion")

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.market = table.find("Market")
        if self.market is not None:
            self.needed.append(self.market)

    def read(self, chunk: Chunk) -> Rows:
        if self.market is not None:
            names, _ = chunk.distinct(self.market)
            self.market_names.update(filter(None, names))
        if len(self.market_names) > 1:
            markets = listed(map(quoted, sorted(self.market_names)))
            raise self.table.source.refusal(f"holds the markets {markets}. Keep one.")
        return super().read(chunk)


class Wide(Layout):
    """EIA's files: a row for each interval, and columns for each location."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.columns: dict[str, list[int | None]] = defaultdict(lambda: [None] * len(COMPONENTS))
        names = dict(HUBS)
        for heading in table.header:
            if parts := WIDE_COLUMN.fullmatch(heading):
                # A heading all in lower case has lost the capitals of its name too.
                name = parts[1].upper() if heading.islower() else parts[1]
                name = names.setdefault(key(name), name)
                component = WIDE_COMPONENTS.index(parts[2].lower())
                self.columns[self._checked(name)][component] = table.find(heading)
                self.components.add(COMPONENTS[component])

    def read(self, chunk: Chunk) -> Rows:
        ends = self.gmt_ends(chunk, self.require(*GMT))
        places = self.numbered([(name, "") for name in self.columns])
        by_component = [each for row in zip(*self.columns.values(), strict=True) for each in row]
        return Rows(
            np.repeat(places, len(ends)),
            np.tile(ends, len(places)),
            np.tile(chunk.lines, len(places)),
            self.reader.read(chunk, by_component).reshape(len(COMPONENTS), -1),
        )

    def _checked(self, name: str) -> str:
        try:
            return _location(name)
        except ValueError as error:
            message = f"found the location {quoted(name)}; {error}."
            raise self.table.source.refusal(message, self.table.header_line) from None


class Monthly(Layout):
    """SPP's monthly roll-ups: a row for each day, location and component; hours across."""

    is_rollup = True

    def __init__(self, table: Table, hours: str) -> None:
        super().__init__(table)
        self.in_gmt = hours == "gmt"
        self.hours = [self.require(f"HE{hour:02}", f"HE{hour}") for hour in range(1, 25)]
        self.components = set(COMPONENTS)

    def read(self, chunk: Chunk) -> Rows:
        ends, which_day = self.parsed(chunk, self.require("Date"), self._ends, [0] * 24)
        kinds, which_kind = self.parsed(chunk, self.require("Price Type"), PRICE_TYPE, "MEC")
        values = self.reader.read(chunk, self.hours).T
        self._refuse_a_25th_hour(chunk)
        kind = np.array([PRICE_TYPE.choices.index(kind) for kind in kinds])[which_kind]
        row, hour = np.nonzero((values != MISSING) & (kind < len(COMPONENTS))[:, None])
        prices = np.full((len(COMPONENTS), len(row)), MISSING, dtype=np.int32)
        prices[kind[row], np.arange(len(row))] = values[row, hour]
        end = np.array(ends, dtype=np.int32)[which_day[row], hour]
        return Rows(self.row_places(chunk)[row], end, chunk.lines[row], prices)

    def _ends(self, text: str) -> list[int]:
        midnight = datetime.combine(parse_day(text), time.min, UTC if self.in_gmt else None)
        return [central_ends(midnight + timedelta(hours=hour))[0] for hour in range(1, 25)]

    def _refuse_a_25th_hour(self, chunk: Chunk) -> None:
        if (column := self.table.find("HE25")) is not None:
            message = "a 25th hour has no sure place in a monthly file. Load that day's daily file."
            for line in chunk.lines[self.reader.read(chunk, [column])[0] != MISSING].tolist():
                self.table.problem(message, line, column)


def _location(text: str) -> str:
    if not text:
        raise ValueError("expected a location's name")
    return checked_name(text)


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
