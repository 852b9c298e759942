"""Valued portfolios as tables, for commands and pages alike."""

from collections.abc import Mapping, Sequence
from datetime import date
from operator import itemgetter
from typing import Any

import pyarrow as pa

from core.reports.columns import (
    FINE_PRICE,
    INTEGER,
    MEGAWATTS,
    MONEY,
    PRICE,
    TEXT,
    from_units_by_column,
)
from credit.rules.portfolio import Portfolio, TcrValue, TcrValues, hold_in_cents
from credit.rules.quotes import CENTS, Path, Quote
from market.rules.periods import Period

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


def tcr_table(tcrs: TcrValues) -> pa.Table:
    """The same as `tcr_row` of each, a column at a time."""
    ids, paths, held, quotes, acquisition, disposal = _columns(tcrs.rows, 6)
    tenths = [max(days[2] for days in own) if own else 0 for own in held]
    holds = [hold_in_cents(q, mw) if q else 0 for q, mw in zip(quotes, tenths, strict=True)]
    caveats = {quote[5:]: quote for quote in quotes if quote}
    words = {key: quote_row(Quote.unpack(quote))["history"] for key, quote in caveats.items()}
    figures = _columns([quote or [None] * len(QUOTE_SCHEMA) for quote in quotes], len(QUOTE_SCHEMA))
    history = [words[quote[5:]] if quote else None for quote in quotes]
    columns = [ids, *_columns(paths, 4), tenths, *figures, holds, acquisition, disposal, history]
    return from_units_by_column(TCR_SCHEMA, columns)


def month_table(tcrs: TcrValues, day: date) -> pa.Table:
    """What makes up one day's net Hold."""
    rows = []
    for place, (tcr_id, path, held, quote, _, _) in enumerate(tcrs.rows):
        for first_day, last_day, tenths in held:
            if quote and first_day <= day <= last_day:
                hold, months = hold_in_cents(quote, tenths), Period.named(path[2]).months
                value = hold * 100 // months
                rows.append((tcr_id, *path, tenths, quote[CENTS], hold, months, value, place))
    return from_units_by_column(MONTH_SCHEMA, _columns(rows, len(MONTH_SCHEMA)))


def _columns(rows: Sequence[Sequence[Any]], count: int) -> list[list[Any]]:
    return [list(map(itemgetter(index), rows)) for index in range(count)]


def portfolio_row(portfolio: Portfolio) -> Mapping[str, Any]:
    return {
        "worst_month": portfolio.worst.month if portfolio.worst else None,
        **{name: getattr(portfolio, name) for name in COSTS},
        "portfolio_requirement": portfolio.requirement,
    }
