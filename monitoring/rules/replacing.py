"""Read a case's resource as an offer, and replace the parts of it that fail (AF 3.2 to 3.6)."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal
from math import ceil, inf, isfinite

import numpy as np

from commitment.rules.case import Floats, Resource
from monitoring.rules.offers import RESERVES, Prices

Parameters = dict[str, Decimal]


def prices_of(each: Resource) -> Prices:
    """Its offer in dollars.

    A last block runs on to the resource's highest output. Of several starts, the dearest counts.
    """
    curve, top = [(_exact(mw), _exact(price)) for mw, price in each.curve], each.max_emergency.max()
    if curve and isfinite(top):
        curve[-1] = max(curve[-1][0], _exact(top)), curve[-1][1]
    reserves = {name: _exact(price) for name, price in each.reserve_prices.items()}
    return Prices(curve, _exact(each.start_ups[-1][1]), _exact(each.no_load), reserves)


def parameters_of(
    each: Resource, levels: Mapping[str, Decimal], forecast: Floats | None
) -> tuple[Parameters, Parameters]:
    """Its parameters as offered, and their reference levels.

    One that changes by the hour is taken at its worst. For a wind farm that is the hour in which
    it offers the least share of its forecast. Another variable resource rightly offers nothing in
    some hours, so its best one counts.
    """
    references = dict(levels)
    values = {
        "start_time": inf if each.start_time is None else each.start_time,
        "min_run": each.min_run,
        "min_down": each.min_down,
        "ramp_rate": min(each.ramp_up, each.ramp_down),
        "min_economic": each.minimum.max(),
        "max_economic": each.maximum.max() if each.is_variable else each.maximum.min(),
    }
    if forecast is not None and len(windy := np.flatnonzero(forecast > 0)):
        worst = windy[np.argmin(each.maximum[windy] / forecast[windy])]
        values["max_economic"] = each.maximum[worst]
        references["max_economic"] = _exact(forecast[worst])
    return {name: _exact(value) for name, value in values.items() if isfinite(value)}, references


def at_cost(each: Resource, cost: Prices, failed: Collection[str]) -> Resource:
    """The resource with its mitigated offer in place of the parts that failed."""
    if "energy" in failed:
        each = replace(each, curve=[(float(mw), float(price)) for mw, price in cost.curve])
    if "start_up" in failed:
        each = replace(each, start_ups=[(0, float(cost.start_up))])
    if "no_load" in failed:
        each = replace(each, no_load=float(cost.no_load))
    reserves = {name: float(cost.reserves[name]) for name in RESERVES if name in failed}
    return replace(each, reserve_prices={**each.reserve_prices, **reserves})


def at_levels(
    each: Resource,
    failed: Collection[str],
    levels: Mapping[str, Decimal],
    forecast: Floats | None,
    available: Floats | None,
) -> Resource:
    """The resource with its reference levels in place of the parameters that failed."""
    level = {name: float(levels[name]) for name in failed if name in levels}
    minimum, maximum = np.minimum(each.minimum, level.get("min_economic", inf)), each.maximum
    if "max_economic" in failed and forecast is not None:
        maximum = np.fmax(maximum, forecast)
    elif "max_economic" in level:
        could_make = inf if available is None else available
        maximum = np.maximum(maximum, np.minimum(level["max_economic"], could_make))
    return replace(
        each,
        minimum=minimum,
        maximum=maximum,
        min_emergency=np.minimum(each.min_emergency, minimum),
        max_emergency=np.maximum(each.max_emergency, maximum),
        start_time=level.get("start_time", each.start_time),
        min_run=max(ceil(level.get("min_run", each.min_run)), 1),
        min_down=max(ceil(level.get("min_down", each.min_down)), 1),
        ramp_up=max(each.ramp_up, level.get("ramp_rate", 0)),
        ramp_down=max(each.ramp_down, level.get("ramp_rate", 0)),
    )


def within_offered_limits(each: Resource, minimum: Decimal, maximum: Decimal) -> Resource:
    """A variable resource makes no more than it offers, nor more than it has in that hour."""
    highest = np.minimum(each.maximum, float(maximum))
    lowest = np.minimum(float(minimum), highest)
    return replace(
        each, minimum=lowest, maximum=highest, min_emergency=lowest, max_emergency=highest
    )


def _exact(value: float) -> Decimal:
    return Decimal(f"{value:.6f}")
