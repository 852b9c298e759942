"""The hourly reference price as others would work it out: in floats, on prices in memory."""

from collections.abc import Callable

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from credit.rules.kernel import Rows
from credit.rules.reference import Years

Floats = NDArray[np.float64]
Peer = Callable[[], Floats]

BATCH = 256
QUERY = """
    WITH yearly AS (
        SELECT path, a.weight, avg(b.price - a.price) AS mean,
               quantile_cont(a.price - b.price, [0.75, 0.9]) AS stress
        FROM paths JOIN prices a ON a.location = source
                   JOIN prices b ON b.location = sink AND b.hour = a.hour
        GROUP BY path, a.weight
    ), blended AS (
        SELECT path, sum(weight * mean) AS mean,
               sum(weight * stress[1]) AS mild, sum(weight * stress[2]) AS harsh
        FROM yearly GROUP BY path
    )
    SELECT mean - greatest(0, if(mean > 0, mild, harsh)) AS price FROM blended ORDER BY path
"""


def duckdb_query(years: Years, sources: Rows, sinks: Rows) -> Peer:
    database = duckdb.connect()
    long = []
    for weight, year in zip((0.75, 0.25), years, strict=True):
        location, hour = (index.ravel() for index in np.indices(year.prices.shape))
        columns = {
            "location": location,
            "hour": year.hours[hour],
            "price": year.prices.ravel() / 1e4,
        }
        long.append(pa.table(columns | {"weight": np.full(len(hour), weight)}))
    database.from_arrow(pa.concat_tables(long)).create("prices")
    paths = pa.table({"path": np.arange(len(sources)), "source": sources, "sink": sinks})
    database.from_arrow(paths).create("paths")
    return lambda: np.asarray(database.execute(QUERY).fetchnumpy()["price"])


def batched_percentile(years: Years, sources: Rows, sinks: Rows) -> Peer:
    prices = [year.prices / 1e4 for year in years]

    def batch(paths: slice) -> Floats:
        opposite = [each[sources[paths]] - each[sinks[paths]] for each in prices]
        mean = -_blend(*(each.mean(axis=1) for each in opposite))
        mild, harsh = _blend(*(np.percentile(each, [75, 90], axis=1) for each in opposite))
        return mean - np.maximum(0, np.where(mean > 0, mild, harsh))

    return lambda: np.hstack([batch(slice(n, n + BATCH)) for n in range(0, len(sources), BATCH)])


def pandas_by_path(years: Years, sources: Rows, sinks: Rows) -> Peer:
    frames = [pd.DataFrame(year.prices.T / 1e4) for year in years]

    def one(source: int, sink: int) -> float:
        opposite = [frame[source] - frame[sink] for frame in frames]
        mean = -_blend(*(each.mean() for each in opposite))
        stress = _blend(*(each.quantile(0.75 if mean > 0 else 0.9) for each in opposite))
        return float(mean - max(0.0, float(stress)))

    return lambda: np.array(list(map(one, sources, sinks)))


def only_differences(years: Years, sources: Rows, sinks: Rows) -> Callable[[], None]:
    """The floor on one core: form each path's hourly differences, and do nothing with them."""

    def form() -> None:
        for year in years:
            step = 131_072 // len(year.hours)
            for n in range(0, len(sources), step):
                year.prices.take(sources[n : n + step], 0) - year.prices.take(
                    sinks[n : n + step], 0
                )

    return form


def _blend(recent: Floats, distant: Floats) -> Floats:
    return 0.75 * recent + 0.25 * distant
