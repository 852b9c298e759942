"""The pricing run: with the commitment fixed, the cheapest dispatch and its marginal prices."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from math import inf

import numpy as np

from commitment.rules.case import PRODUCTS, Case, in_mw
from commitment.rules.network import Network
from commitment.rules.outcome import SYSTEM, Binding, Pricing
from commitment.rules.programme import Indices, Infeasible, Programme, Solution, Term
from commitment.rules.schedule import LEAST_MW, Schedule
from commitment.rules.units import Units
from core.values.problems import Problem, Refused, quoted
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
    return market.priced(market.solve())


class _Market:
    def __init__(self, schedule: Schedule, room_mw: float) -> None:
        self.schedule, self.case, self.programme = schedule, schedule.case, Programme()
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
        self.costs = list(self._energy_costs())
        supply = [
            (1, self.output),
            (1, self._unmet("load", "energy")),
            (-1, self._unmet("surplus", "energy")),
        ]
        self.balance = self.programme.equate(
            supply, case.net_load - schedule.exports_cut + schedule.imports_cut
        )
        self._clear_reserves(lows, highs)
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

    def _energy_costs(self) -> Iterator[Term]:
        """A curve of several blocks costs the highest of the lines through them."""
        for each, output, on in zip(
            self.case.resources, self.output, self.schedule.on, strict=True
        ):
            if any(later < price - 0.01 for (_, price), (_, later) in pairwise(each.curve)):
                message = "its price falls as output rises, so it has no marginal price."
                raise Refused(Problem(message, column=f"resource {quoted(each.id)}"))
            if len(each.curve) == 1:
                yield each.curve[0][1], output
            elif each.curve:
                ends, prices = np.array(each.curve).T
                cost = self.programme.variables(inf, -inf, where=on)
                bases = (each.energy_cost(ends) - each.quadratic * ends**2 - prices * ends)[:, None]
                self.programme.require(
                    [(1, cost), (-prices[:, None], output)], at_least=bases, where=on
                )
                yield 1, cost

    def _clear_reserves(self, lows: Floats, highs: Floats) -> None:
        case, programme, on = self.case, self.programme, self.schedule.on
        needs = dict(
            zip(PRODUCTS, (case.reserve, case.regulation_up, case.regulation_down), strict=True)
        )
        self.awards, self.requirements = {}, {}
        for name, need in needs.items():
            is_wanted = need + sum(case.zones.values()) * (name == "spinning") > 0
            self.awards[name] = awards = programme.variables(
                case.each("max_reserve"), where=on & is_wanted
            )
            self.costs.append(
                ([[each.reserve_prices.get(name, 0)] for each in case.resources], awards)
            )
            unmet = self._unmet(name, "reserve" if name == "spinning" else "regulation")
            self.requirements[name] = programme.require(
                [(1, awards), (1, unmet)], at_least=need, where=need > 0
            )
        spinning, up, down = self.awards.values()
        programme.require(
            [(1, self.output), (1, spinning), (1, up)],
            at_most=highs,
            where=np.maximum(spinning, up) >= 0,
        )
        programme.require([(1, self.output), (-1, down)], at_least=lows, where=down >= 0)
        self.zones = {
            zone: programme.require(
                [
                    ([[each.zone == zone] for each in case.resources], spinning),
                    (1, self._unmet(f"reserve in zone {zone}", "reserve")),
                ],
                at_least=need,
                where=need > 0,
            )
            for zone, need in case.zones.items()
        }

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
            solution = self.programme.minimise(
                self.costs + penalties, squares=[(self.case.each("quadratic"), self.output)]
            )
            if not (self.network and self.network.add_broken(solution)):
                return solution

    def priced(self, solution: Solution) -> Pricing:
        energy_price, duals = solution.duals[self.balance], solution.duals
        lmps, binding = {SYSTEM: energy_price}, []
        unmet = [
            (name, hour, mw)
            for name, (_, own) in self.scarce.items()
            for hour, mw in enumerate(solution[own])
        ]
        if network := self.network:
            by_bus = np.tile(energy_price, (len(network.grid.buses), 1))
            places = [network.row_of(each.bus) for each in self.case.resources]
            for limit in sorted(network.limits.values(), key=lambda each: (each.hour, each.name)):
                by_bus[:, limit.hour] += duals[limit.row] * limit.factors[:-1]
                unmet.append((f"line {limit.name}", limit.hour, float(solution[limit.overload])))
                if -duals[limit.row] > LEAST_PRICE:
                    binding.append(
                        Binding(
                            limit.hour,
                            limit.name,
                            -duals[limit.row],
                            limit.rating,
                            limit.factors[places],
                        )
                    )
            lmps = dict(zip(map(str, network.grid.buses), by_bus, strict=True))
        reserve_prices = {
            (zone, name): duals[rows]
            + (duals[self.zones[zone]] if zone in self.zones and name == "spinning" else 0)
            for zone in (SYSTEM, *self.zones)
            for name, rows in self.requirements.items()
        }
        return Pricing(
            self.schedule,
            solution[self.output],
            {name: solution[awards] for name, awards in self.awards.items()},
            energy_price,
            lmps,
            reserve_prices,
            binding,
            [
                (hour, zone)
                for zone, rows in self.zones.items()
                for hour in np.flatnonzero(duals[rows] > LEAST_PRICE).tolist()
            ],
            [
                f"hour {hour + 1}: {name} is out by {in_mw(mw)} MW"
                for name, hour, mw in unmet
                if mw > LEAST_MW
            ],
        )


def all_on(case: Case) -> Schedule:
    """For a grid file, whose generators in service are the commitment."""
    on, none = np.ones((len(case.resources), case.hours), dtype=bool), np.zeros(case.hours)
    return Schedule(case, on, on * 0.0, on * 0.0, none, none, [], 0, False)
