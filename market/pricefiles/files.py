"""Read one price file: its rows go to a spool, and what it is comes back."""

import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePosixPath

import pyarrow.compute as pc

from core.files.tables.reader import CUT_OFF, NoHeader, Table, key
from core.files.tables.sources import Source
from core.values.problems import Problem, Problems, Refused
from market.pricefiles.layouts import Layout, header_score, layout_of
from market.pricefiles.spool import Extent, Spool
from market.rules.prices import Market

ROLLUP, ORIGINAL, CORRECTION = 1, 2, 3
"""A price's standing. Numbered corrections rank above CORRECTION, in their order."""

REVISION = re.compile(r"[-_]R(\d+)(?:[-_]RC(\d+))?(?: \(\d+\))?$", re.IGNORECASE)
REAL_TIME = re.compile(r"rtbm|real.?time|(?<![a-z])rt(?![a-z])", re.IGNORECASE)
IMBALANCE = re.compile(r"(?<![a-z])eis(?![a-z])", re.IGNORECASE)


class OtherMarket(Refused):
    """Real-time prices, where day-ahead ones were asked for."""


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
    sha256, notes = readable.fingerprint(), table.notes()
    return PriceFile(
        source.name, source.argument, sha256, market, minutes, standing, places, days, notes
    )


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
    source = layout.table.source
    label = " ".join([source.base_name, *(cell for row in layout.table.titles for cell in row)])
    rows_say_real_time = any(map(REAL_TIME.search, layout.market_names))
    named_real_time = rows_say_real_time or bool(REAL_TIME.search(label))
    lone_interval = len(stamps) == 1 and "rtbm" in label.lower()
    five_minute = lone_interval or any(stamp % 60 for stamp in stamps)
    if asked == Market.DAY_AHEAD and (five_minute or named_real_time):
        naming = "Market column" if rows_say_real_time else "name or title"
        sign = "five-minute stamps" if five_minute else naming
        message = f"holds real-time prices, by its {sign}. They are never taken as day-ahead."
        raise OtherMarket(Problem(message, source.name))
    if asked is None and IMBALANCE.search(label):
        asked = Market.IMBALANCE
    market = asked or (Market.REAL_TIME if five_minute or named_real_time else Market.DAY_AHEAD)
    needed = "mcc" if market == Market.DAY_AHEAD else "lmp"
    if needed not in layout.components:
        message = f"no column {needed.upper()}, which {market.label} prices need."
        raise source.refusal(message, layout.table.header_line)
    return market, 5 if five_minute else 60


def _standing(source: Source) -> int:
    if numbers := REVISION.search(PurePosixPath(source.name).stem):
        revision, recalculation = (min(int(number or 0), 99) for number in numbers.groups())
        return CORRECTION + 1 + 100 * revision + recalculation
    return CORRECTION if any("reprice" in key(part) for part in source.folders) else ORIGINAL


def _refuse_if_cut_off(table: Table) -> None:
    """A cut inside the last cell leaves a whole row, but with fewer decimals than all before it."""
    if not table.unfinished_tail or table.keys[-1] == "mec":  # MEC is not read.
        return
    cells = [
        line.rpartition(table.delimiter.encode())[2] for line in table.unfinished_tail.split(b"\n")
    ]
    *before, last = (len(cell.strip().partition(b".")[2]) for cell in cells[1:][-50:] or cells)
    if len(before) >= 10 and len(set(before)) == 1 and last < before[0]:
        raise table.source.refusal(f"last line: {CUT_OFF}")
