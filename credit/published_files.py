"""Read a file of reference prices in the layout that SPP publishes, with no database.

A whole one has nearly three million rows. If it is plain CSV under SPP's own headings, Arrow reads
it. Any other file, and any in which Arrow finds something odd, goes through the desk's one reader,
which says what is wrong and where.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from core.files.tables.cells import Measured, identifier, yes_or_no
from core.files.tables.rows import Column, parse_cell, parse_option, read_rows, without_repeats
from core.files.tables.sources import Source, require_size, unpacked
from core.values.money import divide_rounded
from core.values.problems import Problem, Problems, Refused
from credit.columns import CLASS, ENDS, MOST_PRICE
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
    require_size(source.name, source.size, "TARIFFDESK_MAX_BUNDLE_BYTES")
    with suppress(pa.ArrowException, ValueError):
        found = _from_table(source.name, _read_if_plain(source), period)
        keys = np.sort(path_keys(found.paths))
        if (keys[1:] != keys[:-1]).all():
            return found
    return _from_table(source.name, _read_row_by_row(source, notes), period)


def _read_if_plain(source: Source) -> pa.Table:
    """Raises ValueError, or an error of Arrow's, unless every cell is as SPP writes it."""
    types = {heading: SCHEMA.field(name).type for heading, name in SPPS_HEADINGS.items()}
    options = csv.ConvertOptions(
        column_types=types, true_values=["Y"], false_values=["N"], null_values=[]
    )
    with unpacked([source]) as files:
        (file,) = files
        with file.open() as stream:
            table = csv.read_csv(stream, convert_options=options)
    if table.column_names != list(SPPS_HEADINGS):
        raise ValueError
    table = table.rename_columns(SCHEMA.names).filter(pc.field("source") != pc.field("sink"))
    if not len(table):
        raise ValueError
    names = {name for end in ENDS for name in pc.unique(table[end.name]).to_pylist()}
    if any(not name or parse_cell(identifier, name.strip()) != name for name in names):
        raise ValueError
    if any(pc.max(pc.abs(table[name])).as_py() > MOST_PRICE for name in PRICES):
        raise ValueError
    return table


def _read_row_by_row(source: Source, notes: list[str]) -> pa.Table:
    problems = Problems()
    rows = read_rows(source, COLUMNS, problems, notes)
    for row in (row for row in rows if row["hourly"] is None and row["product"] is None):
        message = "is empty. Give PRODUCT_REFERENCE_PRICE, or HOURLY_REFERENCE_PRICE."
        problems.add(row.problem("product", message))
    # A file of all pairs may pair each location with itself, which is no path.
    rows = [row for row in rows if row["source"] != row["sink"]]
    rows = without_repeats(rows, ["source", "sink", "class"], problems, notes)
    problems.refuse_if_any()
    if not rows:
        raise source.refusal("has no reference prices in it.")
    return pa.table([[row[name] for row in rows] for name in SCHEMA.names], schema=SCHEMA)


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
    if places.null_count:
        raise ValueError
    found: Integers = places.to_numpy().astype(np.int64)
    return found


def _millionths(prices: pa.ChunkedArray) -> Integers:
    whole = prices.fill_null(Decimal(0)).combine_chunks().view(pa.decimal128(14, 0))
    found: Integers = whole.cast(pa.int64()).to_numpy()
    return found


def _is_given(column: pa.ChunkedArray) -> Any:
    return column.is_valid().to_numpy()
