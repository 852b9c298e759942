"""A requirement's inputs and results, kept as one compressed JSON block."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial

import msgspec
from msgspec import Raw, json

from core.storage.compression import decompress
from credit.models import Requirement
from credit.rules.holdings import Holding, Holdings, PackedHolding
from credit.rules.portfolio import MonthNet, PackedValue, Portfolio, TcrValue, TcrValues
from credit.rules.position import (
    Account,
    Exposures,
    Priced,
    Valuation,
    priced_submissions,
    value_account,
)
from credit.rules.quotes import PriceBook
from credit.rules.reference import Unpriced
from credit.rules.submissions import SubmissionValue


class _StoredValuation(msgspec.Struct):
    tcrs: Raw
    months: list[MonthNet]
    mark_loss: Decimal
    minimum: Decimal
    submissions: list[SubmissionValue]
    added_by_tcrs: dict[int, Decimal] = {}


class _Stored(msgspec.Struct):
    """Tuples are stored as arrays: a new field of a named one goes last, with a default."""

    account: Account
    holdings: Raw
    valuation: _StoredValuation | None
    still_priced: list[SubmissionValue] = []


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
        valuation = None
        if self.valuation:
            tcrs, months, mark_loss, minimum = self.valuation.portfolio
            submissions, added = list(self.valuation.submissions), self.valuation.added_by_tcrs
            valuation = _StoredValuation(
                Raw(json.encode(tcrs.rows)), months, mark_loss, minimum, submissions, dict(added)
            )
        holdings = Raw(json.encode(Holdings.of(self.account.holdings).rows))
        rest = replace(self.account, holdings=())
        return json.encode(_Stored(rest, holdings, valuation, list(self.still_priced)))


def work_out(account: Account, book: PriceBook, settled: date | None) -> tuple[Workings, str]:
    """Beside the workings: which prices are missing, if any are."""
    try:
        return Workings(account, value_account(account, book, settled)), ""
    except Unpriced as gap:
        afresh = book.policy.rules.prices_pending_when_stale
        pending = priced_submissions(account, book) if afresh else []
        return Workings(account, None, tuple(pending)), str(gap)


def workings_of(requirement: Requirement) -> Workings:
    """The two long lists are read only if they are used."""
    stored, valuation = json.decode(decompress(requirement.workings), type=_Stored), None
    if values := stored.valuation:
        tcrs = TcrValues(partial(json.decode, values.tcrs, type=list[PackedValue]))
        portfolio = Portfolio(tcrs, values.months, values.mark_loss, values.minimum)
        valuation = Valuation(portfolio, values.submissions, values.added_by_tcrs)
    holdings = Holdings(partial(json.decode, stored.holdings, type=list[PackedHolding]))
    account = replace(stored.account, holdings=holdings)
    return Workings(account, valuation, tuple(stored.still_priced))


def one_tcr(requirement: Requirement, place: int) -> tuple[TcrValue, Holding] | None:
    """Without reading the others."""
    stored = json.decode(decompress(requirement.workings), type=_Stored)
    values = json.decode(stored.valuation.tcrs, type=list[Raw]) if stored.valuation else []
    if place >= len(values):
        return None
    tcr = TcrValues.unpack(json.decode(values[place], type=PackedValue))
    later = json.decode(stored.holdings, type=list[Raw])[place:]  # Some holdings have no value.
    rows = (json.decode(each, type=PackedHolding) for each in later)
    return tcr, Holdings.unpack(next(row for row in rows if row[0] == tcr.tcr_id))
