"""Valued portfolios as tables, for commands and pages alike."""

from collections.abc import Mapping
from typing import Any

from core.tables.schema import FINE_PRICE, INTEGER, MEGAWATTS, MONEY, TEXT
from credit.rules.portfolio import Portfolio, TcrValue
from credit.rules.quotes import Path, Quote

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
PORTFOLIO_SCHEMA = {"worst_month": TEXT, **COSTS, "portfolio_requirement": MONEY}


def path_row(path: Path) -> dict[str, Any]:
    return dict(zip(PATH_SCHEMA, map(str, path), strict=True))


def quote_row(quote: Quote | None) -> dict[str, Any]:
    figures = {name: getattr(quote, name, None) for name in QUOTE_SCHEMA}
    return figures | {"history": (quote.caveats or "whole") if quote else None}


def tcr_row(tcr: TcrValue) -> Mapping[str, Any]:
    own = {name: getattr(tcr, name) for name in ("tcr_id", "mw", *COSTS)}
    return own | path_row(tcr.path) | quote_row(tcr.quote)


def portfolio_row(portfolio: Portfolio) -> Mapping[str, Any]:
    return {
        "worst_month": portfolio.worst.month if portfolio.worst else None,
        **{name: getattr(portfolio, name) for name in COSTS},
        "portfolio_requirement": portfolio.requirement,
    }
