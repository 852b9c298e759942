"""Lay the files' prices over one operating day, and decide which stands where they disagree.

Each price keeps the standing of its file. A negative standing marks a correction that came before
its original, so that the original does not undo it on arrival.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from core.values.limits import limit_of
from core.values.money import from_units
from core.values.problems import Problem, Problems, Refused, counted, listed
from market.pricefiles.base import Rows
from market.pricefiles.files import CORRECTION, ORIGINAL, ROLLUP, PriceFile
from market.rules.calendar import first_hour, hour_start, hours_in
from market.rules.prices import COMPONENTS, MISSING, PLACES, Block, Market

Mask = NDArray[np.bool_]
Places = tuple[tuple[str, str], ...]

NOTES = {
    "repeated": "{file}: {rows} repeated exactly, counted once.",
    "replaced": "{file}: replaced other prices in {rows}. Prices stored before are kept.",
    "outranked": "{file}: {rows} not used, because a correction of them is already stored.",
    "monthly": (
        "{file}: monthly and daily prices disagree in {rows}. The daily ones are used. "
        "Check --monthly-hours."
    ),
}


class Findings:
    """What a load has to tell, gathered over all its days."""

    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.counts: dict[str, Counter[str]] = {kind: Counter() for kind in NOTES}

    def count(self, kind: str, file: PriceFile, rows: int) -> None:
        if rows:
            self.counts[kind][file.name] += int(rows)

    def notes(self) -> list[str]:
        return [
            NOTES[kind].format(file=listed(files, most=5), rows=counted(files.total(), "row"))
            for kind, files in self.counts.items()
            if files
        ]


class MergedDay:
    """One operating day's stored prices, into which files are merged one by one."""

    def __init__(
        self,
        market: Market,
        day: date,
        stored: Block | None,
        files: Sequence[PriceFile],
        findings: Findings,
    ) -> None:
        self.market, self.day, self.stored = market, day, stored
        self.files, self.findings = files, findings
        self.minutes = min(each.minutes for each in [*files, stored or files[0]])
        self.slots = hours_in(day) * 60 // self.minutes
        old = tuple(stored.locations) if stored else ()
        self.names = _all_names(old, frozenset(file.places for file in files))
        self.areas = np.full(len(self.names), "", dtype=object)
        size = len(self.names) * self.slots
        self.prices = np.full((len(COMPONENTS), size), MISSING, dtype=np.int32)
        self.standing = np.zeros(size, dtype=np.int16)
        self.from_file = np.full(size, -1, dtype=np.int32)
        self.lines = np.zeros(size, dtype=np.int32)
        self.is_blank = stored is None
        self.changed = False
        if stored:
            self._underlay(stored)

    @property
    def outcome(self) -> str:
        return "unchanged" if not self.changed else "updated" if self.stored else "added"

    def merge(self, file: PriceFile, rows: Rows) -> None:
        rows = self._one_row_a_cell(file, self._placed(file, rows))
        cells, given = self._cells(rows), rows.prices != MISSING
        if self.is_blank:
            self.prices[:, cells] = rows.prices
            self.standing[cells] = -file.standing if file.standing >= CORRECTION else file.standing
            self.changed, self.is_blank = bool(given.any()), not given.any()
        else:
            self._overlay(file, rows, cells, given)
        self.from_file[cells], self.lines[cells] = self.files.index(file), rows.line

    paint = merge  # Its name in the first release.

    def changed_block(self) -> Block | None:
        if not self.changed:
            return None
        prices = self.prices.reshape(len(COMPONENTS), -1, self.slots)
        standing = self.standing.reshape(-1, self.slots)
        kept = np.flatnonzero(standing.any(axis=1))  # A file's locations need not be in each day.
        names = [self.names[row] for row in kept.tolist()]
        areas = self.areas[kept].tolist()
        return Block(
            self.market, self.day, self.minutes, names, areas, prices[:, kept], standing[kept]
        )

    def _underlay(self, stored: Block) -> None:
        finer = stored.minutes // self.minutes
        size = len(stored.locations) * self.slots
        self.prices[:, :size] = stored.prices.repeat(finer, axis=2).reshape(len(COMPONENTS), size)
        self.standing[:size] = stored.standing.repeat(finer, axis=1).ravel()
        self.areas[: len(stored.areas)] = stored.areas

    def _placed(self, file: PriceFile, rows: Rows) -> Rows:
        """The rows with this canvas's own location numbers and interval length."""
        numbers, areas = _numbered(self.names, file.places)
        if areas is not None:
            named = np.flatnonzero(
                (np.bincount(rows.place, minlength=len(areas)) > 0) & (areas != "")
            )
            self.changed |= bool((self.areas[numbers[named]] != areas[named]).any())
            self.areas[numbers[named]] = areas[named]
        rows = rows._replace(place=numbers[rows.place])
        if (finer := file.minutes // self.minutes) > 1:
            earlier = np.tile(np.arange(finer, dtype=np.int32) * self.minutes, len(rows.end))
            rows = rows.take(np.arange(len(rows.end)).repeat(finer))
            rows = rows._replace(end=rows.end - earlier)
        return rows

    def _cells(self, rows: Rows) -> NDArray[np.intp]:
        slots = (rows.end - 1 - first_hour(self.day) * 60) // self.minutes
        return rows.place.astype(np.intp) * self.slots + slots

    def _one_row_a_cell(self, file: PriceFile, rows: Rows) -> Rows:
        cells = self._cells(rows)
        if np.bincount(cells).max() == 1:
            return rows
        _, firsts, group = np.unique(cells, return_index=True, return_inverse=True)
        merged = rows.take(firsts)
        useful = np.zeros(len(cells), dtype=bool)
        clashes = {}
        for component, prices in enumerate(rows.prices):
            given = np.flatnonzero(prices != MISSING)
            groups, leaders, led = np.unique(group[given], return_index=True, return_inverse=True)
            merged.prices[component, groups] = prices[given[leaders]]
            useful[given[leaders]] = True
            leader = given[leaders][led]
            for index in np.flatnonzero(prices[given] != prices[leader])[:100].tolist():
                clashes[given[index]] = (component, leader[index])
        for row, (component, other) in clashes.items():
            elsewhere = f"on line {rows.line[other]}"
            self._clash(file, rows, row, component, rows.prices[component, other], elsewhere)
        useful[firsts] = True
        self.findings.count("repeated", file, len(np.unique(rows.line[~useful])))
        return merged

    def _overlay(self, file: PriceFile, rows: Rows, cells: NDArray[np.intp], given: Mask) -> None:
        held, standing = self.prices[:, cells], self.standing[cells]
        differs = given & (held != MISSING) & (held != rows.prices)
        wins = _outranks(file.standing, standing) & given.any(axis=0)
        if differs.any():
            self._tell_of_differences(file, rows, cells, differs, wins)
        prices = np.where(given & (wins | (held == MISSING)), rows.prices, held)
        awaits_original = file.standing >= CORRECTION and (standing < ORIGINAL)
        new_standing = np.where(wins, np.where(awaits_original, -1, 1) * file.standing, standing)
        if file.standing == ORIGINAL:
            new_standing = np.abs(new_standing)
        self.changed |= bool((prices != held).any() or (new_standing != standing).any())
        self.prices[:, cells], self.standing[cells] = prices, new_standing

    def _tell_of_differences(
        self, file: PriceFile, rows: Rows, cells: NDArray[np.intp], differs: Mask, wins: Mask
    ) -> None:
        disputed, from_file = differs.any(axis=0), self.from_file[cells]
        peers = [
            index
            for index, other in enumerate(self.files)
            if (other.standing, other.argument) == (file.standing, file.argument)
        ]
        for row in np.flatnonzero(disputed & np.isin(from_file, peers))[:100].tolist():
            component, cell = int(differs[:, row].argmax()), cells[row]
            elsewhere = f"in {self.files[from_file[row]].name} line {self.lines[cell]}"
            self._clash(file, rows, row, component, self.prices[component, cell], elsewhere)
        monthly = disputed & ((self.standing[cells] == ROLLUP) != (file.standing == ROLLUP))
        self.findings.count("monthly", file, monthly.sum())
        self.findings.count("replaced", file, (disputed & ~monthly & wins).sum())
        self.findings.count("outranked", file, (disputed & ~monthly & ~wins).sum())

    def _clash(
        self, file: PriceFile, rows: Rows, row: int, component: int, other: int, elsewhere: str
    ) -> None:
        here, there = (
            from_units(int(each), PLACES) for each in (rows.prices[component, row], other)
        )
        hour, minute = divmod(int(rows.end[row]), 60)
        message = (
            f"{self.names[rows.place[row]]} has two prices for the interval ending "
            f"{hour_start(hour):%Y-%m-%d %H}:{minute:02} GMT: {here} here and {there} {elsewhere}. "
            "Keep one."
        )
        column = COMPONENTS[component].upper()
        self.findings.problems.add(Problem(message, file.name, int(rows.line[row]), column))


def _outranks(incoming: int, stored: NDArray[np.int16]) -> Mask:
    if incoming == ORIGINAL:  # A file loaded later corrects; an original that is late does not.
        return stored >= 0
    if incoming == CORRECTION:  # It has no number to rank it by, so the later load stands.
        return np.ones(len(stored), dtype=bool)
    return np.abs(stored) <= incoming


@lru_cache(maxsize=4)
def _all_names(stored: tuple[str, ...], lists: frozenset[Places]) -> tuple[str, ...]:
    new = sorted({name for places in lists for name, _ in places}.difference(stored))
    if len(stored) + len(new) > (limit := limit_of("TARIFFDESK_MAX_LOCATIONS")):
        raise Refused(
            f"One day would have more than {limit:,} locations (TARIFFDESK_MAX_LOCATIONS)."
        )
    return (*stored, *new)


@lru_cache(maxsize=4)
def _numbered(
    names: tuple[str, ...], places: Places
) -> tuple[NDArray[np.int32], NDArray[np.object_] | None]:
    """Each place's row among the names, and its area if the file names any."""
    rows = {name: row for row, name in enumerate(names)}
    areas = np.array([area for _, area in places], dtype=object)
    numbers = np.array([rows[name] for name, _ in places], dtype=np.int32)
    return numbers, areas if any(areas) else None
