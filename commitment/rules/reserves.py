"""Who holds reserve and regulation, as rows of a programme.

Commitment and the pricing run both use these rows, so a schedule that is found to meet its
requirements is never priced as short of them. Arrays are resource × hour.
"""

from collections.abc import Mapping

import numpy as np

from commitment.rules.case import PRODUCTS, Case, Floats
from commitment.rules.programme import ABSENT, Indices, Programme, Solution, Term
from commitment.rules.units import Units

HELD_ABOVE = ("spinning", "regulation_up", "supplemental")


def need_sharing_out(case: Case) -> bool:
    """Whether it matters who holds the reserves. If not, total capacity says all."""
    return (
        any(each.has_reserve_limit for each in case.resources)
        or any(need.mw.any() for need in case.zone_needs)
        or bool(case.supplemental.any())
    )


class Reserves:
    """Each product's awards, within each resource's limit, to meet every need.

    `unmet` has the variables for what each need goes short by, under the need's name. The caller
    keeps output, with `above` and `below`, inside each resource's range.
    """

    def __init__(
        self, programme: Programme, case: Case, units: Units, unmet: Mapping[str, Indices]
    ) -> None:
        self._programme, self._case, self._units = programme, case, units
        self.running = {product: self._held_while_on(product) for product in PRODUCTS}
        self.idle = self._held_while_off()
        self.rows: dict[str, Indices] = {}
        """Each need's rows, whose duals are its prices."""
        for need in case.needs:
            inside = case.in_zone(need.zone)[:, None]
            held = [(inside, awards) for awards in self._awards_of(need.product)]
            self.rows[need.name] = programme.require(
                [*held, (1, unmet[need.name])], at_least=need.mw, where=need.mw > 0
            )

    @property
    def above(self) -> list[Indices]:
        """The MW that are held between a resource's output and its maximum."""
        return [self.running[product] for product in HELD_ABOVE]

    @property
    def below(self) -> Indices:
        return self.running["regulation_down"]

    @property
    def costs(self) -> list[Term]:
        """At the offered prices. A product with no offer is free."""
        return [
            ([[each.reserve_prices.get(product, 0)] for each in self._case.resources], awards)
            for product in PRODUCTS
            for awards in self._awards_of(product)
        ]

    def awarded(self, solution: Solution) -> dict[str, Floats]:
        return {
            product: np.sum([solution[awards] for awards in self._awards_of(product)], axis=0)
            for product in PRODUCTS
        }

    def _awards_of(self, product: str) -> list[Indices]:
        if product == "supplemental":
            return [self.running[product], self.idle]
        return [self.running[product]]

    def _most(self, product: str, span: Floats) -> Floats:
        """Each resource's limit, and zero in the hours in which no need is open to it."""
        is_wanted = np.zeros(span.shape, dtype=bool)
        for need in self._case.needs:
            if need.product == product:
                is_wanted |= self._case.in_zone(need.zone)[:, None] & (need.mw > 0)
        limits = [[each.limit_on(product)] for each in self._case.resources]
        most: Floats = np.minimum(limits, span) * is_wanted
        return most

    def _held_while_on(self, product: str) -> Indices:
        units = self._units
        most = self._most(product, units.limits.highest - units.limits.lowest)
        awards = self._programme.variables(units.sizes * most, where=most > 0)
        self._programme.require([(1, awards), (-most, units.on)], at_most=0, where=awards != ABSENT)
        return awards

    def _held_while_off(self) -> Indices:
        """Supplemental reserve, from quick-start resources that are free to start."""
        case, units = self._case, self._units
        is_ready = (case.each("is_quick_start") == 1) & units.may & ~case.with_status("reliability")
        most = self._most("supplemental", units.limits.maximum) * is_ready
        awards = self._programme.variables(units.sizes * most, where=most > 0)
        resting = [(most * is_recent, stops) for is_recent, stops in units.recent_stops()]
        self._programme.require(
            [(1, awards), (most, units.on), *resting],
            at_most=units.sizes * most,
            where=awards != ABSENT,
        )
        return awards
