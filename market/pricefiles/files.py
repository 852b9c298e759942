"""Read one price file: its rows go to a spool, and what it is comes back."""

import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePosixPath

import pyarrow.compute as pc

from core.files.tables.account import Entry
from core.files.tables.reader import CUT_OFF, NoHeader, Table, key, tables_in
from core.files.tables.sources import TABLE_SUFFIXES, Source
from core.values.problems import Problem, Problems, Refused, listed
from market.pricefiles.base import Layout
from market.pricefiles.headings import header_score
from market.pricefiles.layouts import layout_of
from market.pricefiles.markets import OtherMarket, market_of
from market.pricefiles.spool import Extent, Spool
from market.rules.prices import Market

ROLLUP, ORIGINAL, CORRECTION = 1, 2, 3
"""A price's standing. Numbered corrections rank above CORRECTION, in their order."""

LEAST_CELLS = 3
"""A row of prices has at least a time, a place and a price."""
REVISION = re.compile(r"[-_]R(\d+)(?:[-_]RC(\d+))?(?: \(\d+\))?$", re.IGNORECASE)


@dataclass(eq=False)
class PriceFile:
    """A file of prices, or one sheet of a workbook that has them on several."""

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
    workbook: str = ""
    """The name of the file, if this is only one of its sheets."""


def read_price_files(
    source: Source, spool: Spool, market: Market | None, monthly_hours: str
) -> list[PriceFile]:
    """The prices of a text file, or those of each sheet of a workbook: all of them, or none."""
    readable = source.in_memory()
    tables, sha256 = _tables(readable), readable.fingerprint()
    files, refusals = [], []
    for table in tables:
        table.problems = Problems()  # Its own, since each sheet is refused for its own faults.
        try:
            files.append(_read(table, source, sha256, spool, market, monthly_hours))
        except Refused as refusal:
            refusals.append(refusal)
    if refusals:
        # A bundle passes over these two kinds, so they must be true of every sheet.
        is_foreign = not files and all(isinstance(it, NoHeader | OtherMarket) for it in refusals)
        if is_foreign or len(tables) == 1:
            raise refusals[0]
        raise Refused(*(problem for each in refusals for problem in each.problems))
    if len(markets := {file.market.label for file in files}) > 1:  # A sheet may give no sign.
        raise source.refusal(
            f"its sheets hold {listed(sorted(markets))} prices. Save each market as a file of its "
            "own, or name the one market in the file's name."
        )
    return files


def read_price_file(
    source: Source, spool: Spool, market: Market | None, monthly_hours: str
) -> PriceFile:
    """For released programs, which expect one table in a file."""
    first, *others = read_price_files(source, spool, market, monthly_hours)
    if others:
        raise source.refusal("has prices on several sheets. Use read_price_files.")
    return first


def _read(
    table: Table,
    source: Source,
    sha256: str,
    spool: Spool,
    market: Market | None,
    monthly_hours: str,
) -> PriceFile:
    layout = layout_of(table, monthly_hours=monthly_hours)
    days: dict[date, list[Extent]] = {}
    stamps: set[int] = set()
    for rows in layout.rows():
        ends = pc.unique(rows.end).to_pylist()
        stamps.update(ends)
        for day, extent in spool.write(rows, ends):
            days.setdefault(day, []).append(extent)
    table.problems.refuse_if_any()
    _refuse_if_cut_off(table)
    if not stamps:
        raise table.source.refusal("has a header but no prices.")
    market, minutes = _market_and_minutes(layout, stamps, market)
    standing = ROLLUP if layout.is_rollup else _standing(source)
    places = spool.shared(tuple(layout.places))
    layout.signs.judge(table)
    return PriceFile(
        name=table.source.name,
        argument=source.argument,
        sha256=sha256,
        market=market,
        minutes=minutes,
        standing=standing,
        places=places,
        days=days,
        notes=table.notes(),
        account=table.account.entries(),
        dates=layout.dates,
        not_needed=layout.not_needed,
        follows_option=layout.follows_option,
        workbook=table.source.workbook,
    )


def _tables(source: Source) -> list[Table]:
    try:
        return tables_in(source, header_score, Problems(), LEAST_CELLS)
    except NoHeader:
        expected = "GMTIntervalEnd, Settlement Location, LMP, MLC and MCC"
        message = f"no header row found. Expected columns such as {expected}."
        raise NoHeader(Problem(message, source.name)) from None
    except Refused as refusal:
        if source.suffix in TABLE_SUFFIXES or refusal.problems[0].line:
            raise
        raise NoHeader(*refusal.problems) from None  # An empty `.txt`, say, is no table at all.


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
