"""The first release's base for long lists of records that are kept as plain tuples."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

Row = TypeVar("Row")
Record = TypeVar("Record")


class Packed(Sequence[Record], Generic[Row, Record]):
    def __init__(self, rows: list[Row] | Callable[[], list[Row]]) -> None:
        """Given a function, it reads the rows when they are first needed."""
        self._source = rows

    @staticmethod
    @abstractmethod
    def unpack(row: Row) -> Record: ...

    @cached_property
    def rows(self) -> list[Row]:
        return self._source() if callable(self._source) else self._source

    @cached_property
    def _records(self) -> list[Record]:
        return list(map(self.unpack, self.rows))

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Record]:
        return iter(self._records)

    def __getitem__(self, place: Any) -> Any:
        return self._records[place] if isinstance(place, slice) else self.unpack(self.rows[place])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Packed):
            return self.rows == other.rows
        return isinstance(other, Sequence) and self._records == list(other)

    __hash__ = None  # type: ignore[assignment]
