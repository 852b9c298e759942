"""Time stamps. An interval is known by its end, in minutes since 1970-01-01 00:00 UTC."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache

from core.files.tables.dates import parse_moment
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


def _minute(moment: datetime) -> int:
    minute, seconds = divmod(int(moment.timestamp()), 60)
    if seconds or minute % 5:
        raise ValueError("expected the end of an hour or of a five-minute interval")
    return minute
