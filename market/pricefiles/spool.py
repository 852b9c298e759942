"""Parsed rows wait on disk, by operating day, so that memory holds one day and not two years."""

import threading
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np

from market.pricefiles.base import Rows, joined
from market.rules.calendar import first_hour, operating_day
from market.rules.prices import COMPONENTS

T = TypeVar("T", bound=Hashable)


class Extent(NamedTuple):
    offset: int
    rows: int


class Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._turn = threading.Lock()
        self._shared: dict[Any, Any] = {}

    def write(self, rows: Rows, ends: Sequence[int]) -> Iterator[tuple[date, Extent]]:
        """Keep the rows, whose distinct stamps are `ends`."""
        days = sorted({operating_day(hour) for hour in {(end - 1) // 60 for end in ends}})
        if len(days) == 1:
            yield days[0], self._append(rows)
        elif days:
            order = np.argsort(rows.end, kind="stable")
            cuts = np.searchsorted(
                rows.end[order], [first_hour(day) * 60 for day in days[1:]], "right"
            )
            for day, part in zip(days, np.split(order, cuts), strict=True):
                yield day, self._append(rows.take(part))

    def read(self, extents: Sequence[Extent]) -> Rows:
        return joined([self._read(extent) for extent in extents])

    def shared(self, value: T) -> T:
        """One copy of what many files have alike, such as their list of locations."""
        kept: T = self._shared.setdefault(value, value)
        return kept

    def _append(self, rows: Rows) -> Extent:
        content = np.vstack(rows, dtype=np.int32).tobytes()
        with self._turn:
            offset = self._file.seek(0, 2)
            self._file.write(content)
        return Extent(offset, len(rows.end))

    def _read(self, extent: Extent) -> Rows:
        with self._turn:
            self._file.seek(extent.offset)
            content = self._file.read(extent.rows * 4 * (3 + len(COMPONENTS)))
        table = np.frombuffer(content, dtype=np.int32).reshape(-1, extent.rows)
        return Rows(table[0], table[1], table[2], table[3:])
