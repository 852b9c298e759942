"""Settle an operating day, or say everything that stops it.

Only what every owner's share rests on can stop a day: positions, and their prices and pools. A
schedule or a carve-out that cannot be settled says so on its own lines.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from core.values.money import dollars, from_units
from core.values.problems import Problem, Problems
from market.rules.calendar import hour_label
from settlements.rules.bilateral import (
    ContractLimit,
    physical_parts,
    trade_lines,
    within_contracts,
)
from settlements.rules.carve_outs import CarveOut, carve_out_line, failed_conditions, shared_limits
from settlements.rules.checks import (
    Remarks,
    position_notes,
    priced_positions,
    refuse_faults,
    told_once,
)
from settlements.rules.editions import CURRENT, Edition
from settlements.rules.losses import (
    HourWorkings,
    Unshareable,
    collected,
    metered_energy,
    share_losses,
)
from settlements.rules.terms import (
    ENERGY,
    ExtraLine,
    Line,
    Positions,
    Prices,
    Trade,
)

Hourly = TypeVar("Hourly", Trade, CarveOut)

NOT_PHYSICAL = "It is more than the buyer withdraws there, and the excess moves no share of losses."
NOT_PRICED = "It has no price yet, and so no amount."


class Basis(NamedTuple):
    """What a run rests on besides positions and prices, which have versions of their own."""

    pools: dict[str, str]
    trades: list[Trade]
    carve_outs: list[CarveOut]
    contract_limits: Sequence[ContractLimit] = ()
    extra_lines: Sequence[ExtraLine] = ()


@dataclass(frozen=True)
class SettledDay:
    hours: list[HourWorkings]
    lines: dict[str, list[Line]]
    """By owner."""
    notes: list[str]

    @property
    def cents(self) -> Counter[str]:
        """What each owner is paid for the whole day."""
        return Counter(
            {owner: sum(line.cents or 0 for line in own) for owner, own in self.lines.items()}
        )


def settle(
    positions: Positions, prices: Prices, basis: Basis, edition: Edition = CURRENT
) -> SettledDay:
    """Every owner's lines for one day: losses, then schedules, carve-outs and other apps' lines."""
    refuse_faults(positions, prices, basis.pools, edition)
    allowed = dict(within_contracts(basis.trades, basis.contract_limits))
    trades = _by_hour(allowed)

    hours, lines, problems = [], defaultdict(list), Problems()
    for hour, own in sorted(positions.items()):
        try:
            workings, shares = share_losses(
                hour, own, trades[hour], prices[hour], basis.pools, edition
            )
        except Unshareable as reason:
            _, cents = collected(own, prices[hour]["da"], prices[hour]["rt"])
            message = f"{dollars(from_units(cents, 2))} cannot be shared: {reason}."
            problems.add(Problem(message, column=f"Hour starting {hour_label(hour)}"))
            continue
        hours.append(workings)
        for owner, line in shares.items():
            lines[owner].append(line)
    problems.refuse_if_any()

    remarks: Remarks = defaultdict(set)
    for owner, line in (
        *_schedule_lines(allowed, positions, prices, edition, remarks),
        *_carve_out_lines(basis.carve_outs, positions, prices, edition, remarks),
        *_extra_lines(basis.extra_lines if edition.has_extra_lines else (), min(prices, default=0)),
    ):
        lines[owner].append(line)
    notes = [*position_notes(positions, prices), *map(str, told_once(remarks))]
    return SettledDay(hours, dict(lines), notes)


def prices_used(positions: Positions, basis: Basis) -> dict[tuple[int, str], set[str]]:
    """The locations whose prices the day rests on, by hour and market."""
    used = priced_positions(positions)
    for trade in basis.trades:
        if trade.product == ENERGY:
            used[trade.hour, trade.market].add(trade.place)
    for each in basis.carve_outs:
        used[each.hour, "da"].update(each.path)
    return used


def _by_hour(items: Iterable[Hourly]) -> dict[int, list[Hourly]]:
    by_hour = defaultdict(list)
    for each in items:
        by_hour[each.hour].append(each)
    return by_hour


def _schedule_lines(
    allowed: Mapping[Trade, str],
    positions: Positions,
    prices: Prices,
    edition: Edition,
    remarks: Remarks,
) -> Iterator[tuple[str, Line]]:
    """`allowed` gives each trade the reason why its contract cut it, if it did."""
    for hour, trades in _by_hour(allowed).items():
        metered = metered_energy(positions.get(hour, ()), edition)
        physical = physical_parts(trades, metered) if edition.caps_schedules else {}
        for trade in trades:
            said = [allowed[trade]] if allowed[trade] else []
            if physical.get(trade, trade.wh) < trade.wh:
                said.append(NOT_PHYSICAL)
            if trade.product == ENERGY and trade.place not in prices[hour][trade.market].lmp:
                said.append(NOT_PRICED)
            for remark in said:
                remarks[f"Schedule {trade.schedule} at {trade.place}", remark].add(hour)
            yield from trade_lines(trade, prices[hour], " ".join(said))


def _carve_out_lines(
    carve_outs: Iterable[CarveOut],
    positions: Positions,
    prices: Prices,
    edition: Edition,
    remarks: Remarks,
) -> Iterator[tuple[str, Line]]:
    for hour, own in _by_hour(carve_outs).items():
        qualifying = [each for each in own if not any(failed_conditions(each))]
        shared = {}
        if edition.shares_carve_outs:
            shared = shared_limits(qualifying, positions.get(hour, ()))
        offers = Counter(source for source, _ in {(e.path[0], e.offered_wh) for e in qualifying})
        for source in (source for source, figures in offers.items() if figures > 1):
            remarks[source, "Its carve-outs share one offer, but state different MW."].add(hour)
        for each in own:
            line = carve_out_line(each, prices[hour]["da"], shared.get(each))
            if line.price is None:
                remarks[f"GFA {each.agreement}", line.note].add(hour)
            yield each.owner, line


def _extra_lines(extras: Iterable[ExtraLine], first_hour: int) -> Iterable[tuple[str, Line]]:
    """A statement has one line for each hour, item and reference, so those alike are added up."""
    lines: dict[tuple[str, int, str, str], tuple[str, Line]] = {}
    for each in extras:
        hour = first_hour if each.hour is None else each.hour
        line = Line(hour, each.item, each.reference, each.wh, each.price, each.cents, each.note)
        if (key := (each.owner, hour, each.item, each.reference)) in lines:
            _, alike = lines[key]
            line = line._replace(
                wh=alike.wh + each.wh,
                price=None,
                cents=(alike.cents or 0) + each.cents,
                note=f"{alike.note} {each.note}",
            )
        lines[key] = each.owner, line
    return lines.values()
