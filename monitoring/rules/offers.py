"""An offer, and the thresholds of conduct for its prices and parameters (AF 3.2 to 3.4, 3.6)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

Curve = Sequence[tuple[Decimal, Decimal]]
"""Blocks: the MW up to which each runs, and its price."""

RESERVES = ("spinning", "supplemental", "regulation_up", "regulation_down")
ENERGY_FLOOR, RESERVE_FLOOR = Decimal(25), Decimal(10)
MANUAL, IN_AREA, USUAL = Decimal("0.10"), Decimal("0.175"), Decimal("0.25")
TIMES, MAXIMUMS = ("start_time", "min_run", "min_down"), ("max_economic", "ramp_rate")
PARAMETERS = (*TIMES, "min_economic", *MAXIMUMS)


@dataclass(frozen=True)
class Prices:
    """The part of an offer that is in dollars."""

    curve: Curve
    start_up: Decimal
    no_load: Decimal
    reserves: Mapping[str, Decimal] = field(default_factory=dict)


class Conduct(NamedTuple):
    """One part of an offer. For energy, it is at the MW that is furthest over its limit."""

    part: str
    offered: Decimal
    mitigated: Decimal
    threshold: Decimal
    limit: Decimal
    is_failed: bool
    mw: Decimal | None = None


def side_by_side(offered: Curve, mitigated: Curve) -> Iterator[tuple[Decimal, Decimal, Decimal]]:
    """Each stretch of the offer over which both prices hold: its last MW, and the two prices."""
    ends = {mw for mw, _ in offered} | {
        mw for mw, _ in mitigated if offered and mw < offered[-1][0]
    }
    for end in sorted(ends):
        yield end, _price_at(offered, end), _price_at(mitigated, end)


def _price_at(curve: Curve, mw: Decimal) -> Decimal:
    return next((price for end, price in curve if mw <= end), curve[-1][1])


def limit_of(mitigated: Decimal, threshold: Decimal) -> Decimal:
    return mitigated + threshold * abs(mitigated)


def conduct(
    offer: Prices, mitigated: Prices, *, is_manual: bool, is_in_area: bool
) -> list[Conduct]:
    def judged(
        part: str, offered: Decimal, cost: Decimal, threshold: Decimal, floor: Decimal
    ) -> Conduct:
        limit = limit_of(cost, threshold)
        return Conduct(part, offered, cost, threshold, limit, offered > limit and offered >= floor)

    threshold = MANUAL if is_manual else USUAL
    for_energy = IN_AREA if is_in_area and not is_manual else threshold
    blocks = [
        judged("energy", offered, cost, for_energy, ENERGY_FLOOR)._replace(mw=mw)
        for mw, offered, cost in side_by_side(offer.curve, mitigated.curve)
    ]
    return [
        *sorted(blocks, key=lambda each: (each.is_failed, each.offered - each.limit))[-1:],
        judged("start_up", offer.start_up, mitigated.start_up, threshold, Decimal(0)),
        judged("no_load", offer.no_load, mitigated.no_load, threshold, Decimal(0)),
        *(
            judged(name, price, mitigated.reserves[name], threshold, RESERVE_FLOOR)
            for name, price in offer.reserves.items()
        ),
    ]


def failed_parameters(
    offered: Mapping[str, Decimal], levels: Mapping[str, Decimal], *, is_manual: bool
) -> dict[str, str]:
    """Each that is as far from its reference level as a threshold, and how far."""
    changes = {
        name: offered[name] - levels[name]
        for name in PARAMETERS
        if name in offered and name in levels
    }
    longer = {name: hours for name, hours in changes.items() if name in TIMES and hours > 0}
    failed = {name: "3 hours or more above" for name, hours in longer.items() if hours >= 3}
    if sum(longer.values()) >= 6:
        failed = dict.fromkeys(longer, "with the other times, 6 hours or more above") | failed
    rise = Decimal("0.25") if is_manual else Decimal(1)
    if (more := changes.get("min_economic", 0)) > 0 and more >= rise * levels["min_economic"]:
        failed["min_economic"] = f"{rise:.0%} or more above"
    for name in MAXIMUMS:
        if changes.get(name, 0) < 0 and offered[name] <= levels[name] / 2:
            failed[name] = "50% or more below"
    return {
        name: (
            f"{name} of {offered[name].normalize():,f} is {how} its reference level of "
            f"{levels[name].normalize():,f}"
        )
        for name, how in failed.items()
    }
