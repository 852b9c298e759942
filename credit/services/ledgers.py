"""Read holdings from the database, straight into columns."""

from collections.abc import Callable
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
from django.db.models import QuerySet

from core.storage.bulk import read_columns
from credit.extension_points import Marks
from credit.models.holdings import HoldingEntryQuerySet
from credit.rules.columns import Days, Integers, integers
from credit.rules.ledger import MOVEMENTS, NO_PRICE, Entries, Ledger, price_in_units
from credit.rules.marks import AuctionMarks
from credit.rules.monthly import EPOCH
from credit.rules.paths import CLASSES, Paths, product_code
from market.models import Location

WHOLE, TEXT, DAY = pa.int64(), pa.string(), pa.date32()
ENTRY_COLUMNS = {
    "id": WHOLE,
    "customer_id": WHOLE,
    "tcr_id": WHOLE,
    "tcr__tcr_id": TEXT,
    "movement": TEXT,
    "mw": WHOLE,
    "first_day": DAY,
    "last_day": DAY,
    "price": WHOLE,
}
PATH_COLUMNS = {"source": WHOLE, "sink": WHOLE, "period": TEXT, "time_of_use": TEXT}


def unsettled(entries: HoldingEntryQuerySet, settled: date | None) -> HoldingEntryQuerySet:
    return entries.filter(last_day__gt=settled) if settled else entries


def holdings_in(entries: HoldingEntryQuerySet, marks: Marks | None = None) -> dict[int, Ledger]:
    """Each customer's holdings, in the order in which it came by them."""
    path_columns = {f"tcr__{name}": kind for name, kind in PATH_COLUMNS.items()}
    table = read_columns(entries.standing(), ENTRY_COLUMNS | path_columns)
    if not len(table):
        return {}
    order, holding = _by_holding(
        *(table[name].to_numpy() for name in ("id", "customer_id", "tcr_id"))
    )
    table = table.take(order)
    firsts = table.take(np.flatnonzero(np.diff(holding, prepend=-1)))
    paths = _paths(firsts.select(list(path_columns)))
    ledger = Ledger(
        firsts["tcr__tcr_id"].to_numpy().tolist(),
        paths,
        _marks(paths, marks),
        Entries(
            holding,
            _coded(table["movement"], MOVEMENTS.index),
            table["mw"].to_numpy(),
            _days(table["first_day"]),
            _days(table["last_day"]),
            table["price"].fill_null(NO_PRICE).to_numpy(),
        ),
    )
    customers = firsts["customer_id"].to_numpy()
    starts = np.flatnonzero(np.diff(customers, prepend=-1)).tolist()
    spans = pairwise([*starts, len(ledger)])
    return {int(customers[start]): ledger.between(start, stop) for start, stop in spans}


def paths_in(tcrs: QuerySet[Any]) -> Paths:
    """The paths of these TCRs, in no set order."""
    return _paths(read_columns(tcrs, PATH_COLUMNS))


def _by_holding(entry: Integers, customer: Integers, tcr: Integers) -> tuple[Integers, Integers]:
    """The order that puts each holding's entries together, and each one's holding in that order.

    Customers go by id, a customer's holdings by their first entry, and a holding's entries by id.
    """
    by_entry = entry.argsort(kind="stable")
    customer, tcr = customer[by_entry], tcr[by_entry]
    _, first, place = np.unique(
        tcr * (customer.max() + 1) + customer, return_index=True, return_inverse=True
    )
    holding = customer * len(entry) + first[place]
    order = holding.argsort(kind="stable")
    return by_entry[order], (np.diff(holding[order], prepend=-1) > 0).cumsum() - 1


def _paths(table: pa.Table) -> Paths:
    source, sink, period, time_of_use = table.columns
    stored = read_columns(Location.objects.all(), {"id": WHOLE, "name": TEXT}).sort_by("name")
    ids = stored["id"].to_numpy()
    place = np.zeros(ids.max(initial=0) + 1, np.int64)
    place[ids] = np.arange(len(ids))
    terms = _coded(period, lambda name: product_code(name, CLASSES[0]))
    return Paths(
        stored["name"].to_numpy().tolist(),
        place[source.to_numpy()],
        place[sink.to_numpy()],
        terms + _coded(time_of_use, CLASSES.index),
    )


def _marks(paths: Paths, marks: Marks | None) -> Integers:
    if not marks:
        return np.full(len(paths), NO_PRICE)
    if isinstance(marks, AuctionMarks):
        return marks.of(paths).prices
    return integers(price_in_units(marks.get(paths.path(row))) for row in range(len(paths)))


def _coded(words: pa.ChunkedArray, code_of: Callable[[Any], int]) -> Integers:
    distinct = words.combine_chunks().dictionary_encode()
    return integers(map(code_of, distinct.dictionary.to_pylist()))[distinct.indices.to_numpy()]


def _days(dates: pa.ChunkedArray) -> Days:
    days: Days = dates.cast(pa.int32()).to_numpy().astype(np.int64) + EPOCH.toordinal()
    return days
