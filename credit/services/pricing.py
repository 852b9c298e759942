"""A run's pricing step: every held path is priced once, a period at a time.

Each period is a part that any free worker can take, so what goes in and comes out is bytes.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
from msgspec import msgpack

from core.jobs.progress import Progress
from core.jobs.sharing import share_out
from credit.models import Customer, HoldingEntry, Tcr
from credit.rules.occurrence import roster_of
from credit.rules.paths import product_of
from credit.rules.policy import Policy
from credit.rules.quotes import FIGURES, PriceBook, Sheet, Sheets
from credit.rules.reference import Product, Unpriced
from credit.services.accounts import Basis, marks_for
from credit.services.ledgers import paths_in
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period
from market.services.prices import history_at

WHOLE = "<i8"


class Wanted(NamedTuple):
    """One period's paths. Both classes go together, because they are read from the same days."""

    period: str
    keys: dict[TimeOfUse, bytes]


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

    @classmethod
    def of(cls, basis: Basis) -> "SentBasis":
        versions = basis.settled_through, basis.price_version, basis.policy_version
        return cls(basis.book.as_of, basis.book.policy, *versions, sheets=[])

    def opened(self) -> Basis:
        sheets = sheets_from(self.sheets)
        book = PriceBook(history_at(self.price_version), self.as_of, self.policy, sheets)
        versions = self.price_version, self.policy_version
        return Basis(book, self.settled_through, *versions, marks_for(book))


def price_holdings(ids: Collection[int], basis: Basis, progress: Progress) -> bytes:
    """The basis with all these customers' paths priced, for `basis_from`."""
    sent = SentBasis.of(basis)
    parts = [msgpack.encode(each) for each in wanted_by_period(ids, basis)]
    for result in share_out(
        price_period, msgpack.encode(sent), parts, partial(progress, "Products")
    ):
        sent.sheets.extend(msgpack.decode(result, type=list[SentSheet]))
    return msgpack.encode(sent)


def price_period(basis: bytes, wanted: bytes) -> bytes:
    """One part of `price_holdings`."""
    return msgpack.encode(sheets_for(basis_from(basis).book, msgpack.decode(wanted, type=Wanted)))


def basis_from(sent: bytes) -> Basis:
    return msgpack.decode(sent, type=SentBasis).opened()


def sheets_for(book: PriceBook, wanted: Wanted) -> list[SentSheet]:
    sent = []
    for time_of_use, keys in wanted.keys.items():
        with suppress(Unpriced):  # The step that values its holders will say what is missing.
            product = Product(Period.named(wanted.period), time_of_use)
            sheet = book.sheet(product, np.frombuffer(keys, WHOLE))
            arrays = sheet.keys.astype(WHOLE).tobytes(), sheet.figures.astype(WHOLE).tobytes()
            lacking = dict(sheet.unpriced_locations)
            sent.append(SentSheet(wanted.period, time_of_use, *arrays, lacking))
    return sent


def sheets_from(sent: Iterable[SentSheet]) -> Sheets:
    return {
        Product(Period.named(each.period), each.time_of_use): Sheet(
            np.frombuffer(each.keys, WHOLE),
            np.frombuffer(each.figures, WHOLE).reshape(-1, FIGURES),
            each.unpriced_locations,
        )
        for each in sent
    }


def wanted_by_period(ids: Collection[int], basis: Basis) -> list[Wanted]:
    """The paths of these customers' unsettled TCRs. A season comes just before its months."""
    tcrs = Tcr.objects.all()
    if settled := basis.settled_through:
        periods = tcrs.values_list("period", flat=True).distinct()
        tcrs = tcrs.filter(period__in=[p for p in periods if Period.named(p).last_day > settled])
    if len(ids) < Customer.open.count():
        tcrs = tcrs.filter(pk__in=HoldingEntry.objects.filter(customer__in=ids).values("tcr"))
    paths = paths_in(tcrs)
    rows = roster_of(basis.book.history).rows_of(paths.locations)
    keys = basis.book.keys_of(rows[paths.source], rows[paths.sink]).astype(WHOLE)
    found: dict[Period, Wanted] = {}
    for code in np.flatnonzero(np.bincount(paths.product)).tolist():
        period, time_of_use = product_of(code)
        wanted = found.setdefault(period, Wanted(str(period), {}))
        wanted.keys[time_of_use] = keys[paths.product == code].tobytes()
    return [found[each] for each in sorted(found, key=lambda each: (each.first_day, -each.months))]
