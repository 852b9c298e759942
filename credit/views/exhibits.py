"""The charts and tables that more than one page shows."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
from django.http import HttpRequest
from django.urls import reverse

from core.pages.listing import Link, Listing
from core.reports.charts import Chart, Series
from core.reports.columns import INTEGER
from core.values.money import to_cents
from credit.models import Requirement
from credit.presentation import path_row, tcr_table
from credit.rules.portfolio import Portfolio
from credit.rules.quotes import Path

UNITS = {"reference_price": "$/MW"}
TCR_COLUMNS = (
    *("tcr_id", "source", "sink", "period", "class", "mw"),
    *("reference_price", "etcre_hold", "acquisition_cost"),
)


def price_url(path: Path, **basis: object) -> str:
    return reverse(
        "price", query=path_row(path) | {name: str(value) for name, value in basis.items()}
    )


def tcr_links(requirement: Requirement, portfolio: Portfolio) -> dict[str, Link]:
    def to_tcr(row: Mapping[str, Any]) -> str:
        return reverse("tcr", args=[requirement.pk, row["_place"]])

    def to_price(row: Mapping[str, Any]) -> str:
        return price_url(portfolio.tcrs[row["_place"]].path, requirement=requirement.pk)

    figures = ("tcr_id", "etcre_hold", "monthly_value", "acquisition_cost", "disposal_cost")
    return {**dict.fromkeys(figures, to_tcr), "reference_price": to_price}


def tcr_listing(request: HttpRequest, requirement: Requirement, portfolio: Portfolio) -> Listing:
    rows = tcr_table(portfolio.tcrs)
    return Listing(
        request,
        "TCRs",
        rows.append_column("_place", pa.array(range(len(rows)), INTEGER)).sort_by("etcre_hold"),
        show=[*TCR_COLUMNS, *["disposal_cost"] * bool(portfolio.disposal_cost), "history"],
        links=tcr_links(requirement, portfolio),
        units=UNITS,
        totals=["mw", "acquisition_cost", "disposal_cost"],
        empty="It holds no unsettled TCRs.",
        per_page=25,
    )


def months_chart(requirement: Requirement, portfolio: Portfolio) -> Chart:
    months, worst = portfolio.months, portfolio.worst
    return Chart(
        "Net ETCRE Hold by month, with the worst month marked",
        "Month",
        "Net ETCRE Hold ($)",
        [f"{month.day:%b %Y}{' (worst)' * (month == worst)}" for month in months],
        [
            Series(
                "Worst month",
                [to_cents(m.net) if m == worst else None for m in months],
                "bars",
                "bad",
            ),
            Series(
                "Other months", [None if m == worst else to_cents(m.net) for m in months], "bars"
            ),
        ],
        links=[reverse("month", args=[requirement.pk, month.month]) for month in months],
    )
