"""A case: a span of hours, what it needs, and the resources on offer. Power is in MW."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.values.money import to_cents

if TYPE_CHECKING:  # It imports SciPy, which most commands do not need.
    from market.rules.grid import Grid

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
STATUSES = ("market", "self", "reliability", "outage")
NEED_OF = {
    "spinning": "reserve",
    "regulation_up": "regulation_up",
    "regulation_down": "regulation_down",
    "supplemental": "supplemental",
}
"""Each Operating Reserve product, and the key under which a case states its requirement."""
PRODUCTS = tuple(NEED_OF)
QUICK_START_HOURS = 0.17
"""Ten minutes, as offers write it. Such a resource can hold supplemental reserve while off."""
SYSTEM = "system"
"""The one bus of a case with no grid, and the zone of a resource with none."""
RECOVERIES = ("regional", "local")
TOLERANCE_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Resource:
    """An array has a value for each hour. The limits are the regulation ones where it regulates."""

    id: str
    status: str
    minimum: Floats
    maximum: Floats
    min_emergency: Floats
    max_emergency: Floats
    day_ahead: Flags
    curve: Sequence[tuple[float, float]] = ()
    """Blocks: the MW up to which each runs, and its price. The first and last have no outer end."""
    quadratic: float = 0
    start_ups: Sequence[tuple[int, float]] = ((0, 0),)
    """From so many hours off, a start costs this much."""
    no_load: float = 0
    min_run: int = 1
    min_down: int = 1
    ramp_up: float = inf
    ramp_down: float = inf
    start_limit: float = inf
    stop_limit: float = inf
    is_on: bool = False
    """Before the first hour, as are the next two."""
    hours_so: int = 10**6
    output: float | None = None
    is_variable: bool = False
    """Always available between its limits, so it has no commitment."""
    bus: int | None = None
    owner: str = ""
    zone: str = ""
    reserve_prices: Mapping[str, float] = field(default_factory=dict)
    max_reserve: float = inf
    """The most that it can hold of any one product."""
    reserve_limits: Mapping[str, float] = field(default_factory=dict)
    """Lower limits than that, by product."""
    start_time: float | None = None
    """Hours from the order to start until it runs."""

    def limit_on(self, product: str) -> float:
        return min(self.max_reserve, self.reserve_limits.get(product, inf))

    @property
    def has_reserve_limit(self) -> bool:
        return any(self.limit_on(product) < inf for product in PRODUCTS)

    @property
    def is_quick_start(self) -> bool:
        return self.start_time is not None and self.start_time <= QUICK_START_HOURS

    def energy_cost(self, mw: Floats) -> Floats:
        cost, lower = self.quadratic * mw**2, -inf
        for index, (upper, price) in enumerate(self.curve, 1):
            reached = np.clip(mw, lower, inf if index == len(self.curve) else upper)
            cost, lower = cost + price * (reached - (lower if index > 1 else 0)), upper
        return cost

    def start_costs(self, on: Flags) -> Floats:
        costs, hours_off = np.zeros(len(on)), 0 if self.is_on else self.hours_so
        for hour, is_on in enumerate(on):
            if is_on and hours_off:
                reached = [cost for after, cost in self.start_ups if after <= hours_off]
                costs[hour] = reached[-1] if reached else self.start_ups[0][1]
            hours_off = 0 if is_on else hours_off + 1
        return costs

    def commitment_costs(self, on: Flags) -> Floats:
        """By hour: start-up, no-load, and energy up to its minimum (5.2.2(1))."""
        return self.start_costs(on) + on * (self.no_load + self.energy_cost(self.minimum))

    @property
    def emergency_price(self) -> float:
        return self.curve[-1][1] if self.curve else 0


class Interchange(NamedTuple):
    id: str
    mw: Floats
    is_firm: bool
    bus: int | None


class Manual(NamedTuple):
    """A commitment or decommitment by staff (5.2.2(3) to (5))."""

    resource: str
    hours: Sequence[int]
    """From 1."""
    is_on: bool
    reason: str
    recovery: str


class Need(NamedTuple):
    """A requirement for one product, by hour. A zone's MW also count towards the system's."""

    product: str
    zone: str | None
    mw: Floats

    @property
    def name(self) -> str:
        """Such as "reserve", or "regulation_up in zone North"."""
        place = "" if self.zone is None else f" in zone {self.zone}"
        return NEED_OF[self.product] + place


@dataclass(frozen=True, eq=False)
class Case:
    load: Floats
    reserve: Floats
    head_room: Floats
    floor_room: Floats
    regulation_up: Floats
    regulation_down: Floats
    resources: Sequence[Resource]
    exports: Sequence[Interchange] = ()
    imports: Sequence[Interchange] = ()
    manual: Sequence[Manual] = ()
    zones: Mapping[str, Floats] = field(default_factory=dict)
    """The reserve that each Reserve Zone must hold within it."""
    grid: "Grid | None" = None
    outages: Sequence[int] = ()
    other_needs: Sequence[Need] = ()
    """Supplemental reserve, and the zones' regulation."""
    notice: float = 0
    """Hours from the commitment's orders to the first hour. They count towards a start time."""

    @property
    def needs(self) -> list[Need]:
        """Every requirement for reserve or regulation, the system's and the zones'."""
        return [
            Need("spinning", None, self.reserve),
            Need("regulation_up", None, self.regulation_up),
            Need("regulation_down", None, self.regulation_down),
            Need("supplemental", None, self.supplemental),
            *(Need("spinning", zone, mw) for zone, mw in self.zones.items()),
            *(each for each in self.other_needs if each.zone is not None),
        ]

    @property
    def zone_needs(self) -> list[Need]:
        return [each for each in self.needs if each.zone is not None]

    @property
    def supplemental(self) -> Floats:
        own = (each.mw for each in self.other_needs if each.zone is None)
        return sum(own, np.zeros(self.hours))

    def without_zones(self) -> "Case":
        return replace(self, zones={}, other_needs=[Need("supplemental", None, self.supplemental)])

    def in_zone(self, zone: str | None) -> Flags:
        """By resource. With no zone, all are in the system."""
        return np.array([zone is None or each.zone == zone for each in self.resources])

    @property
    def hours(self) -> int:
        return len(self.load)

    @property
    def net_load(self) -> Floats:
        return self.load + self.total(self.exports) - self.total(self.imports)

    @property
    def most_needed(self) -> Floats:
        """What the committed maximums must reach, with any reserve of resources that are off."""
        held = self.reserve + self.regulation_up + self.supplemental
        return self.net_load + self.head_room + held

    @property
    def least_allowed(self) -> Floats:
        """What the committed minimums must stay under."""
        return self.net_load - self.floor_room - self.regulation_down

    def total(self, trades: Sequence[Interchange], *, only_non_firm: bool = False) -> Floats:
        counted = (each.mw for each in trades if not (only_non_firm and each.is_firm))
        return sum(counted, np.zeros(self.hours))

    def each(self, name: str) -> Floats:
        """One attribute of every resource, as resource × hour."""
        values = [np.broadcast_to(getattr(each, name), self.hours) for each in self.resources]
        return np.array(values, dtype=float).reshape(-1, self.hours)

    def with_status(self, status: str) -> Flags:
        flags = [each.status == status for each in self.resources]
        return np.array(flags, dtype=bool)[:, None].repeat(self.hours, axis=1)

    @property
    def committed_before(self) -> Flags:
        """Resource × hour: self-committed, or committed by the Day-Ahead Market."""
        committed: Flags = self.with_status("self") | (self.each("day_ahead") == 1)
        return committed

    def ordered(self, *, is_on: bool) -> Flags:
        """Resource × hour: where staff have ordered it on, or off."""
        flags = np.zeros((len(self.resources), self.hours), dtype=bool)
        rows = {each.id: row for row, each in enumerate(self.resources)}
        for each in self.manual:
            flags[rows[each.resource], np.array(each.hours) - 1] |= each.is_on == is_on
        return flags


def in_dollars(amount: float) -> Decimal:
    """A solver's figure to the cent. Its last digits are noise, and must not decide a half."""
    return to_cents(Decimal(f"{amount:.6f}"))


def in_mw(power: float) -> Decimal:
    return Decimal(f"{power:.3f}") + 0
