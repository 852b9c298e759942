"""The four markets in which offers are tested (AF 3.7), and how a real-time interval is solved."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from commitment.rules.case import Case, Resource
from commitment.rules.outcome import Pricing
from commitment.rules.pricing import all_on, price
from core.values.problems import Refused

INTERVALS_AN_HOUR = 12


class StudiedMarket(NamedTuple):
    title: str
    takes_late_offers: bool = True
    """Those sent after the Day-Ahead Market closed, for resources that it did not commit."""
    takes_intra_day_offers: bool = False


DAY_AHEAD, REAL_TIME = "da", "rt"
STUDIED_MARKETS = {
    DAY_AHEAD: StudiedMarket("Day-Ahead Market", takes_late_offers=False),
    "ruc": StudiedMarket("Day-Ahead RUC"),
    "intra_day": StudiedMarket("Intra-Day RUC", takes_intra_day_offers=True),
    REAL_TIME: StudiedMarket("Real-Time Balancing Market", takes_intra_day_offers=True),
}


def price_interval(case: Case) -> Pricing:
    """Dispatch one five-minute interval with what is running. Nothing starts or stops.

    A resource runs if it is on at the outset, variable, or committed by itself, day-ahead or by
    hand. It moves from its initial output by at most a twelfth of its hourly ramp.
    """
    if case.hours != 1:
        raise Refused(
            f"A real-time interval is a case with hours of 1, and this one has {case.hours}."
        )
    is_up = (case.each("is_on") == 1) | (case.each("is_variable") == 1)
    on = (is_up | case.committed_before | case.ordered(is_on=True)) & ~(
        case.with_status("outage") | case.ordered(is_on=False)
    )
    if not on.any():
        raise Refused(
            "Real time commits nothing, and nothing runs in this case. Give each running resource "
            '"initial": {"on": true}, with its output as "mw".'
        )
    resources = [
        _for_one_interval(each, bool(is_on))
        for each, is_on in zip(case.resources, on[:, 0], strict=True)
    ]
    return price(replace(all_on(replace(case, resources=resources)), on=on))


def _for_one_interval(each: Resource, is_on: bool) -> Resource:
    """Its ramp becomes its limits. One that is outside its offered limits goes to the nearer."""
    lowest, highest = each.minimum, each.maximum
    if is_on and each.output is not None:
        lowest, highest = (
            np.clip(each.output + ramp / INTERVALS_AN_HOUR, each.minimum, each.maximum)
            for ramp in (-each.ramp_down, each.ramp_up)
        )
    if is_on:
        each = replace(each, hours_so=1, min_run=1, min_down=1)
    return replace(
        each,
        minimum=lowest,
        maximum=highest,
        min_emergency=lowest,
        max_emergency=highest,
        ramp_up=inf,
        ramp_down=inf,
        is_on=is_on,
        output=None,
    )
