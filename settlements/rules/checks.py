"""What stops an operating day, and what is pointed out about its positions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from core.values.problems import Problem, Problems, counted, listed
from market.rules.calendar import hour_label
from market.rules.prices import Market
from settlements.rules.editions import Edition
from settlements.rules.terms import SIGNS, VIRTUALS, Positions, Prices

Remarks = dict[tuple[str, str], set[int]]
"""The hours in which something is so, by what it is said of and what is said."""


def told_once(remarks: Remarks) -> Iterator[Problem]:
    """Each remark, with all of its hours."""
    for (subject, remark), hours in sorted(remarks.items()):
        when = listed(map(hour_label, sorted(hours)), most=3)
        noun = "hours" if len(hours) > 1 else "hour"
        yield Problem(f"{remark.removesuffix('.')} ({noun} starting {when}).", column=subject)


def refuse_faults(
    positions: Positions, prices: Prices, pools: Mapping[str, str], edition: Edition
) -> None:
    """Refuse a day with a position that has the wrong sign, no price or no Loss Pool."""
    faults: Remarks = defaultdict(set)
    for hour, place, fault in _faults(positions, prices, pools, edition):
        faults[place, fault].add(hour)
    problems = Problems()
    for problem in told_once(faults):
        problems.add(problem)
    problems.refuse_if_any()


def priced_positions(positions: Positions) -> dict[tuple[int, str], set[str]]:
    """The locations at which positions need a price, by hour and market."""
    priced: dict[tuple[int, str], set[str]] = defaultdict(set)
    for hour, own in positions.items():
        priced[hour, "da"] = {location for market, _, location, _, _, _ in own if market == "da"}
        priced[hour, "rt"] = {location for _, _, location, _, _, _ in own}
        priced[hour, "rt"] |= {interface for _, _, _, _, _, interface in own if interface}
    return priced


def _faults(
    positions: Positions, prices: Prices, pools: Mapping[str, str], edition: Edition
) -> Iterator[tuple[int, str, str]]:
    for hour, own in positions.items():
        for market, owner, location, kind, wh, interface in own:
            if wh * SIGNS[kind] < 0:
                yield hour, location, f"{owner}'s {Market(market).label} {wrong_sign(kind)}"
            if market == "rt" and location not in pools:
                yield hour, location, "no Loss Pool"
            if interface and interface not in pools and wh < 0 and edition.exports_pseudo_ties:
                yield hour, interface, "no Loss Pool"
    for (hour, market), locations in priced_positions(positions).items():
        for location in locations.difference(prices[hour][market].lmp):
            yield hour, location, f"no {Market(market).label} price with its LMP, MLC and MCC"


def wrong_sign(kind: str) -> str:
    right = "positive, as a withdrawal" if SIGNS[kind] > 0 else "negative, as an injection"
    return f"{kind} has the wrong sign: it must be {right}"


def unmetered(positions: Positions) -> set[tuple[str, str, str]]:
    """The owners, locations and kinds that cleared day-ahead in an hour with no real-time row."""
    found: set[tuple[str, str, str]] = set()
    for own in positions.values():
        cleared = {each[1:4] for each in own if each[0] == "da" and each[3] not in VIRTUALS}
        found |= cleared.difference([each[1:4] for each in own if each[0] == "rt"])
    return found


def position_notes(positions: Positions, prices: Prices) -> Iterator[str]:
    if empty := len(prices) - len(positions):
        yield f"No positions are loaded for {counted(empty, 'hour')} of the day."
    if found := unmetered(positions):
        named = (f"{owner}'s {kind} at {location}" for owner, location, kind in sorted(found))
        yield (
            "Cleared day-ahead with no real-time MWh in some hour, and so settled there as not "
            f"delivered: {listed(named, most=5)}."
        )
