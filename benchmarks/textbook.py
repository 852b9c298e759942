"""A textbook unit commitment: one binary a resource and hour, as Carrión and Arroyo state it."""

import numpy as np

from commitment.rules.case import Case
from commitment.rules.fleets import running_costs
from commitment.rules.programme import Programme, Term, earlier
from commitment.rules.units import Limits


def textbook(case: Case) -> tuple[Programme, list[Term]]:
    """The same problem as the desk's, for a case with no steps, no grid and constant limits."""
    programme, limits, hours = Programme(), Limits.of(case), np.arange(case.hours)
    was_on, so_far, is_thermal = (
        case.each("is_on"),
        case.each("hours_so"),
        case.each("is_variable") == 0,
    )
    must = (
        case.with_status("self")
        | ~is_thermal
        | ((was_on == 1) & (so_far + hours < case.each("min_run")))
    )
    on = programme.variables(
        ~((was_on == 0) & (so_far + hours < case.each("min_down"))), must, integer=True
    )
    output, start_cost = (
        programme.variables(limits.maximum),
        programme.variables(np.inf, where=is_thermal),
    )
    before, first = earlier(on, 1), was_on * (hours == 0)
    output_before, given = earlier(output, 1), np.nan_to_num(case.each("output")) * (hours == 0)

    programme.equate([(1, output)], case.net_load)
    programme.require([(limits.maximum, on)], at_least=case.most_needed)
    programme.require([(1, output), (-limits.maximum, on)], at_most=0 * first)
    programme.require([(1, output), (-limits.minimum, on)], at_least=0 * first)
    top, up, down = limits.maximum, limits.ramp_up, limits.ramp_down
    programme.require(
        [(1, output), (-1, output_before), (limits.start - up, before), (top - limits.start, on)],
        at_most=top + given - (limits.start - up) * first,
        where=is_thermal,
    )
    programme.require(
        [(1, output_before), (-1, output), (limits.stop - down, on), (top - limits.stop, before)],
        at_most=top - given - (top - limits.stop) * first,
        where=is_thermal,
    )
    for name, sign in (("min_run", 1), ("min_down", -1)):
        span = np.minimum(case.each(name), case.hours - hours)
        ahead = [(sign * (n < span), earlier(on, -n)) for n in range(int(span.max()))]
        bound = -sign * span * first - span * (sign < 0)
        programme.require(
            [*ahead, (-sign * span, on), (sign * span, before)],
            at_least=bound,
            where=is_thermal & (span > 1),
        )
    for row, each in enumerate(case.resources):
        for step, (after, cost) in enumerate(() if each.is_variable else each.start_ups):
            lag = after if step else 1
            was_recent = hours + (0 if each.is_on else each.hours_so) < lag
            recent = [(cost, earlier(on[row], n)) for n in range(1, lag + 1)]
            programme.require(
                [(1, start_cost[row]), (-cost, on[row]), *recent], at_least=0, where=~was_recent
            )
    return programme, [(running_costs(case), on), (1, start_cost)]
