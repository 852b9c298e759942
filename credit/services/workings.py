"""A requirement's inputs and results, which a run keeps so that it can be shown and replayed.

They are one block of bytes: `MAGIC`, the header's length, the header, and then the pages. The
header is compressed JSON, with all that is short. A page has the columns of up to `PAGE` holdings
and is compressed alone, so one TCR is read without unpacking the rest. credit.services.format_1
reads the blocks of the first release.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec import json, msgpack

from core.storage.compression import compress, decompress
from credit.models import Requirement
from credit.rules.holdings import Holding
from credit.rules.ledger import Entries, Ledger
from credit.rules.netting import MonthNet
from credit.rules.paths import Paths
from credit.rules.portfolio import Portfolio
from credit.rules.position import (
    Account,
    Accounts,
    Exposures,
    Priced,
    Valuation,
    priced_submissions,
)
from credit.rules.quotes import FIGURES, PriceBook
from credit.rules.reference import Unpriced
from credit.rules.submissions import SubmissionValue
from credit.rules.tcr_values import TcrValue, ValuedTcrs
from credit.services import format_1

MAGIC = b"workings 2\n"
LENGTH_BYTES = 4
PAGE = 1_024
WHOLE = "<i8"


class _Results(msgspec.Struct):
    start: date
    months: list[MonthNet]
    mark_loss: Decimal
    minimum: Decimal
    added_by_tcrs: dict[int, Decimal]


class _PageSize(NamedTuple):
    length: int
    """In bytes."""
    counted: int
    """How many of its holdings still count, which is how a TCR's place is found."""


class _Header(msgspec.Struct):
    """Named tuples are stored as arrays: a new field of one goes last, with a default."""

    account: Account
    locations: list[str]
    pages: list[_PageSize]
    submissions: list[SubmissionValue]
    results: _Results | None


class _Page(NamedTuple):
    """Each field of bytes is a set of columns, one after another."""

    tcr_ids: list[str]
    holdings: bytes
    """Source, sink, product and mark."""
    entries: bytes
    values: bytes
    """The fields of `Quotes`, and then the two costs. Empty if prices were missing."""


@dataclass(frozen=True)
class Workings:
    account: Account
    valuation: Valuation | None
    """None where prices were missing."""
    still_priced: Sequence[SubmissionValue] = ()
    """In that case, the pending submissions that had all of theirs."""

    @property
    def priced(self) -> Priced:
        return self.valuation.priced if self.valuation else Priced(None, self.still_priced)

    @property
    def exposures(self) -> Exposures | None:
        return self.valuation.exposures if self.valuation else None

    def encoded(self) -> bytes:
        """The block to store. Equal workings give equal bytes."""
        valuation, tcrs, results = self.valuation, None, None
        if valuation:
            tcrs, months, mark_loss, minimum = valuation.portfolio
            results = _Results(
                tcrs.start, months, mark_loss, minimum, dict(valuation.added_by_tcrs)
            )
        ledger = Ledger.of(self.account.holdings)
        paths = ledger.paths.compact()
        pages = list(_pages(replace(ledger, paths=paths), tcrs))
        header = _Header(
            replace(self.account, holdings=()),
            list(paths.locations),
            [_PageSize(len(page), counted) for page, counted in pages],
            list(valuation.submissions if valuation else self.still_priced),
            results,
        )
        packed = compress(json.encode(header))
        length = len(packed).to_bytes(LENGTH_BYTES, "little")
        return b"".join([MAGIC, length, packed, *(page for page, _ in pages)])


def work_all_out(
    accounts: Sequence[Account], book: PriceBook, settled: date | None
) -> Iterator[tuple[Workings, str]]:
    """Each account's workings, and beside them which prices are missing, if any are."""
    for account, found in zip(accounts, Accounts(accounts).value(book, settled), strict=True):
        if isinstance(found, Unpriced):
            afresh = book.policy.rules.prices_pending_when_stale
            pending = priced_submissions(account, book) if afresh else []
            yield Workings(account, None, tuple(pending)), str(found)
        else:
            yield Workings(account, found), ""


def work_out(account: Account, book: PriceBook, settled: date | None) -> tuple[Workings, str]:
    return next(work_all_out([account], book, settled))


def workings_of(requirement: Requirement) -> Workings:
    if not (block := bytes(requirement.workings)).startswith(MAGIC):
        return Workings(*format_1.read(block, requirement.run.settled_through))
    header, pages = _opened(block)
    ledger, tcrs = _read(header, pages)
    account, results = replace(header.account, holdings=ledger), header.results
    if results is None or tcrs is None:
        return Workings(account, None, tuple(header.submissions))
    portfolio = Portfolio(tcrs, results.months, results.mark_loss, results.minimum)
    return Workings(account, Valuation(portfolio, header.submissions, results.added_by_tcrs))


def account_of(requirement: Requirement) -> tuple[Account, Sequence[SubmissionValue]]:
    """Its account without the holdings, and its pending submissions. No page is unpacked."""
    if (block := bytes(requirement.workings)).startswith(MAGIC):
        header, _ = _opened(block)
        return header.account, header.submissions
    workings = workings_of(requirement)
    return workings.account, workings.priced.submissions


def one_tcr(requirement: Requirement, place: int) -> tuple[TcrValue, Holding] | None:
    """The TCR at this place among those that count. Only its own page is unpacked."""
    tcrs = None
    if (block := bytes(requirement.workings)).startswith(MAGIC):
        header, pages = _opened(block)
        for size, page in zip(header.pages, pages, strict=True):
            if place < size.counted:
                _, tcrs = _read(header, [page])
                break
            place -= size.counted
    elif valuation := workings_of(requirement).valuation:
        tcrs = valuation.portfolio.tcrs
    if tcrs is None or place >= len(tcrs):
        return None
    return tcrs[place], tcrs.ledger[int(tcrs.counted[place])]


def _pages(ledger: Ledger, tcrs: ValuedTcrs | None) -> Iterator[tuple[bytes, int]]:
    """Each page, and how many of its holdings count."""
    values = np.zeros((0, len(ledger)), np.int64)
    if tcrs is not None:
        figures = tcrs.figures.T * tcrs.is_held
        values = np.vstack([figures, tcrs.acquisition_cents, tcrs.disposal_cents])
    for start in range(0, len(ledger), PAGE):
        own = ledger.between(start, min(start + PAGE, len(ledger)))
        holdings = (own.paths.source, own.paths.sink, own.paths.product, own.marks)
        columns = (holdings, own.entries, values[:, start : start + PAGE])
        page = _Page(own.tcr_ids, *(np.asarray(each, WHOLE).tobytes() for each in columns))
        first, after = (0, 0) if tcrs is None else tcrs.counted.searchsorted([start, start + PAGE])
        yield compress(msgpack.encode(page)), int(after - first)


def _opened(block: bytes) -> tuple[_Header, list[memoryview]]:
    rest = memoryview(block)[len(MAGIC) :]
    end = LENGTH_BYTES + int.from_bytes(rest[:LENGTH_BYTES], "little")
    header, pages = json.decode(decompress(rest[LENGTH_BYTES:end]), type=_Header), []
    for size in header.pages:
        pages.append(rest[end : end + size.length])
        end += size.length
    return header, pages


def _read(header: _Header, packed: Sequence[memoryview]) -> tuple[Ledger, ValuedTcrs | None]:
    ledgers, values = [], [np.zeros((FIGURES + 2, 0), np.int64)]
    for page in (msgpack.decode(decompress(each), type=_Page) for each in packed):
        source, sink, product, marks = np.frombuffer(page.holdings, WHOLE).reshape(4, -1)
        entries = Entries(*np.frombuffer(page.entries, WHOLE).reshape(len(Entries._fields), -1))
        paths = Paths(header.locations, source, sink, product)
        ledgers.append(Ledger(page.tcr_ids, paths, marks, entries))
        values.append(np.frombuffer(page.values, WHOLE).reshape(FIGURES + 2, -1))
    ledger = Ledger.joined(ledgers)
    if header.results is None:
        return ledger, None
    columns = np.hstack(values)
    return ledger, ValuedTcrs(ledger, header.results.start, columns[:FIGURES].T, *columns[FIGURES:])
