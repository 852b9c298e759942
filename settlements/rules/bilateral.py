"""Bilateral Settlement Schedules (Attachment AE 8.2): their windows, limits and two lines."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from core.values.clock import CENTRAL
from settlements.rules.terms import ENERGY, HourPrices, Line, Trade, mwh, value_in_cents, within

WINDOW_DAYS = {"initial": 4, "final": 44}


class ContractLimit(NamedTuple):
    """What a schedule's pre-existing contract allows on the operating day."""

    schedule: str
    contract: str
    most_wh: int | None
    """In each hour, over all of its schedules of one product. None if it is not in force."""


def window_closes(day: date, stage: str) -> datetime:
    """The first moment that is too late for that settlement."""
    return datetime.combine(day + timedelta(days=WINDOW_DAYS[stage] + 1), time.min, CENTRAL)


def stage_at(day: date, moment: datetime) -> str:
    return "initial" if moment < window_closes(day, "final") else "final"


def within_contracts(
    trades: Sequence[Trade], limits: Iterable[ContractLimit]
) -> list[tuple[Trade, str]]:
    """Each trade, cut to what its contract allows (8.2.1), and the reason if it was cut.

    Quantities are tested when they are submitted, but the contract can be amended afterwards.
    """
    limit_of = {each.schedule: each for each in limits}
    allowed = {trade: (trade, "") for trade in trades}
    sharing: dict[tuple[int, str, str], list[Trade]] = defaultdict(list)
    for trade in trades:
        if limit := limit_of.get(trade.schedule):
            sharing[trade.hour, trade.product, limit.contract].append(trade)
    for own in sharing.values():
        _, contract, most_wh = limit_of[own[0].schedule]
        why = "is not in force that day" if most_wh is None else f"allows {mwh(most_wh):,} MW"
        for trade, wh in zip(own, within(most_wh or 0, [each.wh for each in own]), strict=True):
            if wh < trade.wh:
                reason = f"{mwh(trade.wh):,} MW were scheduled, but the contract {contract} {why}."
                allowed[trade] = trade._replace(wh=wh), reason
    return list(allowed.values())


def physical_parts(
    trades: Iterable[Trade], net_wh: Mapping[tuple[str, str], int]
) -> dict[Trade, int]:
    """How much of each of an hour's energy trades is a physical transfer (8.2).

    That is no more than its buyer withdraws at its location, and the buyer's trades there share
    the withdrawal pro rata. `net_wh` is real-time energy by owner and location.
    """
    by_buyer: dict[tuple[str, str], list[Trade]] = defaultdict(list)
    for trade in trades:
        if trade.product == ENERGY:
            by_buyer[trade.buyer, trade.place].append(trade)
    parts: dict[Trade, int] = {}
    for buyer_at_place, own in by_buyer.items():
        withdrawn = max(0, net_wh.get(buyer_at_place, 0))
        parts.update(zip(own, within(withdrawn, [each.wh for each in own]), strict=True))
    return parts


def trade_lines(
    trade: Trade, prices: Mapping[str, HourPrices], remark: str = ""
) -> list[tuple[str, Line]]:
    """The seller takes on the obligation that the buyer sheds. With no price, it has no amount."""
    price = prices[trade.market].lmp.get(trade.place) if trade.product == ENERGY else None
    item = f"{trade.product.replace('_', '-')} schedule"
    where = f"at {trade.place} ({trade.market})"

    def line(sign: int, note: str) -> Line:
        said = f"{note} {remark}".strip()
        cents = None if price is None else value_in_cents(-sign * trade.wh * price)
        return Line(trade.hour, item, trade.schedule, sign * trade.wh, price, cents, said)

    return [
        (trade.seller, line(1, f"Sold to {trade.buyer} {where}: the obligation rises.")),
        (trade.buyer, line(-1, f"Bought from {trade.seller} {where}: the obligation falls.")),
    ]
