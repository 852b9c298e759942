"""The market's own words, as people write them in files and options."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from core.files.tables.cells import OneOf
from core.files.tables.dates import MONTHS, parse_day, parse_moment, parse_time
from core.values.clock import CENTRAL
from market.rules.calendar import TimeOfUse
from market.rules.periods import SEASONS, Period
from market.rules.prices import Market

SPANS = {name: (number, 1) for name, number in MONTHS.items()}
SPANS |= {name.lower(): span for name, span in SEASONS.items()} | {"autumn": SEASONS["Fall"]}
YEAR = r"(?:20)?(?P<year>\d\d)"
GAP = r"[-_ /.,']*"
PERIODS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"(?P<word>[a-z]+){GAP}{YEAR}(?: ?[-–/_] ?(?:20)?(?P<until>\d\d))?",
        rf"20(?P<year>\d\d){GAP}(?P<word>[a-z]+)",
        r"20(?P<year>\d\d)[-_/](?P<number>\d\d?)",
        r"(?P<number>\d\d?)[-_/]20(?P<year>\d\d)",
    )
]

time_of_use = OneOf(
    TimeOfUse,
    dict.fromkeys(("on peak", "peak", "on pk"), TimeOfUse.ON)
    | dict.fromkeys(("off peak", "off pk", "non peak"), TimeOfUse.OFF),
)
monthly_hours = OneOf(["gmt", "central"])
market_name = OneOf(Market, {market.label: market for market in Market})


def hour_start(text: str) -> datetime:
    """In UTC. Without an offset it is Central, and must name one hour of that clock."""
    moment = parse_time(text)
    if (
        parse_moment(text).tzinfo in (None, CENTRAL)
        and moment.utcoffset() != moment.replace(fold=1).utcoffset()
    ):
        raise ValueError(
            "the clocks change in that hour, so expected an offset, as in 2026-11-01 01:00-05:00"
        )
    if moment.timestamp() % 3600:
        raise ValueError("expected the start of an hour")
    return moment.astimezone(UTC)


def period(text: str) -> Period:
    for pattern in PERIODS:
        if (parts := pattern.fullmatch(text.lower())) and (found := _period(parts.groupdict())):
            return found
    with suppress(ValueError):  # A spreadsheet turns "June 2022" into that month's first day.
        if (day := parse_day(text)).day == 1 and 2000 <= day.year <= 2099:
            return Period.containing(day)
    raise ValueError(
        "expected a month or a season, such as Jun_22, Fall_22, Winter_22 or Spring_23"
    )


def _period(parts: dict[str, str | None]) -> Period | None:
    number, year = parts.get("number"), int(parts["year"] or 0)
    span = (int(number), 1) if number else SPANS.get(parts.get("word") or "")
    if not span or not 1 <= span[0] <= 12:
        return None
    if (until := parts.get("until")) and (span != SEASONS["Winter"] or int(until) != year + 1):
        return None
    return Period(2000 + year, *span)
