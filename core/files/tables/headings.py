"""Decide which declared column a heading means."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from core.files.tables.columns import Column
from core.files.tables.dates import parse_last_day
from core.files.tables.synonyms import SYNONYMS
from core.files.tables.units import ALSO_PLAIN_WORDS, UNITS, WORD, is_unit, units_in

LONGEST_HEADING = 120
BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][A-Za-z])")
OF_A_NAME = {"id", "code", "no", "nr", "num", "number", "ref", "reference", "identifier"}
OF_A_TIME = {"date", "dt", "day", "on", "at", "time", "datetime", "timestamp"}
VAGUE = {"id", "code", "reference", "ref", "name", "type", "category", "date", "day", "time"}
VAGUE |= {"value", "price", "rate", "from", "to", "start", "end", "description", "comment"}
VAGUE |= {"note", "notes", "company", "account", "month", "quarter", "product", "status", "node"}
VAGUE |= {"term", "trade", "unit", "project", "instrument", "collateral", "state", "awarded"}
VAGUE |= {"cleared", "granted", "acquisition", "energy", "payment", "parameter"}
VAGUE |= {"season", "size", "capacity", "limit"}
"""Other names that could mean anything. They give way to a better heading without a fuss."""
OF_A_SECOND_VALUE = {"new", "revised", "corrected", "amended", "adjusted", "updated", "override"}
OF_A_SECOND_VALUE |= {"additional", "second", "2nd", "extra", "adjustment"}
OF_A_PART = {"drawn", "sold", "paid", "returned", "available", "remaining", "outstanding"}
"""Beside an amount, these say that not all of it stands."""
OF_AN_END = re.compile(r"(exp|laps|matur|terminat|ceas|valid|renewal)\w*|until|till|thru|ends?")


class Fit(IntEnum):
    """How surely a heading means a column, the surest first."""

    EXACT = 0
    OWN_NAME = 1
    OTHER_NAME = 2
    WITH_TIME_WORD = 3
    WITH_ID_WORD = 4
    VAGUE = 5


class Heading(NamedTuple):
    """A heading taken apart: "Expiry Date (UTC)" has the words expiry and date, and a unit."""

    words: tuple[str, ...]
    units: frozenset[str]
    remark: tuple[str, ...]
    """The words in its brackets."""

    @property
    def name(self) -> str:
        return "".join(self.words)


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """Take a heading apart. Units count in brackets, or as its last words."""
    remark = " ".join(a or b for a, b in BRACKETS.findall(text))
    bare = BRACKETS.sub(" ", text).replace("/", " per ").replace("#", " no ")
    words = WORD.findall(CAMEL_HUMP.sub(" ", bare).casefold())
    last: list[str] = []
    while len(words) > 1 and (_ends_in_unit(words) or (last and words[-1] in ("per", "in"))):
        last.append(words.pop())
    return Heading(
        tuple(word for word in words if word != "per"),
        units_in(f"{remark} {' '.join(last)}"),
        tuple(WORD.findall(remark.casefold())),
    )


def _ends_in_unit(words: Sequence[str]) -> bool:
    return words[-1] in UNITS and (words[-1] not in ALSO_PLAIN_WORDS or words[-2] == "per")


def letters(text: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return "".join(WORD.findall(text.casefold()))


class Match(NamedTuple):
    fit: Fit
    column: Column


class Vocabulary:
    """The headings that one kind of file knows."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self._exact = {letters(column.name): column for column in columns}
        self._named: dict[str, Match] = {}
        for column in columns:
            self._named.setdefault(parse_heading(column.name).name, Match(Fit.OWN_NAME, column))
        declared = [(column, column.also) for column in columns]
        usual = [(column, SYNONYMS.get(letters(column.name), ())) for column in columns]
        for column, names in declared + usual:
            for name in map(letters, names):
                fit = Fit.VAGUE if name in VAGUE else Fit.OTHER_NAME
                for spelling in sorted(OF_A_NAME) if name == "id" else [name]:
                    self._named.setdefault(spelling, Match(fit, column))
        for column in columns:
            *first, last = parse_heading(column.name).words
            if first and last in OF_A_NAME | OF_A_TIME | {"name"}:
                self._named.setdefault("".join(first), Match(Fit.VAGUE, column))
        self._subject = parse_heading(columns[0].name).words[0] if columns else ""
        """What a row is, such as "tcr", which may stand before any heading."""

    def match(self, text: str) -> Match | None:
        """The column that a heading means, if any."""
        if not text or len(text) > LONGEST_HEADING:
            return None
        if column := self._exact.get(letters(text)):
            return Match(Fit.EXACT, column)
        heading = parse_heading(text)
        if heading.name == self._subject and (found := self._after_subject(text)):
            return found
        if found := self._named.get(letters(text)) or self._named.get(heading.name):
            return found
        if len(heading.words) > 1 and (found := self._named.get("".join(heading.words[:-1]))):
            if heading.words[-1] in OF_A_TIME and not found.column.unit:
                return Match(max(found.fit, Fit.WITH_TIME_WORD), found.column)
            if heading.words[-1] in OF_A_NAME and not found.column.unit:
                return Match(Fit.WITH_ID_WORD, found.column)
            if heading.words[-1] == "name":
                return Match(Fit.VAGUE, found.column)
        return self._after_subject(text)

    def _after_subject(self, text: str) -> Match | None:
        """The column that a heading such as "TCR Quantity" names with its other words."""
        first, _, rest = text.replace("_", " ").partition(" ")
        found = self.match(rest) if first.casefold() == self._subject else None
        return Match(Fit.VAGUE, found.column) if found else None

    def score(self, cells: Sequence[str]) -> int:
        """How many different columns a line's cells name."""
        return len({found.column.name for cell in cells if (found := self.match(cell))})

    def second_value_of(self, text: str) -> Column | None:
        """The column to which a heading such as "MW 2" or "Revised Amount" gives another value."""
        words = re.findall(r"2nd|[^\W\d_]+|\d+", text[:LONGEST_HEADING].casefold())
        rest = [word for word in words if not word.isdigit() and word not in OF_A_SECOND_VALUE]
        found = self.match(" ".join(rest)) if len(rest) < len(words) else None
        if found and found.fit == Fit.VAGUE and not found.column.unit:
            return None
        return found.column if found else None

    def part_of(self, text: str) -> Column | None:
        """The column of figures of which a heading such as "Amount Drawn" gives a part."""
        words = WORD.findall(text[:LONGEST_HEADING].casefold())
        rest = [word for word in words if word not in OF_A_PART]
        found = self.match(" ".join(rest)) if len(rest) < len(words) else None
        return found.column if found and found.column.unit else None

    def misspelt(self, text: str, among: Sequence[Column]) -> Column | None:
        """The column whose name is a slip of the keys away from this heading."""
        name = parse_heading(text[:LONGEST_HEADING]).name
        for column in among:
            if any(SequenceMatcher(None, name, own).ratio() >= 0.82 for own in _names(column)):
                return column
        return None

    def mentioned(self, text: str, among: Sequence[Column]) -> Column | None:
        """The column that a longer heading speaks of, as "LC expiring on" does of `expires`."""
        whole, heading = letters(text[:LONGEST_HEADING]), parse_heading(text[:LONGEST_HEADING])
        for column in among:
            if column.parse is parse_last_day and any(map(OF_AN_END.fullmatch, heading.words)):
                return column
            if is_unit(text) and units_in(text) == units_in(column.unit):
                return column
            stems = (re.sub(r"(es|s|y|ed)$", "", name) for name in _names(column))
            if any(len(stem) >= 4 and stem in whole for stem in stems):
                return column
        return None


def _names(column: Column) -> list[str]:
    others = [name for name in map(letters, column.also) if name not in VAGUE]
    return [parse_heading(column.name).name, *others]
