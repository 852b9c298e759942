"""Price every held path once, a period at a time, in a form that passes between workers."""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
from msgspec import msgpack

from core.jobs.progress import Progress
from core.jobs.sharing import share_out
from core.storage.bulk import plain_rows
from core.storage.compression import compress, decompress
from credit.models import HoldingEntry
from credit.rules.occurrence import roster_of
from credit.rules.policy import Policy
from credit.rules.quotes import PriceBook, Sheet
from credit.rules.reference import Product, Unpriced
from credit.services.accounts import Basis, marks_for, unsettled
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period
from market.services.locations import location_names
from market.services.prices import history_at

WHOLE = "<i8"


class SentSheet(NamedTuple):
    period: str
    time_of_use: TimeOfUse
    keys: bytes
    figures: bytes
    unpriced_locations: dict[str, list[str]] = {}


class SentBasis(NamedTuple):
    as_of: date
    policy: Policy
    settled_through: date | None
    price_version: int
    policy_version: int
    sheets: list[SentSheet]


def price_holdings(ids: Collection[int], basis: Basis, progress: Progress) -> bytes:
    """The basis with all these customers' paths priced, for `basis_from`."""
    versions = basis.settled_through, basis.price_version, basis.policy_version
    sent = SentBasis(basis.book.as_of, basis.book.policy, *versions, sheets=[])
    own = [msgpack.encode(each) for each in _keys_by_period(ids, basis).items()]
    for result in share_out(price_period, msgpack.encode(sent), own, partial(progress, "Products")):
        sent.sheets.extend(msgpack.decode(result, type=list[SentSheet]))
    return msgpack.encode(sent)


def price_period(basis: bytes, wanted: bytes) -> bytes:
    """Both classes go together, because they are read from the same days."""
    book, sheets = basis_from(basis).book, []
    period, classes = msgpack.decode(wanted, type=tuple[str, dict[TimeOfUse, bytes]])
    for time_of_use, keys in classes.items():
        with suppress(Unpriced):  # The step that values its holders will say what is missing.
            product = Product(Period.named(period), time_of_use)
            sheet = book.sheet(product, np.frombuffer(keys, WHOLE))
            packed_keys = compress(sheet.keys.astype(WHOLE).tobytes())
            figures = compress(sheet.figures.astype(WHOLE).tobytes())
            lacking = dict(sheet.unpriced_locations)
            sheets.append(SentSheet(period, time_of_use, packed_keys, figures, lacking))
    return msgpack.encode(sheets)


def basis_from(sent: bytes) -> Basis:
    basis, sheets = msgpack.decode(sent, type=SentBasis), {}
    for each in basis.sheets:
        keys = np.frombuffer(decompress(each.keys), WHOLE)
        figures = np.frombuffer(decompress(each.figures), WHOLE).reshape(len(keys), -1)
        product = Product(Period.named(each.period), each.time_of_use)
        sheets[product] = Sheet(keys, figures, each.unpriced_locations)
    book = PriceBook(history_at(basis.price_version), basis.as_of, basis.policy, sheets)
    versions = basis.price_version, basis.policy_version
    return Basis(book, basis.settled_through, *versions, marks_for(book))


def _keys_by_period(ids: Collection[int], basis: Basis) -> dict[str, dict[str, bytes]]:
    entries = unsettled(HoldingEntry.objects.filter(customer__in=ids), basis.settled_through)
    ends: dict[tuple[str, str], list[int]] = defaultdict(list)
    fields = ("tcr__period", "tcr__time_of_use", "tcr__source", "tcr__sink")
    for row in plain_rows(entries.values_list(*fields)):
        ends[row[:2]] += row[2:]
    names = location_names()
    rows = np.zeros(max(names, default=0) + 1, np.intp)
    rows[list(names)] = roster_of(basis.book.history).rows_of(list(names.values()))
    periods: dict[str, dict[str, bytes]] = defaultdict(dict)
    for (period, time_of_use), locations in sorted(ends.items(), key=_in_calendar_order):
        keys = basis.book.keys_of(*rows[locations].reshape(-1, 2).T)
        periods[period][time_of_use] = keys.astype(WHOLE).tobytes()
    return periods


def _in_calendar_order(product: tuple[tuple[str, str], object]) -> tuple[date, int]:
    """So a season comes just before its months, whose days it has read."""
    period = Period.named(product[0][0])
    return period.first_day, -period.months
