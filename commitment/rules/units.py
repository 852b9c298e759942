"""Each resource's own limits, as rows of a programme. Every array is resource × hour.

A resource has three binaries an hour: on, started and stopped. Minimum times are the convex hull
of their schedules, a warm start is matched to the stop before it, and output is bounded along the
whole ramp from a start and towards a stop. That keeps the relaxation close to the answer.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from commitment.rules.case import TOLERANCE_MW, Case, Flags
from commitment.rules.programme import ABSENT, Indices, Programme, Term, earlier
from market.rules.grid import Floats


@dataclass(frozen=True)
class Limits:
    minimum: Floats
    maximum: Floats
    lowest: Floats
    highest: Floats
    ramp_up: Floats
    ramp_down: Floats
    start: Floats
    """The most in its first hour."""
    stop: Floats

    @classmethod
    def of(cls, case: Case) -> "Limits":
        """No limit is more than anything could need, because a solver cannot multiply infinity."""
        minimum, given = case.each("minimum"), np.nan_to_num(case.each("output"))
        plenty = (
            max(case.most_needed.max(), 0)
            + (case.floor_room + case.regulation_down).max()
            + sum(need.mw.max() for need in case.zone_needs)
            + abs(minimum).sum(axis=0).max()
            + given.max(initial=0)
            + 1
        )
        maximum, highest, up, down = (
            np.minimum(case.each(name), 2 * plenty if "ramp" in name else plenty)
            for name in ("maximum", "max_emergency", "ramp_up", "ramp_down")
        )
        start = np.clip(np.minimum(case.each("start_limit"), minimum + up), minimum, highest)
        stop = np.clip(np.minimum(case.each("stop_limit"), minimum + down), minimum, highest)
        return cls(minimum, maximum, case.each("min_emergency"), highest, up, down, start, stop)

    def within_reach(self, case: Case) -> Floats:
        """The highest output, held to the ramp from the initial one or from a new start."""
        hours = np.arange(case.hours)
        restarted = hours - case.each("min_down")
        after_restart = np.where(
            restarted >= 0, self.start.max(axis=1)[:, None] + restarted * self.ramp_up, 0
        )
        return np.fmin(
            self.highest,
            np.maximum(case.each("output") + (hours + 1) * self.ramp_up, after_restart),
        )

    @property
    def are_slow(self) -> Flags:
        """Whether a ramp can hold it back while it is on."""
        swing = self.highest.max(axis=1) - self.lowest.min(axis=1)
        return np.minimum(self.ramp_up, self.ramp_down) < swing[:, None]

    @property
    def hours_ramping(self) -> Floats:
        """How long it is held back after a start and before a stop, together."""
        ways = ((self.start, self.ramp_up), (self.stop, self.ramp_down))
        rising, falling = (
            np.ceil((self.highest - edge) / np.maximum(ramp, TOLERANCE_MW)) for edge, ramp in ways
        )
        return rising + falling


class Units:
    """With `sizes`, each resource stands for a fleet of so many, and its binaries are counts."""

    def __init__(self, programme: Programme, case: Case, sizes: Sequence[int] = ()) -> None:
        self.sizes = np.array(sizes or [1] * len(case.resources))[:, None]
        self.programme, self.case, self.limits = programme, case, Limits.of(case)
        self.must, self.may = self._forced()
        self.on = programme.variables(self.may * self.sizes, self.must * self.sizes, integer=True)
        self.switches = case.each("is_variable") == 0
        self.started, self.stopped = require_minimum_times(
            programme, case, self.on, self.sizes, self.switches
        )
        self.start_costs = list(self._start_costs())

    def fix(self, on: Flags) -> None:
        before = np.hstack([self.case.each("is_on")[:, :1] == 1, on[:, :-1]])
        for variables, flags in (
            (self.on, on),
            (self.started, on & ~before),
            (self.stopped, before & ~on),
        ):
            self.programme.limit(variables, flags, flags)

    def _forced(self) -> tuple[Flags, Flags]:
        case, limits, hours = self.case, self.limits, np.arange(self.case.hours)
        was_on, so_far = case.each("is_on") == 1, case.each("hours_so")
        is_out = case.with_status("outage")
        unstoppable = (
            case.each("output") - hours * limits.ramp_down
            > earlier(limits.stop, 1, fill=0) + limits.stop * (hours == 0) + TOLERANCE_MW
        )
        held_on = was_on & (
            (so_far + hours < case.each("min_run")) | np.logical_and.accumulate(unstoppable, axis=1)
        )
        held_off = ~was_on & ((so_far + hours < case.each("min_down")) | self._still_starting())
        must = (held_on | (case.each("is_variable") == 1)) & ~is_out | case.ordered(is_on=True)
        return must, ~(held_off | is_out | case.ordered(is_on=False))

    def _still_starting(self) -> Flags:
        """The hours that begin within its start time. One already committed has had its notice."""
        case = self.case
        start_times = [
            [0 if each.is_quick_start else each.start_time or 0] for each in case.resources
        ]
        committed = case.committed_before | case.ordered(is_on=True)
        is_early: Flags = case.notice + np.arange(case.hours) < np.array(start_times)
        return is_early & ~np.logical_or.accumulate(committed, axis=1)

    def recent_stops(self) -> list[Term]:
        """The stops whose minimum down time still holds in each hour."""
        return _recent(self.stopped, self.case.each("min_down"))

    def _start_costs(self) -> Iterator[Term]:
        """A start pays the coldest cost, less a saving if it is paired with a recent stop."""
        hours = self.case.hours
        for row, each in enumerate(self.case.resources):
            afters, costs = (np.array(part) for part in zip(*each.start_ups, strict=True))
            yield costs[-1], self.started[row]
            if len(costs) == 1:
                continue
            stops = np.append(np.arange(hours), hours if each.is_on else -each.hours_so)
            rest = np.arange(hours) - stops[:, None]
            saving = costs[-1] - costs[np.maximum(np.searchsorted(afters, rest, "right") - 1, 0)]
            pairs = self.programme.variables(
                self.sizes[row], where=(rest >= each.min_down) & (saving > 0)
            )
            self.programme.require([(1, pairs), (-1, self.started[row])], at_most=np.zeros(hours))
            stopped = np.append(self.stopped[row], ABSENT)
            self.programme.require(
                [(1, pairs.T), (-1, stopped)], at_most=self.sizes[row] * (stopped == ABSENT)
            )
            yield -saving, pairs

    def ceilings(self, top: Floats) -> list[list[Term]]:
        """Two bounds on output: one follows the ramp from a start, the other the ramp to a stop.

        A start and a stop may share a bound only if the minimum run keeps them from both applying.
        """
        limits, min_run = self.limits, self.case.each("min_run")
        rising, falling = [], []
        for hours in range(int(min(min_run.max(initial=1), self.case.hours))):
            from_start = earlier(limits.start, hours, fill=inf) + hours * limits.ramp_up
            to_stop = earlier(limits.stop, -hours, fill=inf) + hours * limits.ramp_down
            rising.append(
                (np.maximum(top - from_start, 0) * (hours < min_run), earlier(self.started, hours))
            )
            falling.append(
                (
                    np.maximum(top - to_stop, 0) * (hours < min_run),
                    earlier(self.stopped, -hours - 1),
                )
            )
        bounds = []
        for first, second in ((rising, falling), (falling, rising)):
            room = min_run - sum(lost > 0 for lost, _ in first)
            cuts = first + [(lost * (hours < room), at) for hours, (lost, at) in enumerate(second)]
            bounds.append([(top, self.on), *((-lost, at) for lost, at in cuts if lost.any())])
        return bounds

    def require_ramps(self, output: Indices) -> None:
        limits, on, first = self.limits, self.on, np.arange(self.case.hours) == 0
        rising, falling = self.ceilings(limits.within_reach(self.case))
        wanted = limits.are_slow | (np.minimum(limits.start, limits.stop) < limits.highest)
        self.programme.require([*rising, (-1, output)], at_least=0, where=wanted)
        self.programme.require(
            [*falling, (-1, output)],
            at_least=0,
            where=wanted & (limits.hours_ramping > self.case.each("min_run")),
        )
        wanted = limits.are_slow
        before, floor_before = earlier(output, 1), earlier(limits.lowest, 1, fill=0)
        rise, fall = limits.ramp_up + floor_before, limits.ramp_down + limits.lowest
        self.programme.require(
            [
                (1, output),
                (-1, before),
                (-rise, on),
                (floor_before, earlier(on, 1)),
                ((rise - limits.start) * self.switches, self.started),
            ],
            at_most=0,
            where=wanted & ~first,
        )
        self.programme.require(
            [
                (1, before),
                (-1, output),
                (-fall, earlier(on, 1)),
                (limits.lowest, on),
                (fall - earlier(limits.stop, 1, fill=0), self.stopped),
            ],
            at_most=0,
            where=wanted & ~first,
        )
        given = self.case.each("output")
        is_given = first & ~np.isnan(given)
        self.programme.require(
            [(1, output), (-(given + limits.ramp_up), on)], at_most=0, where=is_given
        )
        self.programme.require(
            [(1, output), (-(given - limits.ramp_down), on)], at_least=0, where=is_given
        )


def require_minimum_times(
    programme: Programme,
    case: Case,
    on: Indices,
    sizes: ArrayLike,
    where: Flags,
    *,
    integer: bool = True,
) -> tuple[Indices, Indices]:
    """Gives the starts and the stops."""
    started, stopped = (programme.variables(sizes, where=where, integer=integer) for _ in range(2))
    was_on = np.multiply(sizes, case.each("is_on")) * (np.arange(case.hours) == 0)
    programme.equate(
        [(1, on), (-1, earlier(on, 1)), (-1, started), (1, stopped)], was_on, where=where
    )
    programme.require([*_recent(started, case.each("min_run")), (-1, on)], at_most=0, where=where)
    programme.require(
        [*_recent(stopped, case.each("min_down")), (1, on)], at_most=sizes, where=where
    )
    return started, stopped


def _recent(events: Indices, span: Floats) -> list[Term]:
    """The events of this hour and those before it, over each resource's own span."""
    longest = int(min(span.max(initial=1), events.shape[1]))
    return [(hours < span, earlier(events, hours)) for hours in range(longest)]
