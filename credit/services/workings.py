"""A requirement's inputs and results, kept as one compressed JSON block."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial

import msgspec
from msgspec import Raw, json

from core.compression import decompress
from credit.models import Requirement
from credit.rules.holdings import Holding, Holdings, PackedHolding
from credit.rules.portfolio import MonthNet, PackedValue, Portfolio, TcrValue, TcrValues
from credit.rules.position import Account, Exposures, Valuation, value_account
from credit.rules.quotes import PriceBook
from credit.rules.reference import Unpriced
from credit.rules.submissions import SubmissionValue


class _StoredValuation(msgspec.Struct):
    tcrs: Raw
    months: list[MonthNet]
    mark_loss: Decimal
    minimum: Decimal
    submissions: list[SubmissionValue]


class _Stored(msgspec.Struct):
    """Tuples are stored as arrays: a new field of a named one goes last, with a default."""

    account: Account
    holdings: Raw
    valuation: _StoredValuation | None


@dataclass(frozen=True)
class Workings:
    account: Account
    valuation: Valuation | None
    """None where prices were missing."""

    @property
    def exposures(self) -> Exposures | None:
        return self.valuation.exposures if self.valuation else None

    def encoded(self) -> bytes:
        valuation = None
        if self.valuation:
            tcrs, months, mark_loss, minimum = self.valuation.portfolio
            submissions = list(self.valuation.submissions)
            valuation = _StoredValuation(
                Raw(json.encode(tcrs.rows)), months, mark_loss, minimum, submissions
            )
        holdings = Raw(json.encode(Holdings.of(self.account.holdings).rows))
        return json.encode(_Stored(replace(self.account, holdings=()), holdings, valuation))


def work_out(account: Account, book: PriceBook, settled: date | None) -> tuple[Workings, str]:
    """Beside the workings: which prices are missing, if any are."""
    try:
        return Workings(account, value_account(account, book, settled)), ""
    except Unpriced as gap:
        return Workings(account, None), str(gap)


def workings_of(requirement: Requirement) -> Workings:
    """The two long lists are read only if they are used."""
    stored, valuation = json.decode(decompress(requirement.workings), type=_Stored), None
    if values := stored.valuation:
        tcrs = TcrValues(partial(json.decode, values.tcrs, type=list[PackedValue]))
        portfolio = Portfolio(tcrs, values.months, values.mark_loss, values.minimum)
        valuation = Valuation(portfolio, values.submissions)
    holdings = Holdings(partial(json.decode, stored.holdings, type=list[PackedHolding]))
    return Workings(replace(stored.account, holdings=holdings), valuation)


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
