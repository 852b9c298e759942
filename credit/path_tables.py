"""Choose many paths and price them as a table, for the reports and the `tariffdesk` package.

A path's source and sink are given as places in a sorted list of the locations' names.
"""

from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.files.tables.rows import read_rows
from core.files.tables.sources import Source
from core.reports.columns import FINE_PRICE, MONEY, coded, decimals
from core.values.problems import Problems, counted, listed
from credit.columns import ENDS, with_sound_paths
from credit.rules.kernel import Rows
from credit.rules.occurrence import Occurrence, roster_of
from credit.rules.quotes import PriceBook
from credit.rules.reference import Product, Unpriced, price_paths


def reference_price_table(
    book: PriceBook,
    product: Product,
    names: list[str],
    sources: Rows,
    sinks: Rows,
    notes: list[str],
    *,
    skip_unpriced: bool,
) -> pa.Table:
    """The reference prices of one period and class (5A.2), in SPP's own layout.

    A path to or from an unpriced location is refused, or with `skip_unpriced` left out and noted.
    """
    years = book.years(product)
    notes += [_about(year, label) for year, label in zip(years, "12", strict=True)]
    lacking = book.unpriced_locations(product)
    is_priced = priced_paths(lacking, names, sources, sinks)
    if not is_priced.all():
        if not skip_unpriced:
            ends = {names[each] for each in np.union1d(sources, sinks)}
            raise Unpriced(*(why for name in sorted(ends) for why in lacking.get(name, ())))
        notes += _about_left_out(int((~is_priced).sum()), lacking)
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


def _about(year: Occurrence, label: str) -> str:
    return (
        f"Year {label} is {year.period}: {counted(len(year.hours), 'hour')} used, "
        f"{year.eis_hours:,} of them from EIS prices, and {year.left_out:,} left out."
    )


def _about_left_out(paths: int, lacking: Mapping[str, list[str]]) -> list[str]:
    locations = sorted(lacking)
    return [
        f"{counted(paths, 'path')} left out as unpriced: those to or from {listed(locations)}.",
        *(why for name in locations[:5] for why in lacking[name]),
    ]
