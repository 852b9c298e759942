"""The reference price kernel against its peers, on random paths among 1,200 locations."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from benchmarks import peers
from benchmarks.generated import AS_OF, LOCATIONS, GeneratedHistory
from benchmarks.measure import Result, best_seconds, publish
from credit.rules.kernel import Rows
from credit.rules.policy import Policy
from credit.rules.reference import Product, price_paths, reference_years
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period

TARIFF = Policy(
    Decimal("0.75"), Decimal(75), Decimal(90), "blended", Decimal("0.05"), Decimal("0.9"), 2
)
PATHS = 50_000
"""Too few for a path to share its differences with its reverse, which would flatter the kernel."""
PEERS = (
    ("DuckDB quantile_cont", peers.duckdb_query, 20_000, 20),
    ("batched np.percentile", peers.batched_percentile, 20_000, 5),
    ("pandas path by path", peers.pandas_by_path, 500, None),
)


def random_paths(count: int) -> tuple[Rows, Rows]:
    random = np.random.default_rng(0)
    sources = random.integers(len(LOCATIONS), size=count)
    return sources, (sources + random.integers(1, len(LOCATIONS), size=count)) % len(LOCATIONS)


def measure(period: str) -> Iterator[Result]:
    product = Product(Period.named(period), TimeOfUse.ON)
    years = reference_years(GeneratedHistory(), product, AS_OF, TARIFF)
    sources, sinks = random_paths(PATHS)
    prices = price_paths(years, sources, sinks, TARIFF)
    own = best_seconds(lambda: price_paths(years, sources, sinks, TARIFF), 7) / PATHS
    yield Result(f"{product}: kernel", own * 1e6, "µs/path")
    for name, prepare, count, target in PEERS:
        peer = prepare(years, sources[:count], sinks[:count])
        expected = prices.hourly[:count] / prices.denominator / 1e4
        np.testing.assert_allclose(peer(), expected, atol=1e-8, err_msg=f"{name} disagrees")
        ratio = best_seconds(peer, 2) / count / own
        yield Result(f"{product}: kernel's rate ÷ {name}", ratio, "×", at_least=target)
    floor = best_seconds(peers.only_differences(years, sources, sinks)) / PATHS
    what = f"{product}: kernel's time ÷ only forming the differences"
    yield Result(what, own / floor, "×", at_most=3.5)


if __name__ == "__main__":
    publish(result for period in ("Jul_26", "Winter_26") for result in measure(period))
