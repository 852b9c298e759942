"""The pricing run: with the commitment fixed, the cheapest dispatch and its marginal prices."""

from contextlib import suppress
from math import inf

import numpy as np

from commitment.rules.case import PRODUCTS, SYSTEM, Case, in_mw
from commitment.rules.energy import energy_costs
from commitment.rules.network import Network
from commitment.rules.outcome import Binding, Pricing
from commitment.rules.programme import (
    ABSENT,
    Indices,
    Infeasible,
    Programme,
    Solution,
    SolverFailed,
    Term,
)
from commitment.rules.reserves import Reserves
from commitment.rules.schedule import LEAST_MW, Schedule
from commitment.rules.tangents import minimise_by_tangents
from commitment.rules.units import Units
from core.values.problems import Refused
from market.rules.grid import Floats

LEAST_PRICE = 1e-5
ROOMS_MW = 2e-6, 1e-4
"""The second makes up for the solver's tolerance on the steps, which is no scarcity."""
SCARCITY_PRICES = {"energy": 5_000, "line": 2_000, "regulation": 1_500, "reserve": 1_000}
"""In $/MWh, on top of the dearest offer. They apply only if the case cannot be met."""


def price(schedule: Schedule) -> Pricing:
    for room_mw in ROOMS_MW:
        market = _Market(schedule, room_mw)
        with suppress(Infeasible):
            return market.priced(market.solve())
    market.allow_scarcity()
    try:
        return market.priced(market.solve())
    except Infeasible:
        raise Refused("Some resource cannot follow the schedule within its own limits.") from None


class _Market:
    def __init__(self, schedule: Schedule, room_mw: float) -> None:
        self.schedule, self.case, self.programme = schedule, schedule.case, Programme()
        self.needs_tangents = False
        self.scarce: dict[str, tuple[str, Indices]] = {}
        """What can go unmet: its kind of price, and its variables by hour."""
        case, on, units = self.case, schedule.on, Units(self.programme, schedule.case)
        units.fix(on)
        lows, highs = (
            (units.limits.minimum - schedule.below) * on,
            (units.limits.maximum + schedule.above) * on,
        )
        # A step goes exactly as far as needed. With no room at all, a price could be any higher.
        stepped = np.isin(np.arange(case.hours) + 1, [each.hour for each in schedule.actions])
        lows, highs = lows - room_mw * (on & stepped), highs + room_mw * (on & stepped)
        self.output = self.programme.variables(highs, lows)
        units.require_ramps(self.output)
        self.costs = list(energy_costs(self.programme, case, self.output, units.on, on))
        supply = [
            (1, self.output),
            (1, self._unmet("load", "energy")),
            (-1, self._unmet("surplus", "energy")),
        ]
        self.balance = self.programme.equate(
            supply, case.net_load - schedule.exports_cut + schedule.imports_cut
        )
        self.reserves = self._clear_reserves(lows, highs, units)
        self.costs += self.reserves.costs
        self.network = Network(self.programme, case, case.grid) if case.grid else None
        if self.network:
            self.network.add_outputs(self.output)
            for trades, sign, cut in (
                (case.exports, -1, schedule.exports_cut),
                (case.imports, 1, schedule.imports_cut),
            ):
                self.network.add_trades(trades, sign, self.programme.variables(cut, cut))

    def _unmet(self, name: str, kind: str) -> Indices:
        self.scarce[name] = kind, self.programme.variables(np.zeros(self.case.hours))
        return self.scarce[name][1]

    def _clear_reserves(self, lows: Floats, highs: Floats, units: Units) -> Reserves:
        unmet = {
            need.name: self._unmet(
                need.name if need.zone else need.product,
                "regulation" if need.product.startswith("regulation") else "reserve",
            )
            for need in self.case.needs
        }
        reserves = Reserves(self.programme, self.case, units, unmet)
        self.programme.require(
            [(1, self.output), *((1, awards) for awards in reserves.above)],
            at_most=highs,
            where=np.max(reserves.above, axis=0) != ABSENT,
        )
        self.programme.require(
            [(1, self.output), (-1, reserves.below)], at_least=lows, where=reserves.below != ABSENT
        )
        return reserves

    def allow_scarcity(self) -> None:
        for _, variables in self.scarce.values():
            self.programme.limit(variables, inf)
        if self.network:
            self.network.allow_overloads()

    def solve(self) -> Solution:
        offers = [
            abs(price)
            for each in self.case.resources
            for price in (each.emergency_price, *each.reserve_prices.values())
        ]
        prices = {kind: extra + max(offers, default=0) for kind, extra in SCARCITY_PRICES.items()}
        while True:
            penalties: list[Term] = [
                (prices[kind], variables) for kind, variables in self.scarce.values()
            ]
            penalties += [(prices["line"], self.network.overloads)] if self.network else []
            solution = self._minimise(self.costs + penalties)
            if not (self.network and self.network.add_broken(solution)):
                return solution

    def _minimise(self, costs: list[Term]) -> Solution:
        weights = self.case.each("quadratic")
        if not self.needs_tangents:
            try:
                return self.programme.minimise(costs, squares=[(weights, self.output)])
            except SolverFailed:
                if not weights.any():
                    raise
                self.needs_tangents = True
        return minimise_by_tangents(self.programme, costs, (weights, self.output))

    def priced(self, solution: Solution) -> Pricing:
        case, duals = self.case, solution.duals
        energy_price = duals[self.balance]
        unmet = [
            (name, hour, mw)
            for name, (_, own) in self.scarce.items()
            for hour, mw in enumerate(solution[own])
        ]
        lmps, binding = {SYSTEM: energy_price}, []
        if network := self.network:
            by_bus = np.tile(energy_price, (len(network.grid.buses), 1))
            places = [network.row_of(each.bus) for each in case.resources]
            for limit in sorted(network.limits.values(), key=lambda each: (each.hour, each.name)):
                shadow_price, overload_mw = -duals[limit.row], float(solution[limit.overload])
                by_bus[:, limit.hour] -= shadow_price * limit.factors[:-1]
                unmet.append((f"line {limit.name}", limit.hour, overload_mw))
                if shadow_price > LEAST_PRICE:
                    factors = limit.factors[places]
                    binding.append(
                        Binding(limit.hour, limit.name, shadow_price, limit.rating, factors)
                    )
            lmps = dict(zip(map(str, network.grid.buses), by_bus, strict=True))
        return Pricing(
            self.schedule,
            solution[self.output],
            self.reserves.awarded(solution),
            energy_price,
            lmps,
            self._reserve_prices(solution),
            binding,
            binding_zones=self._binding_zones(solution),
            unmet=[
                f"hour {hour + 1}: {name} is out by {in_mw(mw)} MW"
                for name, hour, mw in unmet
                if mw > LEAST_MW
            ],
        )

    def _reserve_prices(self, solution: Solution) -> dict[tuple[str, str], Floats]:
        """A zone's price is the system's, and whatever its own requirement adds."""
        needs = self.case.needs
        zones = dict.fromkeys(need.zone for need in needs)
        return {
            (zone or SYSTEM, product): np.sum(
                [
                    solution.duals[self.reserves.rows[need.name]]
                    for need in needs
                    if need.product == product and need.zone in (None, zone)
                ],
                axis=0,
            )
            for zone in zones
            for product in PRODUCTS
        }

    def _binding_zones(self, solution: Solution) -> list[tuple[int, str]]:
        """Each hour and zone in which one of the zone's own needs has a price."""
        found = {
            (hour, str(need.zone))
            for need in self.case.zone_needs
            for hour, dual in enumerate(solution.duals[self.reserves.rows[need.name]])
            if dual > LEAST_PRICE
        }
        return sorted(found)


def all_on(case: Case) -> Schedule:
    """For a grid file, whose generators in service are the commitment."""
    on, none = np.ones((len(case.resources), case.hours), dtype=bool), np.zeros(case.hours)
    return Schedule(case, on, on * 0.0, on * 0.0, none, none, [], 0, False)
