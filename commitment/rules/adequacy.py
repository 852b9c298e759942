"""Each hour's capacity rows, and the tariff's steps for a shortage or a surplus (5.2.2(2))."""

from collections.abc import Iterator
from math import inf

import numpy as np

from commitment.rules.case import NEED_OF, Case
from commitment.rules.programme import ABSENT, Indices, Programme, Term
from commitment.rules.reserves import Reserves, need_sharing_out
from commitment.rules.units import Units
from market.rules.grid import Floats

SHORT = ("load", "regulation_up", "reserve", "supplemental", "head_room")
LONG = ("surplus", "regulation_down", "floor_room")
NUDGE = 1e-3
"""Dollars that keep a resource with no costs from taking a step for nothing."""


class Adequacy:
    """Without `steps` there are no such variables, and a case that needs one is infeasible."""

    def __init__(self, programme: Programme, case: Case, units: Units, *, steps: bool) -> None:
        self.programme, self.case, self.units, self.has_steps = programme, case, units, steps
        limits, is_free = units.limits, units.may & ~units.must
        self.is_self = case.with_status("self") & is_free
        self.is_day_ahead = (case.each("day_ahead") == 1) & is_free & ~self.is_self
        self.is_standby = case.with_status("reliability") & is_free & ~self.is_day_ahead
        self.exports_cut = self._step(case.total(case.exports, only_non_firm=True))
        self.imports_cut = self._step(case.total(case.imports, only_non_firm=True))
        self.above = self._step(limits.highest - limits.maximum)
        self.below = self._step(limits.minimum - limits.lowest)
        self.called = self._step(limits.highest.sum(axis=0))
        """The MW of shortage that emergency capacity and reliability resources must cover."""
        self.shortfalls = {
            name: self._step(
                np.full(case.hours, inf) if name in ("load", "surplus") else getattr(case, name)
            )
            for name in SHORT + LONG
        } | {need.name: self._step(need.mw) for need in case.zone_needs}
        self.reserves: Reserves | None = None
        self.held_idle = programme.variables(case.supplemental, where=case.supplemental > 0)
        """The system's supplemental reserve that is held by resources that are off."""
        short, long = ([self.shortfalls[name] for name in names] for names in (SHORT, LONG))
        self.demand: list[Term] = [
            (1, self.exports_cut),
            (-1, self.imports_cut),
            (1, short[0]),
            (-1, long[0]),
        ]
        """What is added to output, to make it up to the net load."""
        ordinary = (limits.maximum * ~self.is_standby, units.on)
        programme.require(
            [
                ordinary,
                (1, self.called),
                (1, self.held_idle),
                *self.demand[:2],
                (1, np.array(short)),
            ],
            at_least=case.most_needed,
        )
        programme.require(
            [(limits.minimum, units.on), (-1, self.below), *self.demand[:2], (-1, np.array(long))],
            at_most=case.least_allowed,
        )
        prices = np.maximum(case.each("emergency_price"), 0) + NUDGE
        self.costs: list[Term] = [(prices, self.above), (NUDGE * self.is_standby, units.on)]
        self.aims: list[list[Term]] = []
        """To be made as small as they can be, one after another."""
        if steps:
            self._order_steps()
        else:
            programme.limit(
                np.where(self.is_self | self.is_day_ahead, units.on, ABSENT),
                units.sizes,
                units.sizes,
            )
            programme.limit(np.where(self.is_standby, units.on, ABSENT), 0)

    def _step(self, most: Floats) -> Indices:
        return self.programme.variables(most, where=(most > 0) & self.has_steps)

    def _order_steps(self) -> None:
        limits, on = self.units.limits, self.units.on
        for moved, span in (
            (self.above, limits.highest - limits.maximum),
            (self.below, limits.minimum - limits.lowest),
        ):
            self.programme.require([(1, moved), (-span, on)], at_most=0, where=moved != ABSENT)
        is_emergency = self._order_shortage()
        imports, minimums, day_ahead = self._order_surplus()
        short = self.shortfalls
        names = ("regulation_up", "regulation_down", "reserve", "supplemental")
        unmet: dict[str, list[Term]] = {
            name: [(1, short[name])] for name in (*names, "floor_room", "head_room")
        }
        for need in self.case.zone_needs:
            unmet[NEED_OF[need.product]].append((1, short[need.name]))
        self.aims = [
            [(1, short["load"]), (1, short["surplus"])],
            *unmet.values(),
            [(1, self._decommitted(self.is_self))],
            [(1, day_ahead[0])],
            [(1, self.called), (0.01, is_emergency), (1, minimums[0])],
            [(1, self.exports_cut), (1, imports[0])],
            [(1, day_ahead[1])],
            [(1, imports[1]), (1, minimums[1])],
        ]

    def _order_shortage(self) -> Indices:
        """Step 2 is open only in an hour whose non-firm exports are all curtailed."""
        programme, limits, zeros = self.programme, self.units.limits, np.zeros(self.case.hours)
        is_emergency = programme.variables(zeros + 1, integer=True)
        non_firm = self.case.total(self.case.exports, only_non_firm=True)
        programme.require([(1, self.exports_cut), (-non_firm, is_emergency)], at_least=zeros)
        programme.require(
            [(1, self.called), (-limits.highest.sum(axis=0), is_emergency)], at_most=zeros
        )
        standby = (limits.maximum * self.is_standby, self.units.on)
        programme.require([(1, self.above), standby, (-1, self.called)], at_least=zeros)
        programme.require([(1, self.above), (-1, self.called)], at_most=zeros)
        programme.require(
            [(1, self.units.on), (-1, is_emergency[:, None, None])],
            at_most=0,
            where=self.is_standby,
        )
        return is_emergency

    def _order_surplus(self) -> Iterator[tuple[Indices, Indices]]:
        """For each of the first three steps: its use beyond, and short of, its share.

        The surplus is that of the resources that are meant to stay on. Each step's share is all
        that the steps before it left, or all that it can do.
        """
        case, limits = self.case, self.units.limits
        stays = self.is_self | self.is_day_ahead | self.units.must
        left = np.maximum((limits.minimum * stays).sum(axis=0) - case.least_allowed, 0)
        steps: list[tuple[Floats, Term, Term]] = [
            (
                case.total(case.imports, only_non_firm=True),
                (1, self.imports_cut),
                (1, self.imports_cut),
            ),
            (
                ((limits.minimum - limits.lowest) * stays).sum(axis=0),
                (1, self.below),
                (stays, self.below),
            ),
        ]
        off = self._decommitted(self.is_day_ahead)
        steps.append(((limits.minimum * self.is_day_ahead).sum(axis=0), (1, off), (1, off)))
        for most, used, counted in steps:
            share = np.minimum(left, most)
            left = left - share
            beyond, short_of = (
                self.programme.variables(np.full(case.hours, inf)) for _ in range(2)
            )
            self.programme.require([used, (-1, beyond)], at_most=share)
            self.programme.require([counted, (1, short_of)], at_least=share)
            yield beyond, short_of

    def _decommitted(self, which: np.ndarray) -> Indices:
        """Each hour's minimum output that is taken off.

        A resource with none still counts a little.
        """
        weights = np.maximum(self.units.limits.minimum, 0.01) * which
        off = self.programme.variables(np.full(self.case.hours, inf))
        self.programme.equate([(weights, self.units.on), (1, off)], weights.sum(axis=0))
        return off

    def add_dispatch(self, *, with_reserves: bool = False) -> Indices:
        """Outputs that meet the net load, within the limits that the steps have opened.

        Reserves are shared out among the resources if the case needs that, or it is asked for.
        """
        programme, limits, on = self.programme, self.units.limits, self.units.on
        output = programme.variables(
            self.units.sizes * np.maximum(limits.highest, 0),
            self.units.sizes * np.minimum(limits.lowest, 0),
        )
        everywhere = np.zeros(on.shape)
        programme.require(
            [(1, output), (-limits.maximum, on), (-1, self.above)], at_most=everywhere
        )
        programme.require(
            [(1, output), (-limits.minimum, on), (1, self.below)], at_least=everywhere
        )
        programme.equate([(1, output), *self.demand], self.case.net_load)
        is_shared_out = with_reserves or need_sharing_out(self.case)
        held_above = self._hold_reserves(output) if is_shared_out else []
        if self.is_standby.any():
            beyond_minimum = [(self.is_standby, output), (-limits.minimum * self.is_standby, on)]
            beyond_minimum += [(self.is_standby, held) for held in held_above]
            programme.require(
                [*beyond_minimum, (-1, self.called)], at_most=np.zeros(self.case.hours)
            )
        return output

    def _hold_reserves(self, output: Indices) -> list[Indices]:
        """Keep each output clear of the reserves that its resource holds. Gives those above it."""
        programme, limits, on = self.programme, self.units.limits, self.units.on
        self.reserves = reserves = Reserves(programme, self.case, self.units, self.shortfalls)
        programme.require(
            [(1, reserves.idle), (-1, self.held_idle)], at_least=0, where=self.held_idle != ABSENT
        )
        everywhere = np.zeros(on.shape)
        held: list[Term] = [(1, awards) for awards in reserves.above]
        programme.require(
            [(1, output), *held, (-limits.maximum, on), (-1, self.above)], at_most=everywhere
        )
        programme.require(
            [(1, output), (-1, reserves.below), (-limits.minimum, on), (1, self.below)],
            at_least=everywhere,
        )
        return reserves.above
