"""Valued portfolios as tables, for commands and pages alike."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.reports.columns import FINE_PRICE, INTEGER, MEGAWATTS, MONEY, PRICE, TEXT, decimals
from credit.rules.columns import Indices, Integers, Mask
from credit.rules.ledger import Ledger
from credit.rules.netting import QUARTERS
from credit.rules.paths import Path, product_of
from credit.rules.portfolio import Portfolio
from credit.rules.quotes import Quote, Quotes
from credit.rules.tcr_values import TcrValue, ValuedTcrs, etcre_hold_cents

PATH_SCHEMA = dict.fromkeys(("source", "sink", "period", "class"), TEXT)
QUOTE_SCHEMA = {
    **dict.fromkeys(("mean_price", "stress_price", "hourly_reference_price"), FINE_PRICE),
    "hours": INTEGER,
    "reference_price": MONEY,
}
COSTS = dict.fromkeys(("etcre_hold", "acquisition_cost", "disposal_cost"), MONEY)
TCR_SCHEMA = {
    "tcr_id": TEXT,
    **PATH_SCHEMA,
    "mw": MEGAWATTS,
    **QUOTE_SCHEMA,
    **COSTS,
    "history": TEXT,
}
MONTH_SCHEMA = {"tcr_id": TEXT, **PATH_SCHEMA, "mw": MEGAWATTS, "reference_price": MONEY}
MONTH_SCHEMA |= {"etcre_hold": MONEY, "months": INTEGER, "monthly_value": PRICE, "_place": INTEGER}
PORTFOLIO_SCHEMA = {"worst_month": TEXT, **COSTS, "portfolio_requirement": MONEY}


def path_row(path: Path) -> dict[str, Any]:
    return dict(zip(PATH_SCHEMA, map(str, path), strict=True))


def quote_row(quote: Quote | None) -> dict[str, Any]:
    figures = {name: getattr(quote, name, None) for name in QUOTE_SCHEMA}
    return figures | {"history": (quote.caveats or "whole") if quote else None}


def tcr_row(tcr: TcrValue) -> Mapping[str, Any]:
    own = {name: getattr(tcr, name) for name in ("tcr_id", "mw", *COSTS)}
    return own | path_row(tcr.path) | quote_row(tcr.quote)


def tcr_table(tcrs: ValuedTcrs) -> pa.Table:
    """The same as `tcr_row` of each, a column at a time."""
    rows = tcrs.counted
    quotes, is_held, mw_tenths = (
        Quotes(*tcrs.figures[rows].T),
        tcrs.is_held[rows],
        tcrs.most_mw_tenths[rows],
    )
    prices = (quotes.mean_millionths, quotes.stress_millionths, quotes.hourly_millionths)
    figures = zip(
        (*prices, quotes.hours, quotes.reference_price_cents), QUOTE_SCHEMA.values(), strict=True
    )
    columns = [
        *tcr_names(tcrs.ledger, rows),
        decimals(mw_tenths, MEGAWATTS),
        *(_only_where(is_held, _typed(column, kind)) for column, kind in figures),
        decimals(etcre_hold_cents(quotes.reference_price_cents, mw_tenths), MONEY),
        decimals(tcrs.acquisition_cents[rows], MONEY),
        decimals(tcrs.disposal_cents[rows], MONEY),
        _only_where(is_held, _history(tcrs.figures[rows])),
    ]
    return pa.table(columns, names=list(TCR_SCHEMA))


def month_table(tcrs: ValuedTcrs, day: date) -> pa.Table:
    """What makes up one day's net Hold."""
    held = tcrs.held.on(day)
    columns = [
        *tcr_names(tcrs.ledger, held.holding),
        decimals(held.mw_tenths, MEGAWATTS),
        decimals(tcrs.quotes.reference_price_cents[held.holding], MONEY),
        decimals(tcrs.holds_cents(held), MONEY),
        pa.array(tcrs.ledger.paths.term_months[held.holding], INTEGER),
        decimals(tcrs.monthly_values(held) * (100 // QUARTERS), PRICE),
        pa.array(tcrs.counted.searchsorted(held.holding), INTEGER),
    ]
    return pa.table(columns, names=list(MONTH_SCHEMA))


def tcr_names(ledger: Ledger, rows: Indices) -> list[pa.Array]:
    """The TCRs' ids, sources, sinks, periods and classes."""
    paths = ledger.paths.take(rows)
    locations = pa.array(paths.locations, TEXT)
    codes, place = np.unique(paths.product, return_inverse=True)
    products = list(map(product_of, codes.tolist()))
    return [
        pa.array(ledger.tcr_ids, TEXT).take(rows),
        locations.take(paths.source),
        locations.take(paths.sink),
        pa.array([str(each.period) for each in products], TEXT).take(place),
        pa.array([each.time_of_use.value for each in products], TEXT).take(place),
    ]


def _history(figures: Integers) -> pa.Array:
    """What each price rests on, in words. Most are whole, and the rest have few kinds of gap."""
    words, place = ["whole"], np.zeros(len(figures), np.int64)
    gaps = figures[:, Quotes._fields.index("recent_proxy_hours") :]
    if len(rows := np.flatnonzero(gaps.any(axis=1))):
        _, firsts, kind = np.unique(gaps[rows], axis=0, return_index=True, return_inverse=True)
        words += [Quote.unpack(each).caveats for each in figures[rows[firsts]].tolist()]
        place[rows] = kind.ravel() + 1
    return pa.array(words, TEXT).take(place)


def _typed(column: Integers, kind: pa.DataType) -> pa.Array:
    return pa.array(column, kind) if kind == INTEGER else decimals(column, kind)


def _only_where(is_known: Mask, column: pa.Array) -> pa.Array:
    return column if is_known.all() else pc.if_else(is_known, column, None)


def portfolio_row(portfolio: Portfolio) -> Mapping[str, Any]:
    return {
        "worst_month": portfolio.worst.month if portfolio.worst else None,
        **{name: getattr(portfolio, name) for name in COSTS},
        "portfolio_requirement": portfolio.requirement,
    }
