"""Bilateral Settlement Schedules (Attachment AE 8.2): their windows, and their two lines."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta

from core.values.clock import CENTRAL
from settlements.rules.terms import ENERGY, HourPrices, Line, Trade, value_in_cents

WINDOW_DAYS = {"initial": 4, "final": 44}


def window_closes(day: date, stage: str) -> datetime:
    """The first moment that is too late for that settlement."""
    return datetime.combine(day + timedelta(days=WINDOW_DAYS[stage] + 1), time.min, CENTRAL)


def stage_at(day: date, moment: datetime) -> str:
    return "initial" if moment < window_closes(day, "final") else "final"


def trade_lines(trade: Trade, prices: Mapping[str, HourPrices]) -> list[tuple[str, Line]]:
    """The seller takes on the obligation that the buyer sheds."""
    price = prices[trade.market].lmp[trade.place] if trade.product == ENERGY else None
    item = f"{trade.product.replace('_', '-')} schedule"
    where = f"at {trade.place} ({trade.market})"

    def line(sign: int, note: str) -> Line:
        cents = None if price is None else value_in_cents(-sign * trade.wh * price)
        return Line(trade.hour, item, trade.schedule, sign * trade.wh, price, cents, note)

    return [
        (trade.seller, line(1, f"Sold to {trade.buyer} {where}: the obligation rises.")),
        (trade.buyer, line(-1, f"Bought from {trade.seller} {where}: the obligation falls.")),
    ]
