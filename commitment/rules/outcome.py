"""What a pricing run gives: dispatch, prices and make-whole payments."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from commitment.rules.case import PRODUCTS, SYSTEM, in_dollars, in_mw
from commitment.rules.manual import runs_of
from commitment.rules.schedule import Schedule
from market.rules.grid import Floats


class Binding(NamedTuple):
    hour: int
    name: str
    shadow_price: float
    rating: float
    factors: Floats
    """By resource: its Resource-to-Load Distribution Factor. A negative one relieves the line."""


class MakeWhole(NamedTuple):
    """One unbroken commitment, from and to its hours counted from 1."""

    resource: str
    first_hour: int
    last_hour: int
    mwh: float
    cost: float
    revenue: float
    payment: float


@dataclass(frozen=True, eq=False)
class Pricing:
    schedule: Schedule
    output: Floats
    awards: Mapping[str, Floats]
    """By product, as resource × hour."""
    energy_price: Floats
    """By hour, at the load as a whole. What a bus has beyond it is congestion."""
    lmps: Mapping[str, Floats]
    reserve_prices: Mapping[tuple[str, str], Floats]
    """By zone and product."""
    binding: Sequence[Binding]
    binding_zones: Sequence[tuple[int, str]]
    unmet: Sequence[str]

    @property
    def offered_costs(self) -> Floats:
        costs = np.zeros(self.output.shape)
        for row, (each, on) in enumerate(
            zip(self.schedule.case.resources, self.schedule.on, strict=True)
        ):
            reserves = sum(
                each.reserve_prices.get(name, 0) * mw[row] for name, mw in self.awards.items()
            )
            running = on * (each.no_load + each.energy_cost(self.output[row]))
            costs[row] = each.start_costs(on) + running + reserves
        return costs

    def make_whole(self) -> Iterator[MakeWhole]:
        costs = self.offered_costs
        for row, each in enumerate(self.schedule.case.resources):
            zone = each.zone if (each.zone, "spinning") in self.reserve_prices else SYSTEM
            revenue = self.output[row] * self.lmps.get(str(each.bus), self.energy_price) + sum(
                mw[row] * self.reserve_prices[zone, name] for name, mw in self.awards.items()
            )
            for run in runs_of(self.schedule.on[row]):
                mwh, cost, earned = (
                    float(part[run].sum()) for part in (self.output[row], costs[row], revenue)
                )
                owed = 0 if each.status == "self" or each.is_variable else max(cost - earned, 0)
                yield MakeWhole(each.id, run.start + 1, run.stop, mwh, cost, earned, owed)

    def summary(self) -> dict[str, Any]:
        """What `dispatch` prints. A figure that varies by hour is a list."""

        def money(values: Floats) -> list[str]:
            return [str(in_dollars(value)) for value in values]

        zones = dict.fromkeys(zone for zone, _ in self.reserve_prices)
        resources = self.schedule.case.resources
        return {
            "cost": str(in_dollars(self.offered_costs.sum())),
            "prices": {bus: money(lmps) for bus, lmps in self.lmps.items()},
            "congestion": {bus: money(lmps - self.energy_price) for bus, lmps in self.lmps.items()},
            "output": {
                each.id: [float(in_mw(mw)) for mw in own]
                for each, own in zip(resources, self.output, strict=True)
            },
            "reserve_prices": {
                z: {name: money(self.reserve_prices[z, name]) for name in PRODUCTS} for z in zones
            },
            "binding": [
                {
                    "hour": each.hour + 1,
                    "constraint": each.name,
                    "mw": float(each.rating),
                    "shadow_price": str(in_dollars(each.shadow_price)),
                }
                for each in self.binding
            ],
            "make_whole": [
                each._asdict()
                | {
                    name: str(in_dollars(getattr(each, name)))
                    for name in ("mwh", "cost", "revenue", "payment")
                }
                for each in self.make_whole()
                if in_dollars(each.payment)
            ],
            "unmet": list(self.unmet),
        }
