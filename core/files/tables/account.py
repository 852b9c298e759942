"""The account of one table: everything in it that was not read as data, and why."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from core.files.reading import WARNING
from core.values.problems import counted, listed, quoted

MOST_QUOTED = 3


class Entry(NamedTuple):
    text: str
    is_warning: bool = False
    """Whether data may have been lost. A strict load refuses it."""

    def note_on(self, files: str) -> str:
        return f"{WARNING * self.is_warning}{files}: {self.text}"


class Account:
    """Collects what the reader did with whatever is not a plain cell of data."""

    def __init__(self) -> None:
        self._entries: list[Entry] = []
        self._passed_over: dict[tuple[str, str, bool], list[tuple[int, str]]] = defaultdict(list)

    def note(self, text: str) -> None:
        self._entries.append(Entry(text))

    def warn(self, text: str) -> None:
        self._entries.append(Entry(text, is_warning=True))

    def pass_over(
        self, noun: str, where: str, line: int, cells: Sequence[str], *, in_doubt: bool = False
    ) -> None:
        """Record cells that are no data, such as a "remark" that is "beside the table"."""
        self._passed_over[noun, where, in_doubt].append((line, ", ".join(filter(None, cells))))

    def include(self, other: "Account") -> None:
        self._entries[:0] = other.entries()

    def entries(self) -> list[Entry]:
        grouped = []
        for (noun, where, in_doubt), found in self._passed_over.items():
            shown = listed(
                (f"{quoted(text)} on line {line}" for line, text in found), most=MOST_QUOTED
            )
            what = f"{counted(len(found), noun)} {where}".rstrip()
            grouped.append(Entry(f"{what} passed over: {shown}.", in_doubt))
        return self._entries + grouped


def column_letters(index: int) -> str:
    """A column's name in a spreadsheet: A for 0, and AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
