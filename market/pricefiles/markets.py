"""Tell which market a price file is of, from every sign that it gives."""

import re
from collections.abc import Collection, Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

from core.files.tables.reader import Table
from core.files.tables.sources import Source
from core.values.problems import Problem, Refused, quoted
from market.rules.prices import Market

REAL_TIME = re.compile(r"rtbm|real.?time|(?<![a-z])rtm?(?![a-z])", re.IGNORECASE)
IMBALANCE = re.compile(r"(?<![a-z])eis(?![a-z])", re.IGNORECASE)
DAY_AHEAD = re.compile(r"day.?ahead|(?<![a-z])da(mkt)?(?![a-z])|^dam$", re.IGNORECASE)
PLAIN_WORDS = re.compile(
    r"prices?|lmps?|spp|sl|by|settlement|location|market|hourly|daily|data|files|[\W\d_]",
    re.IGNORECASE,
)
"""A folder that is named with only these and a market, as SPP's are, surely means it."""


class OtherMarket(Refused):
    """Real-time prices where day-ahead ones were asked for, or the reverse."""


class Sign(NamedTuple):
    market: Market
    place: str
    """Such as "name" or 'folder "RTBM"'."""
    is_sure: bool = True


def market_named(text: str) -> Market | None:
    """The market that some words name. Words that name day-ahead and another name none."""
    real_time = Market.REAL_TIME if REAL_TIME.search(text) else None
    other = Market.IMBALANCE if IMBALANCE.search(text) else real_time
    if DAY_AHEAD.search(text):
        return None if other else Market.DAY_AHEAD
    return other


def is_a_market(text: str) -> bool:
    """Whether some words name a market, and say nothing else that matters."""
    rest = DAY_AHEAD.sub("", REAL_TIME.sub("", IMBALANCE.sub("", text)))
    return market_named(text) is not None and not PLAIN_WORDS.sub("", rest)


def market_of(
    table: Table, in_rows: Collection[str], five_minute: bool, asked: Market | None
) -> Market:
    """The market that was asked for, or else the one that the signs agree on, or day-ahead."""
    every = list(_signs(table, in_rows, five_minute))
    signs = [sign for sign in every if sign.is_sure] or every
    ahead = next((sign for sign in signs if sign.market == Market.DAY_AHEAD), None)
    real = next((sign for sign in signs if sign.market == Market.REAL_TIME), None)
    imbalance = next((sign for sign in signs if sign.market == Market.IMBALANCE), None)
    if asked == Market.IMBALANCE:  # Any LMP may stand in for an imbalance price.
        return asked
    if ahead and (other := real or imbalance) and asked != Market.REAL_TIME:
        raise table.source.refusal(
            f"is day-ahead by its {ahead.place}, but {other.market.label} by its {other.place}. "
            "Correct whichever names the wrong market."
        )
    if asked == Market.DAY_AHEAD and real and real.is_sure:
        message = f"holds real-time prices, by its {real.place}. They are never taken as day-ahead."
        raise OtherMarket(Problem(message, table.source.name))
    if asked == Market.REAL_TIME and (firm := _firmly_day_ahead(signs, table.source)):
        message = f"holds day-ahead prices, by its {firm.place}, but real-time ones were asked for."
        raise OtherMarket(Problem(message, table.source.name))
    told = imbalance or real or ahead
    if asked and told and told.market != asked:
        table.account.warn(
            f"read as {asked.label}, as asked, "
            f"although it is {told.market.label} by its {told.place}."
        )
    elif not asked and told and told.place.startswith(("folder", "zip")) and told is not ahead:
        table.account.note(f"read as {told.market.label} prices, by its {told.place}.")
    return asked or (told.market if told else Market.DAY_AHEAD)


def _firmly_day_ahead(signs: Collection[Sign], source: Source) -> Sign | None:
    """The sign that --market cannot overrule. It can overrule a file's own name or title."""
    is_disputed = any(sign.market != Market.DAY_AHEAD for sign in signs)
    for sign in (sign for sign in signs if sign.market == Market.DAY_AHEAD and sign.is_sure):
        is_around_it = source.bundled and sign.place.startswith(("folder", "zip"))
        if sign.place == "Market column" or (is_around_it and not is_disputed):
            return sign
    return None


def _signs(table: Table, in_rows: Collection[str], five_minute: bool) -> Iterator[Sign]:
    if five_minute:
        yield Sign(Market.REAL_TIME, "five-minute stamps")
    remarks = (name.partition("(")[2] for name in table.written if name.upper().startswith(_PRICES))
    labels = {
        "Market column": " ".join(in_rows),
        "name": table.source.base_name,
        "title": " ".join(cell for row in table.titles for cell in row),
        "sheet's name": table.sheet.name if table.sheet else "",
        "headings": " ".join(remarks),
    }
    for place, text in labels.items():
        if market := market_named(text):
            yield Sign(market, place)
        elif REAL_TIME.search(text):  # It names both, and real-time is never taken as day-ahead.
            yield Sign(Market.REAL_TIME, place, is_sure=place == "name")
    yield from _folder_signs(table.source)


_PRICES = ("LMP", "MLC", "MCC")


def _folder_signs(source: Source) -> Iterator[Sign]:
    zips = {PurePosixPath(part).stem for part in source.name.split("/")[:-1] if "." in part}
    for folder in reversed(source.folders):
        if market := market_named(folder):
            is_sure = folder in zips or is_a_market(folder)
            if is_sure or source.bundled:
                yield Sign(
                    market, f"{'zip' if folder in zips else 'folder'} {quoted(folder)}", is_sure
                )
