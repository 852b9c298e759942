from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from django.urls import reverse
from numpy.typing import NDArray

from core.files.tables.rows import read_rows
from core.files.tables.sources import Source
from core.reports.columns import FINE_PRICE, MONEY, decimals
from core.reports.kinds import Report, Request, reports
from core.reports.options import Day, File, Options
from core.values import clock
from core.values.problems import Problems, counted, listed
from credit.columns import ENDS, with_sound_paths
from credit.rules.kernel import Rows
from credit.rules.occurrence import Occurrence, roster_of
from credit.rules.reference import Product, Unpriced, price_paths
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
        years = book.years(product)
        request.notes += [_about(year, label) for year, label in zip(years, "12", strict=True)]
        if lacking := book.unpriced_locations(product):
            is_priced = priced_paths(lacking, names, sources, sinks)
            if asked["paths"] and not is_priced.all():
                ends = {names[each] for each in np.union1d(sources, sinks)}
                raise Unpriced(*(why for name in sorted(ends) for why in lacking.get(name, ())))
            if left_out := int((~is_priced).sum()):
                request.notes.append(
                    f"{counted(left_out, 'path')} left out as unpriced: those to or from "
                    f"{listed(sorted(lacking))}."
                )
                request.notes += [why for name in sorted(lacking)[:5] for why in lacking[name]]
            sources, sinks = sources[is_priced], sinks[is_priced]
        rows = roster_of(book.history).rows_of(names)
        prices = price_paths(years, rows[sources], rows[sinks], book.policy)
        columns = {
            "SOURCE_LOCATION": coded(sources, names),
            "SINK_LOCATION": coded(sinks, names),
            "TIME_OF_USE": coded(np.zeros(len(sources), np.int8), [product.time_of_use.value]),
            "HOURLY_REFERENCE_PRICE": decimals(prices.millionths(prices.hourly), FINE_PRICE),
            "PRODUCT_REFERENCE_PRICE": decimals(prices.cents(product.hours), MONEY),
        }
        for number, year in enumerate(years, 1):
            proxied = year.proxy_hours[rows] > 0
            flags = coded(proxied[sources] | proxied[sinks], ["N", "Y"])
            columns[f"YEAR_{number}_PROXY_PRICE_IND"] = flags
        return pa.table(columns)

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        ends = {"source": row["SOURCE_LOCATION"], "sink": row["SINK_LOCATION"]}
        return reverse(
            "price", query=ends | {n: str(options[n]) for n in ("period", "class", "as_of")}
        )


def chosen_paths(file: Source | None, names: list[str], notes: list[str]) -> tuple[Rows, Rows]:
    """The paths of a file, or all pairs, as places in `names`."""
    if file is None:
        sources, sinks = np.nonzero(~np.eye(len(names), dtype=bool))
        return sources, sinks
    place, problems = {name: index for index, name in enumerate(names)}, Problems()
    rows = with_sound_paths(read_rows(file, ENDS, problems, notes), place, problems)
    problems.refuse_if_any()
    sources, sinks = (np.array([place[row[end.name]] for row in rows], np.intp) for end in ENDS)
    return sources, sinks


def priced_paths(
    unpriced: Collection[str], names: list[str], sources: Rows, sinks: Rows
) -> NDArray[np.bool_]:
    """Which paths, given as places in `names`, have neither end at an unpriced location."""
    is_priced = np.array([name not in unpriced for name in names], dtype=bool)
    return np.logical_and(is_priced[sources], is_priced[sinks])


def coded(codes: NDArray[Any], words: list[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(words, pa.string()))


def _about(year: Occurrence, label: str) -> str:
    return (
        f"Year {label} is {year.period}: {counted(len(year.hours), 'hour')} used, "
        f"{year.eis_hours:,} of them from EIS prices, and {year.left_out:,} left out."
    )
