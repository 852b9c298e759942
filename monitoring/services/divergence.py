"""Price divergence over the 28 days that end on a day, and who traded virtually there."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.values.money import from_units
from market.rules.calendar import first_hour, hours_of
from market.rules.prices import MISSING, Market
from market.services.prices import history_at
from monitoring.rules.divergence import DAYS
from settlements.models import Position
from settlements.rules.terms import VIRTUALS, WH_PLACES


@dataclass(frozen=True)
class Window:
    """Each market's hourly LMPs by location, in ten-thousandths. NaN is a missing price."""

    hours: range
    day_ahead: dict[str, NDArray[np.float64]]
    real_time: dict[str, NDArray[np.float64]]

    def at(self, location: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        nothing = np.full(len(self.hours), np.nan)
        return self.day_ahead.get(location, nothing), self.real_time.get(location, nothing)


def window_ending(day: date, days: int = DAYS) -> Window:
    first, history = day - timedelta(days=days - 1), history_at()
    hours, markets = range(first_hour(first), hours_of(day).stop), []
    for market in (Market.DAY_AHEAD, Market.REAL_TIME):
        prices: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.full(len(hours), np.nan))
        for each, hourly in history.days(market, first, day, "lmp").items():
            start = first_hour(each) - hours.start
            for name, own in zip(
                hourly.locations,
                np.where(hourly.prices == MISSING, np.nan, hourly.prices),
                strict=True,
            ):
                prices[name][start : start + len(own)] = own
        markets.append(dict(prices))
    return Window(hours, *markets)


def virtual_traders(hours: range, locations: Collection[str]) -> dict[str, list[dict[str, Any]]]:
    """At each location, the largest first."""
    virtuals = Position.objects.filter(
        hour__gte=hours.start, hour__lt=hours.stop, kind__in=VIRTUALS
    )
    rows = virtuals.order_by("id").values_list(
        "location__name", "owner__code", "kind", "hour", "wh"
    )
    standing = {row[:-1]: row[-1] for row in rows.iterator() if row[0] in locations}
    sums: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    for (location, owner, kind, _), wh in standing.items():
        sums[location][owner][kind] += abs(wh)
    return {
        location: [
            {"trader": owner} | {f"{kind}s (MWh)": _mwh(own[kind]) for kind in VIRTUALS}
            for owner, own in sorted(traders.items(), key=lambda each: (-each[1].total(), each[0]))
            if own.total()
        ]
        for location, traders in sums.items()
    }


def _mwh(wh: int) -> Decimal:
    return round(from_units(wh, WH_PLACES), 1)
