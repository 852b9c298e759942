"""The Day-Ahead Reliability Unit Commitment (Attachment AE 5.2.2)."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from commitment.rules.adequacy import Adequacy
from commitment.rules.case import Case, in_mw
from commitment.rules.energy import energy_costs
from commitment.rules.fleets import Fleets, running_costs, without_variety
from commitment.rules.manual import runs_ahead_of_an_order
from commitment.rules.network import Network
from commitment.rules.programme import Infeasible, Programme, Solution, Term
from commitment.rules.schedule import LEAST_MW, Action, Schedule, actions_in
from commitment.rules.units import Units
from core.values.problems import Problem, Refused, quoted

SecondsLeft = Callable[[], float]
SLACK_MW, NOISE = 1e-5, 1e-7


def commit(
    case: Case,
    *,
    gap: float = 0.001,
    seconds_left: SecondsLeft = lambda: inf,
    on_full_cost: bool = False,
) -> Schedule:
    """Find the cheapest commitment.

    The RUC counts the cost up to minimum output. With `on_full_cost`, as in the Day-Ahead Market,
    all energy and reserves count too, at their offered prices.
    """
    schedule = _commit(case, gap, seconds_left, on_full_cost)
    if not runs_ahead_of_an_order(case, schedule.on):
        return schedule
    decommitments = [each for each in case.manual if not each.is_on]
    unordered = _commit(replace(case, manual=decommitments), gap, seconds_left, on_full_cost)
    is_timed_out = schedule.is_timed_out or unordered.is_timed_out
    return replace(schedule, unordered=unordered.on, is_timed_out=is_timed_out)


def _commit(case: Case, gap: float, seconds_left: SecondsLeft, on_full_cost: bool) -> Schedule:
    """Most cases need no step, and are solved without the variables for any."""
    if on_full_cost:  # Each curve counts, so no resource can stand for another.
        searched = replace(case, resources=sorted(case.resources, key=lambda r: r.is_variable))
    else:
        searched = without_variety(case)
    with suppress(Infeasible):
        search = Search(searched, seconds_left, steps=False, on_full_cost=on_full_cost)
        if not on_full_cost and max((fleets := Fleets(searched)).sizes) > 1:
            return search.run_by(fleets, case, gap)
        return search.run(case, gap)
    try:
        return Search(searched, seconds_left, steps=True, on_full_cost=on_full_cost).run(case, gap)
    except Infeasible:
        raise Refused(*_impossible(case)) from None


class Search:
    def __init__(
        self,
        case: Case,
        seconds_left: SecondsLeft,
        *,
        steps: bool,
        fleets: Fleets | None = None,
        on_full_cost: bool = False,
    ) -> None:
        self.seconds_left, self.is_timed_out = seconds_left, False
        self.programme = programme = Programme()
        running = case.each("no_load") if on_full_cost else running_costs(case)
        case = fleets.case if fleets else case
        self.units = units = Units(programme, case, fleets.sizes if fleets else ())
        self.on = fleets.add_members(programme, units) if fleets else units.on
        self.adequacy = adequacy = Adequacy(programme, case, units, steps=steps)
        self.costs: list[Term] = [(running, self.on), *units.start_costs, *adequacy.costs]
        output = adequacy.add_dispatch(with_reserves=on_full_cost)
        if on_full_cost:
            assert adequacy.reserves
            self.costs += energy_costs(programme, case, output, units.on, units.may)
            self.costs += adequacy.reserves.costs
        units.require_ramps(output)
        # The rows above imply this one, but the solver finds its cuts only in a single row.
        programme.require(
            [*units.ceilings(units.limits.within_reach(case))[0], *adequacy.demand],
            at_least=case.net_load,
        )
        self.network = Network(programme, case, case.grid) if case.grid else None
        if self.network:
            self.network.add_outputs(output)
            self.network.add_trades(case.exports, -1, adequacy.exports_cut)
            self.network.add_trades(case.imports, 1, adequacy.imports_cut)

    def run(self, whole: Case, gap: float) -> Schedule:
        best = None
        for aim in self.adequacy.aims:
            if best is None or best.value_of(aim) > SLACK_MW:
                best = self._least(aim, best)
            self.programme.require(aim, at_most=best.value_of(aim) + SLACK_MW)
        if self.network and best:
            best = self._least_overloaded(self.network, best, gap)
        else:
            best = self._cheapest(gap, self.programme.start_at(best))
        return self._schedule(whole, best)

    def run_by(self, fleets: Fleets, whole: Case, gap: float) -> Schedule:
        """Solve for the fleets' counts, give them out, and search on only if the gap is not met."""
        coarse = Search(fleets.members, self.seconds_left, steps=False, fleets=fleets)
        counts = coarse._cheapest(gap * 0.98, None, share=0.9)
        target, best = counts.bound / (1 - gap) if gap < 1 else inf, None
        held = np.array(
            [
                self.programme.equate([(1, self.on[own])], counts[count].round())
                for own, count in zip(fleets.rows, coarse.units.on, strict=True)
            ]
        )
        with suppress(Infeasible):
            best = replace(
                self._cheapest(gap / 10, (counts[coarse.on], self.on), target), bound=counts.bound
            )
        if best is None or (best.gap > gap + NOISE and self.seconds_left() > 0):
            self.programme.lift(held)
            best = self._cheapest(gap, self.programme.start_at(best), target)
        best = replace(best, bound=max(best.bound, counts.bound))
        self.is_timed_out = (self.is_timed_out or coarse.is_timed_out) and best.gap > gap + NOISE
        return self._schedule(whole, best)

    def _minimise(
        self,
        aim: Sequence[Term],
        gap: float,
        start: Term | None,
        share: float,
        target: float = -inf,
    ) -> Solution:
        seconds = self.seconds_left() * share
        found = self.programme.minimise(aim, gap=gap, seconds=seconds, start=start, target=target)
        self.is_timed_out |= found.is_timed_out
        return found

    def _least(self, aim: Sequence[Term], best: Solution | None) -> Solution:
        return self._minimise(aim, 0, self.programme.start_at(best), 1 / 4)

    def _cheapest(
        self, gap: float, start: Term | None, target: float = -inf, share: float = 1
    ) -> Solution:
        while self.network and self.network.add_broken(
            self.programme.minimise(self.costs, relaxed=True)
        ):
            pass  # The relaxation finds most of the lines that matter, and costs little.
        best = self._minimise(self.costs, gap, start, share, target)
        while self.network and self.network.add_broken(best):
            best = self._minimise(self.costs, gap, self.programme.start_at(best), share, target)
        return best

    def _least_overloaded(self, network: Network, best: Solution, gap: float) -> Solution:
        """The steps are for system-wide needs alone, so lines come after them, and before cost."""
        network.allow_overloads()
        while network.add_broken(best):
            best = self._least([(1, network.overloads)], best)
        least = best.value_of([(1, network.overloads)])
        network.share_overloads(least + SLACK_MW)
        return self._cheapest(gap, self.programme.start_at(best))

    def _schedule(self, whole: Case, best: Solution) -> Schedule:
        rows = [row for row, each in enumerate(whole.resources) if not each.is_variable]
        on = ~whole.with_status("outage")
        above, below = np.zeros(on.shape), np.zeros(on.shape)
        on[rows] = best[self.units.on[: len(rows)]] > 0.5
        above[rows], below[rows] = (
            best[each[: len(rows)]] for each in (self.adequacy.above, self.adequacy.below)
        )
        actions = actions_in(best, self.adequacy)
        for limit in self.network.limits.values() if self.network else ():
            if (mw := float(best[limit.overload])) > LEAST_MW:
                actions.append(Action(limit.hour + 1, "shortfall", f"line {limit.name}", in_mw(mw)))
        cuts = best[self.adequacy.exports_cut], best[self.adequacy.imports_cut]
        actions.sort(key=lambda each: each.hour)
        return Schedule(whole, on, above, below, *cuts, actions, best.gap, self.is_timed_out)


def _impossible(case: Case) -> list[Problem | str]:
    """The steps cure any balance, so the fault lies within one resource."""
    problems: list[Problem | str] = []
    for each in case.resources:
        own = [order for order in case.manual if order.resource == each.id]
        try:
            Search(
                replace(case, resources=[each], manual=own, grid=None), lambda: inf, steps=True
            ).programme.minimise([])
        except Infeasible:
            message = (
                "its limits, ramps, minimum times, initial state and manual orders cannot all hold."
            )
            problems.append(Problem(message, column=f"resource {quoted(each.id)}"))
    return problems or [
        "The solver failed: it found no schedule, though the steps always allow one. Check the "
        "case for figures of very different sizes."
    ]
