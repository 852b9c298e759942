"""Read one price file: its rows go to a spool, and what it is comes back."""

import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePosixPath

import pyarrow.compute as pc

from core.files.tables.account import Entry
from core.files.tables.reader import CUT_OFF, NoHeader, Table, key
from core.files.tables.sources import Source
from core.values.problems import Problem, Problems
from market.pricefiles.base import Layout
from market.pricefiles.headings import header_score
from market.pricefiles.layouts import layout_of
from market.pricefiles.markets import market_of
from market.pricefiles.spool import Extent, Spool
from market.rules.prices import Market

ROLLUP, ORIGINAL, CORRECTION = 1, 2, 3
"""A price's standing. Numbered corrections rank above CORRECTION, in their order."""

REVISION = re.compile(r"[-_]R(\d+)(?:[-_]RC(\d+))?(?: \(\d+\))?$", re.IGNORECASE)


@dataclass(eq=False)
class PriceFile:
    name: str
    argument: int
    sha256: str
    market: Market
    minutes: int
    standing: int
    places: tuple[tuple[str, str], ...]
    days: dict[date, list[Extent]]
    notes: list[str] = field(default_factory=list)
    account: list[Entry] = field(default_factory=list)
    """The same notes without the file's name, so that those of many files can be joined."""
    dates: set[str] = field(default_factory=set)
    """Its stamps' days, as they are written."""
    not_needed: list[str] = field(default_factory=list)
    """The headings of its layout's own columns that say again what others do."""
    follows_option: bool = False
    """Whether --monthly-hours decided its clock."""


def read_price_file(
    source: Source, spool: Spool, market: Market | None, monthly_hours: str
) -> PriceFile:
    readable, problems = source.in_memory(), Problems()
    table = _open(readable, problems)
    layout = layout_of(table, monthly_hours=monthly_hours)
    days: dict[date, list[Extent]] = {}
    stamps: set[int] = set()
    for rows in layout.rows():
        ends = pc.unique(rows.end).to_pylist()
        stamps.update(ends)
        for day, extent in spool.write(rows, ends):
            days.setdefault(day, []).append(extent)
    problems.refuse_if_any()
    _refuse_if_cut_off(table)
    if not stamps:
        raise source.refusal("has a header but no prices.")
    market, minutes = _market_and_minutes(layout, stamps, market)
    standing = ROLLUP if layout.is_rollup else _standing(source)
    places = spool.shared(tuple(layout.places))
    layout.signs.judge(table)
    file = PriceFile(
        source.name,
        source.argument,
        readable.fingerprint(),
        market,
        minutes,
        standing,
        places,
        days,
    )
    file.notes, file.account = table.notes(), table.account.entries()
    file.dates, file.follows_option = layout.dates, layout.follows_option
    file.not_needed = layout.not_needed
    return file


def _open(source: Source, problems: Problems) -> Table:
    try:
        return Table(source, header_score, problems)
    except NoHeader:
        expected = "GMTIntervalEnd, Settlement Location, LMP, MLC and MCC"
        message = f"no header row found. Expected columns such as {expected}."
        raise NoHeader(Problem(message, source.name)) from None


def _market_and_minutes(
    layout: Layout, stamps: set[int], asked: Market | None
) -> tuple[Market, int]:
    table = layout.table
    label = " ".join([table.source.base_name, *(cell for row in table.titles for cell in row)])
    says_five_minutes = "rtbm" in label.lower() or any("5_MIN" in it for it in layout.market_names)
    five_minute = (len(stamps) == 1 and says_five_minutes) or any(stamp % 60 for stamp in stamps)
    market = market_of(table, layout.market_names, five_minute, asked)
    needed = "mcc" if market == Market.DAY_AHEAD else "lmp"
    if needed not in layout.components:
        message = f"no column {needed.upper()}, which {market.label} prices need."
        raise table.source.refusal(message, table.header_line)
    return market, 5 if five_minute else 60


def _standing(source: Source) -> int:
    if numbers := REVISION.search(PurePosixPath(source.name.removesuffix(".gz")).stem):
        revision, recalculation = (min(int(number or 0), 99) for number in numbers.groups())
        return CORRECTION + 1 + 100 * revision + recalculation
    return CORRECTION if any("reprice" in key(part) for part in source.folders) else ORIGINAL


def _refuse_if_cut_off(table: Table) -> None:
    """A cut inside the last cell leaves a whole row, but with fewer decimals than all before it."""
    if not table.unfinished_tail or table.keys[-1] == "mec":  # MEC is not stored.
        return
    cells = [
        line.rpartition(table.delimiter.encode())[2] for line in table.unfinished_tail.split(b"\n")
    ]
    *before, last = (len(cell.strip().partition(b".")[2]) for cell in cells[1:][-50:] or cells)
    if len(before) >= 10 and len(set(before)) == 1 and last < before[0]:
        raise table.source.refusal(f"last line: {CUT_OFF}")
