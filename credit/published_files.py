"""Read a file of reference prices in the layout that SPP publishes, with no database.

A whole one has nearly three million rows, so it is read a column at a time.
"""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.files.reading import WARNING
from core.files.tables.cells import Measured, yes_or_no
from core.files.tables.headings import Vocabulary
from core.files.tables.placing import locate
from core.files.tables.reader import NoHeader, Table
from core.files.tables.rows import (
    SIZE_LIMIT,
    Column,
    Row,
    may_hold_tables,
    open_tables,
    parse_option,
    without_repeats,
)
from core.files.tables.sources import TABLE_SUFFIXES, Source, require_size, unpacked
from core.files.tables.workbooks import is_workbook
from core.values.money import divide_rounded
from core.values.problems import MOST_PROBLEMS, Problem, Problems, Refused, counted, listed
from credit.columns import CLASS, ENDS, MOST_PRICE
from credit.published_columns import read_columns
from credit.rules.columns import Integers, integers
from credit.rules.paths import CLASSES, Paths, product_code
from credit.rules.published import NOT_SAID, Published, path_keys
from market import cells
from market.rules.periods import Period

PRICE = Measured(6, -MOST_PRICE, MOST_PRICE)
PRICES, FLAGS = ("hourly", "product"), ("year_1_proxy", "year_2_proxy")
COLUMNS = (
    *ENDS,
    CLASS,
    Column(
        "hourly", "$/MWh.", PRICE, optional=True, also=("hourly reference price",), unit="$/MWh"
    ),
    Column(
        "product",
        "$/MW for the whole period.",
        PRICE,
        optional=True,
        also=("product reference price", "reference price"),
        unit="$/MW",
    ),
    *(
        Column(name, "Y or N.", yes_or_no, optional=True, also=(f"{name} price ind",))
        for name in FLAGS
    ),
)
SPPS_HEADINGS = {
    "SOURCE_LOCATION": "source",
    "SINK_LOCATION": "sink",
    "TIME_OF_USE": "class",
    "HOURLY_REFERENCE_PRICE": "hourly",
    "PRODUCT_REFERENCE_PRICE": "product",
    "YEAR_1_PROXY_PRICE_IND": "year_1_proxy",
    "YEAR_2_PROXY_PRICE_IND": "year_2_proxy",
}
SCHEMA = pa.schema(
    (name, pa.decimal128(14, 6) if name in PRICES else pa.bool_() if name in FLAGS else pa.string())
    for name in SPPS_HEADINGS.values()
)
MILLIONTHS_IN_A_CENT = 10_000
LINES_OF_A_SHEET = 2**20
LIMIT = "TARIFFDESK_MAX_BUNDLE_BYTES"


def read_assignments(assignments: Iterable[str], notes: list[str]) -> dict[Period, Published]:
    """Read each `PERIOD=FILE` of `assess --published`."""
    files = []
    for text, _, path in (each.partition("=") for each in assignments):
        if not path:
            message = f"expected PERIOD=FILE, such as Jun_27=prices.csv, and not {text}."
            raise Refused(Problem(message, column="--published"))
        files.append((text, Source.from_path(Path(path).expanduser())))
    return read_by_period(files, notes)


def read_by_period(
    files: Iterable[tuple[str, Source]], notes: list[str]
) -> dict[Period, Published]:
    """Each file comes with the name of its period, which the layout does not have."""
    found = {}
    for text, source in files:
        if (period := parse_option("--published", cells.period, text.strip())) in found:
            raise Refused(Problem(f"{period} is given twice.", column="--published"))
        found[period] = read_published(source, period, notes)
    return found


def read_published(source: Source, period: Period, notes: list[str]) -> Published:
    """A folder or zip may hold the prices in several files, such as one for each class."""
    require_size(source.name, source.size, LIMIT)
    problems, parts = Problems(), []
    names: list[str] = []
    with unpacked([source]) as files:
        for table in _tables_in(files, problems, notes):
            with problems.collecting():
                rows = _rows_of(table, notes)
                parts.append(rows.append_column("file", pa.repeat(len(names), len(rows))))
                names.append(table.source.name)
    if not sum(map(len, parts)):
        problems.refuse_if_any()
        raise source.refusal("has no reference prices in it.")
    rows = pa.concat_tables(parts)
    found = _from_table(source.name, rows, period)
    repeats = _repeats(rows, path_keys(found.paths), names, problems, notes)
    problems.refuse_if_any()
    if len(repeats):
        rows = rows.take(np.delete(np.arange(len(rows)), repeats))
        found = _from_table(source.name, rows, period)
    notes += _doubts_about_the_period(found, period)
    return found


def _tables_in(files: Sequence[Source], problems: Problems, notes: list[str]) -> Iterator[Table]:
    for file in may_hold_tables(files, notes):
        with problems.collecting():
            try:
                limit = SIZE_LIMIT if is_workbook(file) else LIMIT
                yield from open_tables(file, COLUMNS, problems, limit)
            except NoHeader:
                if not file.bundled or file.suffix in TABLE_SUFFIXES:
                    raise
                notes.append(f"{WARNING}{file.name}: not read; it has no such header.")


def _rows_of(table: Table, notes: list[str]) -> pa.Table:
    """The sound rows that are paths, each with its line."""
    if table.header == list(SPPS_HEADINGS):  # These need no note on how they were understood.
        places = {name: place for place, name in enumerate(SPPS_HEADINGS.values())}
    else:
        places = locate(table, Vocabulary(COLUMNS))
    rows = read_columns(table, COLUMNS, places, SCHEMA)
    if pc.max(rows["line"]).as_py() == LINES_OF_A_SHEET:
        table.account.warn(
            f"it ends on line {LINES_OF_A_SHEET:,}, the last that a spreadsheet keeps. "
            "Rows were probably lost: use the file as it was published."
        )
    notes += table.notes()
    is_empty = pc.field("hourly").is_null() & pc.field("product").is_null()
    for line in rows.filter(is_empty)["line"].to_numpy().tolist():
        message = "is empty. Give PRODUCT_REFERENCE_PRICE, or HOURLY_REFERENCE_PRICE."
        table.problems.add(Problem(message, table.source.name, line, "product"))
    # A file of all pairs may pair each location with itself, which is no path.
    return rows.filter(~is_empty & (pc.field("source") != pc.field("sink")))


def _repeats(
    rows: pa.Table, keys: Integers, files: Sequence[str], problems: Problems, notes: list[str]
) -> Integers:
    """The rows whose path and class came before. One with other values is a problem."""
    if np.diff(np.sort(keys)).all():
        return keys[:0]
    _, firsts, place = np.unique(keys, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[place] != np.arange(len(keys)))
    originals, differs = firsts[place[repeats]], np.zeros(len(repeats), bool)
    for name in (*PRICES, *FLAGS):
        first, again = rows[name].take(originals), rows[name].take(repeats)
        is_same = pc.coalesce(pc.equal(first, again), pc.and_(first.is_null(), again.is_null()))
        differs |= ~is_same.to_numpy()

    def as_rows(places: Integers) -> list[Row]:
        found = rows.take(places[: MOST_PROBLEMS + 1]).to_pylist()
        return [Row(files[each.pop("file")], each.pop("line"), each) for each in found]

    for pair in zip(as_rows(originals[differs]), as_rows(repeats[differs]), strict=True):
        without_repeats(pair, ["source", "sink", "class"], problems, notes)
    lines = listed(f"{row.file} line {row.line}" for row in as_rows(repeats[:5]))
    notes.append(f"{counted(len(repeats), 'row')} repeated exactly, counted once, such as {lines}.")
    return repeats


def _doubts_about_the_period(file: Published, period: Period) -> Iterator[str]:
    """The layout names no period, but a product's price ÷ its hourly one gives the hours of it."""
    for code, time_of_use in enumerate(CLASSES):
        # Under 50 cents, the rounding of an hourly price could hide the hours.
        telling = (file.paths.classes == code) & (abs(file.hourly_millionths) >= 500_000)
        hours = file.cents[telling] * MILLIONTHS_IN_A_CENT / file.hourly_millionths[telling]
        if len(hours) and (usual := round(np.median(hours))) != period.hours(time_of_use):
            yield (
                f"{WARNING}{file.name}: its {time_of_use} prices are for {usual:,} hours, but "
                f"{period} has {period.hours(time_of_use):,}. Is it another period's file?"
            )


def _from_table(name: str, table: pa.Table, period: Period) -> Published:
    locations = sorted({each for end in ENDS for each in pc.unique(table[end.name]).to_pylist()})
    classes = _places(table["class"], [each.value for each in CLASSES])
    codes = integers(product_code(str(period), each) for each in CLASSES)
    sources, sinks = (_places(table[end.name], locations) for end in ENDS)
    hours = integers(period.hours(each) for each in CLASSES)[classes]
    hourly, product = (_millionths(table[name]) for name in PRICES)
    product = np.where(_is_given(table["product"]), product, hourly * hours)
    hourly = np.where(_is_given(table["hourly"]), hourly, divide_rounded(product, hours))
    has_proxy = pc.or_kleene(*(table[name] for name in FLAGS)).cast(pa.int8())
    return Published(
        name,
        Paths(locations, sources, sinks, codes[classes]),
        divide_rounded(product, MILLIONTHS_IN_A_CENT),
        hourly,
        has_proxy.fill_null(NOT_SAID).to_numpy(),
    )


def _places(column: pa.ChunkedArray, words: Sequence[str]) -> Integers:
    places = pc.index_in(column, pa.array(words, pa.string()))
    found: Integers = places.to_numpy().astype(np.int64)
    return found


def _millionths(prices: pa.ChunkedArray) -> Integers:
    whole = prices.fill_null(Decimal(0)).combine_chunks().view(pa.decimal128(14, 0))
    found: Integers = whole.cast(pa.int64()).to_numpy()
    return found


def _is_given(column: pa.ChunkedArray) -> Any:
    return column.is_valid().to_numpy()
