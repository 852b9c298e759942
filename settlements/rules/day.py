"""Settle an operating day, or say everything that stops it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from core.values.money import dollars, from_units
from core.values.problems import Problem, Problems, counted, listed
from market.rules.calendar import hour_label
from market.rules.prices import Market
from settlements.rules.bilateral import trade_lines
from settlements.rules.carve_outs import CarveOut, carve_out_line, failed_conditions
from settlements.rules.losses import HourWorkings, Unshareable, collected, share_losses
from settlements.rules.terms import ENERGY, SIGNS, VIRTUALS, HourPrices, Line, Position, Trade


class Basis(NamedTuple):
    """What a run rests on besides positions and prices, which have versions of their own."""

    pools: dict[str, str]
    trades: list[Trade]
    carve_outs: list[CarveOut]


@dataclass(frozen=True)
class SettledDay:
    hours: list[HourWorkings]
    lines: dict[str, list[Line]]
    """By owner."""
    notes: list[str]


Positions = Mapping[int, Sequence[Position]]
Prices = Mapping[int, Mapping[str, HourPrices]]
"""For every hour of the day, by market."""


def settle(positions: Positions, prices: Prices, basis: Basis) -> SettledDay:
    trades: dict[int, list[Trade]] = defaultdict(list)
    for trade in basis.trades:
        trades[trade.hour].append(trade)
    _refuse_faults(positions, prices, basis)

    hours, lines, problems = [], defaultdict(list), Problems()
    for hour, own in sorted(positions.items()):
        try:
            workings, shares = share_losses(hour, own, trades[hour], prices[hour], basis.pools)
        except Unshareable as reason:
            _, cents = collected(own, prices[hour]["da"], prices[hour]["rt"])
            message = f"{dollars(from_units(cents, 2))} cannot be shared: {reason}."
            problems.add(Problem(message, column=f"Hour starting {hour_label(hour)}"))
            continue
        hours.append(workings)
        for owner, line in shares.items():
            lines[owner].append(line)
    problems.refuse_if_any()
    for trade in basis.trades:
        for owner, line in trade_lines(trade, prices[trade.hour]):
            lines[owner].append(line)
    for each in basis.carve_outs:
        lines[each.owner].append(carve_out_line(each, prices[each.hour]["da"]))
    return SettledDay(hours, dict(lines), list(_notes(positions, prices)))


def _refuse_faults(positions: Positions, prices: Prices, basis: Basis) -> None:
    """Each fault is told once, with all of its hours."""
    hours_of: dict[tuple[str, str], set[int]] = defaultdict(set)
    for hour, place, fault in _faults(positions, prices, basis):
        hours_of[place, fault].add(hour)
    problems = Problems()
    for (place, fault), hours in sorted(hours_of.items()):
        when = listed(map(hour_label, sorted(hours)), most=3)
        problems.add(
            Problem(f"{fault} (hour{'s' * (len(hours) > 1)} starting {when}).", column=place)
        )
    problems.refuse_if_any()


def _faults(positions: Positions, prices: Prices, basis: Basis) -> Iterator[tuple[int, str, str]]:
    priced: dict[tuple[int, str], set[str]] = defaultdict(set)
    pooled: dict[int, set[str]] = defaultdict(set)
    for hour, own in positions.items():
        pooled[hour] = {position[2] for position in own}
        priced[hour, "da"] = {position[2] for position in own if position[0] == "da"}
        priced[hour, "rt"] = pooled[hour] | {position[5] for position in own if position[5]}
        for market, owner, location, kind, wh, _ in own:
            if wh * SIGNS[kind] < 0:
                yield hour, location, f"{owner}'s {Market(market).label} {wrong_sign(kind)}"
    for trade in basis.trades:
        if trade.product == ENERGY:
            priced[trade.hour, trade.market].add(trade.place)
            pooled[trade.hour].add(trade.place)
    for each in basis.carve_outs:
        if not any(failed_conditions(each)):
            priced[each.hour, "da"].update(each.path)

    for (hour, market), locations in priced.items():
        for location in locations.difference(prices[hour][market].lmp):
            yield hour, location, f"no {Market(market).label} price with its LMP, MLC and MCC"
    for hour, locations in pooled.items():
        for location in locations.difference(basis.pools):
            yield hour, location, "no Loss Pool"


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


def _notes(positions: Positions, prices: Prices) -> Iterator[str]:
    if empty := len(prices) - len(positions):
        yield f"No positions are loaded for {counted(empty, 'hour')} of the day."
    if found := unmetered(positions):
        named = (f"{owner}'s {kind} at {location}" for owner, location, kind in sorted(found))
        yield (
            "Cleared day-ahead with no real-time MWh in some hour, and so settled there as not "
            f"delivered: {listed(named, most=5)}."
        )
