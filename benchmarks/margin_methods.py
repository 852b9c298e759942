"""How the margin model does on real congestion, beside the spec's baseline and other constants.

    python -m benchmarks.margin_methods [DATA FOLDER]

Each method is judged at equal security: with the k at which it asks, over a market's cases, what
the tariff asks. The figure is its uncovered loss as a share of the tariff's.
"""

import sys
from functools import cache
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import pandas as pd

import tariffdesk
from credit.rules.kernel import Rows
from credit.rules.occurrence import daily_prices, roster_of
from market.rules.calendar import TimeOfUse
from market.rules.periods import Period
from market.rules.prices import History
from risk.rules.model import METHOD, Floats, Method, outlook_on


class Market(NamedTuple):
    path: str
    first: str
    last: str


class Judgement(NamedTuple):
    k: float
    share_uncovered: float


MARKETS = {
    "CAISO": Market("caiso-day-ahead", "2022-01-01", "2025-05-31"),
    "ERCOT": Market("congestion-history/ercot.zip", "2017-01-01", "2022-12-31"),
    "NYISO": Market("congestion-history/nyiso.zip", "2018-01-01", "2021-12-31"),
}
CANDIDATES = [Method(*each) for each in product((5, 10, 20, 40), (45, 90, 180), (0, 1 / 6, 1))]
BASELINE_MONTHS = 96


def judged(cases: pd.DataFrame) -> Judgement:
    """`cases` is a backtest. One with no model figure asks what the tariff asks."""
    names = ("reference_price", "realised", "model_expected", "model_scale")
    reference, realised, expected, scale = (cases[name].astype(float).to_numpy() for name in names)
    tariff, loss = np.maximum(0, -reference), np.maximum(0, -realised)

    def asked(k: float) -> Floats:
        return np.where(np.isnan(scale), tariff, np.maximum(0, k * scale - expected))

    low, high = 0.0, 100.0
    while high - low > 1e-6:
        k = (low + high) / 2
        low, high = (low, k) if asked(k).sum() > tariff.sum() else (k, high)
    uncovered = np.maximum(0, loss - asked(low)).sum() / np.maximum(0, loss - tariff).sum()
    return Judgement(low, float(uncovered))


def with_method(
    cases: pd.DataFrame, history: History, method: Method | None, lead: int = 0
) -> pd.DataFrame:
    """The same cases with another method's figures, or with None the baseline's."""
    rows, figures = roster_of(history).rows, np.zeros((2, len(cases)))
    ends = [cases[end].map(rows).to_numpy() for end in ("source", "sink")]
    for (period, name), own in cases.groupby(["period", "class"]).indices.items():
        month, time_of_use = Period.named(period), TimeOfUse(name)
        then, (sources, sinks) = month.month_after(-lead), (each[own] for each in ends)
        if method is None:
            figures[:, own] = _baseline(history, then, time_of_use, sources, sinks)
        else:
            outlook = outlook_on(history, then.first_day, time_of_use, method)
            expected = outlook.expected[sinks] - outlook.expected[sources]
            figures[:, own] = expected, outlook.path_scales(sources, sinks)
        figures[:, own] *= month.hours(time_of_use)
    return cases.assign(model_expected=figures[0], model_scale=figures[1])


def _baseline(
    history: History, month: Period, time_of_use: TimeOfUse, sources: Rows, sinks: Rows
) -> tuple[Floats, Floats]:
    """The spec's: past months' means, with weights that halve each month and each six months."""
    months = [month.month_after(-age) for age in range(1, BASELINE_MONTHS + 1)]
    means = np.array([_month_means(history, each, time_of_use) for each in months]).T
    paths = means[sinks] - means[sources]

    def mean(values: Floats, half_life: int) -> Floats:
        weights = ~np.isnan(values) * 0.5 ** (np.arange(BASELINE_MONTHS) / half_life)
        with np.errstate(invalid="ignore"):  # A path with no past month has no figure.
            found: Floats = np.nansum(values * weights, axis=1) / weights.sum(axis=1)
        return found

    expected = mean(paths, 1)
    return expected, mean(abs(paths - expected[:, None]), 6)


@cache
def _month_means(history: History, month: Period, time_of_use: TimeOfUse) -> Floats:
    """Not a number where a location had no price of its own."""
    days = daily_prices(history, month, time_of_use)
    hours = days.hours.sum()
    means = days.sums.sum(axis=1) / 10_000 / max(hours, 1)
    return np.where(days.proxy_hours.sum(axis=1) < hours, means, np.nan)


def main(data: Path) -> None:
    shares: dict[Method, dict[str, float]] = {method: {} for method in CANDIDATES}
    print("market lead   cases  baseline  model  equal k  margin passed  asked ÷ tariff's")
    for name, market in MARKETS.items():
        prices = tariffdesk.read_prices(data / market.path)
        for lead in (3, 1, 0):
            cases = tariffdesk.backtest(prices, market.first, market.last, lead=lead)
            baseline, ours = judged(with_method(cases, prices._history, None, lead)), judged(cases)
            passed = (-cases.realised > cases.model_margin).mean()
            asked = cases.model_margin.sum() / (-cases.reference_price).clip(lower=0).sum()
            print(
                f"{name} {lead:5} {len(cases):7,} {baseline.share_uncovered:9.3f} "
                f"{ours.share_uncovered:6.3f} {ours.k:8.2f} {passed:14.2%} {asked:17.2f}"
            )
        for method in CANDIDATES:
            shares[method][name] = judged(
                with_method(cases, prices._history, method)
            ).share_uncovered
    _tell_of_held_out_markets(shares)


def _tell_of_held_out_markets(shares: dict[Method, dict[str, float]]) -> None:
    print(f"The desk's constants: {geometric_mean(shares[METHOD].values()):.3f}")
    for held_out in MARKETS:
        on_the_others = {
            method: geometric_mean(share for name, share in own.items() if name != held_out)
            for method, own in shares.items()
        }
        best = min(on_the_others, key=on_the_others.__getitem__)
        print(f"Chosen without {held_out}: {tuple(best)}, which gives {shares[best][held_out]:.3f}")
    means = sorted(geometric_mean(own.values()) for own in shares.values())
    print(f"All {len(means)} candidates: {means[0]:.3f} to {means[-1]:.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "../shared/data"))
