"""What the layouts of price files share: their rows, and the reading of stamps and locations."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from core.files.tables.account import column_letters
from core.files.tables.assumptions import check_assumptions, check_prose
from core.files.tables.cells import identifier
from core.files.tables.reader import Chunk, Table
from core.files.tables.values import unguarded
from core.values.limits import limit_of
from core.values.problems import listed, quoted
from market.pricefiles.components import SignCheck
from market.pricefiles.headings import COLUMNS, LOCATION, account_for_unread
from market.pricefiles.markets import is_a_market, market_named
from market.pricefiles.stamps import gmt_end
from market.pricefiles.values import PriceReader
from market.rules.prices import Prices

T = TypeVar("T")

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
        self.market = table.find("Market")
        self.dates: set[str] = set()
        """The stamps' days, as they are written."""
        self.follows_option = False
        self.signs = SignCheck()
        self.not_needed: list[str] = []
        self.strange: list[int] = []
        """The unread columns that no publisher is known to add."""

    def reads(self, *columns: int | None) -> list[int]:
        """Say which columns are read, and so account for the rest. Returns all that are needed."""
        shared = (self.table.find(LOCATION[0]), self.table.find("BAA"), self.market)
        read = [column for column in (*columns, *shared) if column is not None]
        self.not_needed, self.strange = account_for_unread(self.table, read)
        return read + self.strange

    def rows(self) -> Iterator[Rows]:
        filled: set[int] = set()
        for chunk in self.table.chunks(whole_rows=not self.is_rollup, needed=self.needed):
            rows = self.read(chunk)
            if self.market is None:
                self._seek_market(chunk)
            self._note_market(chunk)
            filled.update(place for place in self.strange if self._check_unread(chunk, place))
            if not self.table.problems.found:
                yield rows
        check_prose(self.table, COLUMNS)
        for place in self.strange:
            name = quoted(self.table.written[place]) if self.table.written[place] else ""
            if place in filled:
                self.table.account.warn(f"column {name or column_letters(place)} is not read.")

    def _check_unread(self, chunk: Chunk, column: int) -> bool:
        """Refuse cells such as a Currency of EUR. Says whether the column may matter."""
        texts, which = chunk.distinct(column)
        lines = np.zeros(len(texts), dtype=np.int32)
        lines[which[::-1]] = chunk.lines[::-1]
        cells = dict(zip(texts, lines.tolist(), strict=True))
        return not check_assumptions(self.table, column, cells, COLUMNS) and any(texts)

    def _seek_market(self, chunk: Chunk) -> None:
        """A column that holds only markets is the Market column, whatever its heading."""
        for place in (place for place in self.strange if self.table.header[place]):
            if all(map(is_a_market, chunk.distinct(place)[0])):
                self.market = place
                self.strange.remove(place)
                self.table.account.note(f"read {quoted(self.table.written[place])} as Market.")
                return

    def _note_market(self, chunk: Chunk) -> None:
        if self.market is None:
            return
        for name in set(filter(None, chunk.distinct(self.market)[0])) - self.market_names:
            self.market_names.add(name)
            if len({market_named(each) or each for each in self.market_names}) > 1:
                markets = listed(map(quoted, sorted(self.market_names)))
                raise self.table.source.refusal(f"holds the markets {markets}. Keep one.")
            if market_named(name) is None:
                self.table.account.warn(f"its Market, {quoted(name)}, is none that the desk knows.")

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

    def stamps(
        self, chunk: Chunk, column: int, parse: Callable[[str], T], otherwise: T
    ) -> tuple[list[T], NDArray[np.int32]]:
        """As `parsed`, for the column of days or times."""
        self.dates.update(text.partition(" ")[0] for text in chunk.distinct(column)[0])
        return self.parsed(chunk, column, parse, otherwise)

    def gmt_ends(self, chunk: Chunk, column: int) -> NDArray[np.int32]:
        ends, which = self.stamps(chunk, column, gmt_end, 0)
        return np.array(ends, dtype=np.int32)[which]

    def row_places(self, chunk: Chunk) -> NDArray[np.int32]:
        names, which = self.parsed(chunk, self.require(LOCATION[0]), location_name, "")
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


@lru_cache(maxsize=50_000)
def location_name(text: str) -> str:
    if not text:
        raise ValueError("expected a location's name")
    return checked_name(unguarded(text))
