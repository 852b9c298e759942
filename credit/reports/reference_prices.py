"""The report of reference prices, for all pairs of locations or for chosen paths."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
from django.urls import reverse

from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, File, Options
from core.values import clock
from credit.path_tables import chosen_paths, reference_price_table
from credit.rules.reference import Product
from credit.services.accounts import basis_on
from market.options import class_option, period_option
from market.services.locations import location_ids


@reports.register
class ReferencePricesReport(Report):
    name = "reference-prices"
    title = "Reference prices"
    help = "The reference prices of one period and class (5A.2), in SPP's own layout."
    permission = "credit.view_requirement"
    units = {"HOURLY_REFERENCE_PRICE": "$/MWh", "PRODUCT_REFERENCE_PRICE": "$/MW"}

    class options(Options):
        as_of = Day(initial=clock.today, help_text="The day of the calculation.")
        period = period_option()
        class_ = class_option()
        paths = File(required=False, help_text="A table of source and sink. All pairs without it.")

    def build(self, request: Request) -> pa.Table:
        asked = request.options
        book, product = basis_on(asked["as_of"]).book, Product(asked["period"], asked["class"])
        names = sorted(location_ids())
        sources, sinks = chosen_paths(asked["paths"], names, request.notes)
        return reference_price_table(
            book, product, names, sources, sinks, request.notes, skip_unpriced=not asked["paths"]
        )

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        ends = {"source": row["SOURCE_LOCATION"], "sink": row["SINK_LOCATION"]}
        return reverse(
            "price", query=ends | {n: str(options[n]) for n in ("period", "class", "as_of")}
        )
