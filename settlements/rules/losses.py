"""Over-collected losses (Attachment AE 8.6.16): what an hour collects, and who is paid it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import floor, lcm
from typing import NamedTuple

from core.values.money import by_largest_remainder
from settlements.rules.bilateral import physical_parts
from settlements.rules.editions import CURRENT, Edition
from settlements.rules.terms import ENERGY, HourPrices, Line, Position, Trade, value_in_cents


class Unshareable(ValueError):
    """The hour has an amount, and no way to share it."""


class PoolWorkings(NamedTuple):
    pool: str
    injected_wh: int
    withdrawn_wh: int
    mlc: int | None
    cost_cents: int
    share: float
    """For showing. Exact shares decide the cents."""
    cents: int
    owners_wh: int
    """The owners' positive net withdrawals, by which they share."""


class HourWorkings(NamedTuple):
    hour: int
    day_ahead_cents: int
    cents: int
    system_mlc: int | None
    pools: list[PoolWorkings]


@dataclass
class Pool:
    injected: int = 0
    injected_mlc: int = 0
    """Σ watt-hours × MLC over its injections."""
    withdrawals: list[tuple[int, int]] = field(default_factory=list)
    """Each withdrawing location's watt-hours and MLC."""
    withdrawn: int = 0

    @property
    def mlc(self) -> Fraction:
        return Fraction(self.injected_mlc, self.injected or 1)

    def cost_of_losses(self, system_mlc: Fraction) -> Fraction:
        """What it cannot supply from within comes from the system."""
        if not self.withdrawn:
            return Fraction(0)
        own_supply = min(Fraction(self.injected, self.withdrawn), Fraction(1))
        supply_mlc = own_supply * self.mlc + (1 - own_supply) * system_mlc
        threshold = floor(supply_mlc)  # Whole prices above this are above the fraction too.
        dearer = [(wh, mlc) for wh, mlc in self.withdrawals if mlc > threshold]
        return sum(wh * mlc for wh, mlc in dearer) - supply_mlc * sum(wh for wh, _ in dearer)


def collected(positions: Iterable[Position], da: HourPrices, rt: HourPrices) -> tuple[int, int]:
    """The day-ahead amount, and both markets' together, in cents. Each is rounded once."""
    day_ahead = real_time = 0
    for market, _, location, _, wh, interface in positions:
        if interface:
            real_time += wh * (rt.mlc[location] - rt.mlc[interface])
        elif market == "rt":
            real_time += wh * (rt.lmp[location] - rt.mcc[location])
        else:
            day_ahead += wh * (da.lmp[location] - da.mcc[location])
            real_time -= wh * (rt.lmp[location] - rt.mcc[location])
    return value_in_cents(day_ahead), value_in_cents(day_ahead + real_time)


def metered_energy(positions: Iterable[Position], edition: Edition) -> dict[tuple[str, str], int]:
    """Net real-time watt-hours, by owner and location.

    A pseudo-tied resource's energy leaves the region, so it is also withdrawn at its interface.
    """
    net: dict[tuple[str, str], int] = defaultdict(int)
    for market, owner, location, _, wh, interface in positions:
        if market == "rt":
            net[owner, location] += wh
            if interface and wh < 0 and edition.exports_pseudo_ties:
                net[owner, interface] -= wh
    return net


def share_losses(
    hour: int,
    positions: Sequence[Position],
    trades: Iterable[Trade],
    prices: Mapping[str, HourPrices],
    pool_of: Mapping[str, str],
    edition: Edition = CURRENT,
) -> tuple[HourWorkings, dict[str, Line]]:
    """Share what one hour collects among the pools, and each pool's part among its owners."""
    day_ahead, cents = collected(positions, prices["da"], prices["rt"])
    metered = metered_energy(positions, edition)
    pools = _pools(metered, prices["rt"].mlc, pool_of)
    system_mlc = _system_mlc(pools.values())
    if system_mlc is None or not any(pool.withdrawn for pool in pools.values()):
        if cents:
            lacking = "injection" if pools and system_mlc is None else "withdrawal"
            raise Unshareable(f"it has no real-time net {lacking}")
        return HourWorkings(hour, day_ahead, 0, None, []), {}

    costs = {name: pool.cost_of_losses(system_mlc) for name, pool in pools.items()}
    weights = costs if any(costs.values()) else {n: Fraction(p.withdrawn) for n, p in pools.items()}
    withdrawals = _owners_withdrawals(metered, trades, pool_of, edition)
    totals: dict[str, int] = defaultdict(int)
    for own in withdrawals.values():
        for name, wh in own.items():
            totals[name] += wh
    rates = _whole({name: weight / (totals[name] or 1) for name, weight in weights.items()})
    owners = sorted(withdrawals)
    claims = [sum([rates.get(name, 0) * wh for name, wh in withdrawals[o].items()]) for o in owners]
    lines = {
        owner: Line(hour, "losses", "", sum(own.values()), None, paid, "", tuple(own.items()))
        for owner, claim, paid in zip(owners, claims, _split(cents, claims), strict=True)
        if claim and (own := withdrawals[owner])
    }

    parts = [rates[name] * totals[name] for name in pools]
    whole = sum(parts)
    workings = [
        PoolWorkings(
            name,
            pool.injected,
            pool.withdrawn,
            round(pool.mlc) if pool.injected else None,
            value_in_cents(int(costs[name])),
            part / whole,
            paid,
            totals[name],
        )
        for (name, pool), part, paid in zip(pools.items(), parts, _split(cents, parts), strict=True)
    ]
    return HourWorkings(hour, day_ahead, cents, round(system_mlc), workings), lines


def _pools(
    metered: Mapping[tuple[str, str], int], mlc: Mapping[str, int], pool_of: Mapping[str, str]
) -> dict[str, Pool]:
    net: dict[str, int] = defaultdict(int)
    for (_, location), wh in metered.items():
        net[location] += wh
    pools: dict[str, Pool] = defaultdict(Pool)
    for location, wh in net.items():
        pool = pools[pool_of[location]]
        if wh > 0:
            pool.withdrawn += wh
            pool.withdrawals.append((wh, mlc[location]))
        else:
            pool.injected -= wh
            pool.injected_mlc -= wh * mlc[location]
    return dict(sorted(pools.items()))


def _system_mlc(pools: Iterable[Pool]) -> Fraction | None:
    injecting = [pool for pool in pools if pool.injected]
    weights = [max(0, pool.injected - pool.withdrawn) for pool in injecting]
    if not any(weights):
        weights = [pool.injected for pool in injecting]
    weighted = (weight * pool.mlc for weight, pool in zip(weights, injecting, strict=True))
    return sum(weighted, Fraction(0)) / sum(weights) if injecting else None


def _owners_withdrawals(
    metered: Mapping[tuple[str, str], int],
    trades: Iterable[Trade],
    pool_of: Mapping[str, str],
    edition: Edition,
) -> dict[str, dict[str, int]]:
    """By owner and pool: what is positive at each location, once netted there."""
    energy = [each for each in trades if each.product == ENERGY and each.place in pool_of]
    moved = physical_parts(energy, metered) if edition.caps_schedules else {}
    net = defaultdict(int, metered)
    for trade in energy:
        wh = moved.get(trade, trade.wh)
        net[trade.seller, trade.place] += wh
        net[trade.buyer, trade.place] -= wh
    withdrawals: dict[str, dict[str, int]] = defaultdict(dict)
    for (owner, location), wh in net.items():
        if wh > 0:
            own, pool = withdrawals[owner], pool_of[location]
            own[pool] = own.get(pool, 0) + wh
    return withdrawals


def _whole(fractions: Mapping[str, Fraction]) -> dict[str, int]:
    """Whole numbers in the same proportions."""
    scale = lcm(*(each.denominator for each in fractions.values()))
    return {name: f.numerator * (scale // f.denominator) for name, f in fractions.items()}


def _split(cents: int, weights: Sequence[int]) -> list[int]:
    """A charge is shared exactly as a payment of its size would be."""
    shares = by_largest_remainder(abs(cents), weights)
    return shares if cents >= 0 else [-share for share in shares]
