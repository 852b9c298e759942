"""Time stamps. An interval is known by its end, in minutes since 1970-01-01 00:00 UTC."""

import re
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from core.files.tables.account import Entry
from core.files.tables.dates import MONTH_FIRST, doubts_about, either_way_round, parse_moment
from core.values.clock import CENTRAL

ONE_MINUTE = timedelta(minutes=1)


@lru_cache(maxsize=4096)
def gmt_end(text: str) -> int:
    moment = parse_moment(text)
    return _minute(moment if moment.tzinfo else moment.replace(tzinfo=UTC))


def central_ends(moment: datetime) -> tuple[int, int]:
    """What a local stamp means the first time and the second. They differ once each autumn."""
    if moment.tzinfo not in (None, CENTRAL):
        return _minute(moment), _minute(moment)
    inside = (moment - ONE_MINUTE).replace(tzinfo=CENTRAL)
    first, second = (
        _minute(inside.replace(fold=fold).astimezone(UTC) + ONE_MINUTE) for fold in (0, 1)
    )
    return min(
        first, second
    ), second  # In spring's gap the order is reversed, and `second` is meant.


def doubt_about_order(dates: Collection[str]) -> Entry | None:
    """Whether these days might have been written day first. Prices come for days in a row."""
    if not either_way_round(dates):
        return None
    found = (re.match(MONTH_FIRST, text, re.ASCII) for text in dates)
    pairs = {(int(each["m"]), int(each["d"])) for each in found if each}
    if any((month, day + 1) in pairs for month, day in pairs):
        return None
    in_a_row_if_day_first = any((month + 1, day) in pairs for month, day in pairs)
    return Entry(next(doubts_about(sorted(dates))), is_warning=in_a_row_if_day_first)


def _minute(moment: datetime) -> int:
    minute, seconds = divmod(int(moment.timestamp()), 60)
    if seconds or minute % 5:
        raise ValueError("expected the end of an hour or of a five-minute interval")
    return minute
