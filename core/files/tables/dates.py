"""Dates and times as people and spreadsheets write them. In figures, the month comes first."""

import re
from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime, time, timedelta, timezone, tzinfo

from core.values.clock import CENTRAL, central
from core.values.problems import quoted

MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    spelling: number
    for number, name in enumerate(MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
YEARS = range(1970, 2200)
MONTH_FIRST = r"(?P<m>\d\d?)[-/](?P<d>\d\d?)[-/](?P<y>\d{4}|\d\d)"
DAYS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        MONTH_FIRST,
        r"(?P<d>\d\d?)(?:st|nd|rd|th)?[- /]?(?P<m>[a-z]+)\.?,?[- /]?(?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-z]+)\.?[- /](?P<d>\d\d?)(?:st|nd|rd|th)?(?:, ?|[- /])(?P<y>\d{4}|\d\d)",
        r"(?P<y>\d{4})[- /](?P<m>[a-z]+)[- /](?P<d>\d\d?)",
    )
]
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
CLOCK = re.compile(
    r"(?:,? |t)(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<part>\.\d+)?)?"
    r"|(?= ?[ap]m\b)) ?(?P<half>[ap]m)? ?"
    r"\(?(?P<zone>z|utc|gmt|[ecmp][sd]t|cp?t|(?:us/)?central(?: time)?|america/chicago"
    r"|[-+]\d\d(?::?\d\d)?)?\)?$",
    re.ASCII,
)
STANDARD_OFFSETS = {"e": -5, "c": -6, "m": -7, "p": -8}
"""Hours from UTC, by the first letter of a zone such as CST."""
EXCEL_SERIAL = re.compile(r"[2-9]\d{4}([.,]\d+)?", re.ASCII)
NEVER = re.compile(
    r"never|no (expiry|expiration|end)|open.ended|perpetual|indefinite|2958465|"
    r"(9999[-/.]?\d\d?[-/.]?\d\d?|\w{1,9}[-/. ]\w{1,9},?[-/. ]9999)([ t]\d[\w:.+ -]*)?"
)
"""The year 9999, however it is written. 2958465 is its last day as a spreadsheet counts."""
END_OF_DAY = re.compile(r"[ T](23:59(:59(\.9+)?)?|11:59(:59)? ?PM)$", re.IGNORECASE)


class YearOutOfRange(ValueError):
    """A date that is well written, but in none of the `YEARS`."""


def parse_day(text: str) -> date:
    try:
        moment = _moment(text)
    except YearOutOfRange:
        raise
    except (ValueError, KeyError, OverflowError):
        raise ValueError("expected a date such as 2024-07-01 or 7/1/2024 (month first)") from None
    if moment.time() != time.min:
        raise ValueError("expected a date with no time of day")
    return moment.date()


def parse_last_day(text: str) -> date | None:
    """A last day, or None for the 12/31/9999 that other systems write for "never"."""
    if NEVER.fullmatch(text.strip().lower()):
        return None
    try:
        return parse_day(END_OF_DAY.sub("", text))
    except YearOutOfRange as error:
        raise ValueError(f"{error}. If it has no end, leave this empty") from None


def parse_moment(text: str) -> datetime:
    """Naive unless the text has an offset. A bare date is its midnight."""
    try:
        return _moment(text)
    except YearOutOfRange:
        raise
    except (ValueError, KeyError, OverflowError):
        raise ValueError(
            "expected a time such as 2024-07-01 13:00 or 7/1/2024 1:00 PM (month first)"
        ) from None


def parse_time(text: str) -> datetime:
    """A moment on the desk's clock, unless the text has an offset."""
    return central(parse_moment(text))


def either_way_round(dates: Iterable[str]) -> str | None:
    """A date that could be day first, unless one of the others shows that they are not."""
    pairs = {
        text: (int(found["m"]), int(found["d"]))
        for text in dates
        if (found := re.match(MONTH_FIRST, text, re.ASCII))
    }
    if any(day > 12 for _, day in pairs.values()):
        return None
    return next((text for text, (month, day) in pairs.items() if month != day), None)


def doubts_about(dates: Collection[str]) -> Iterator[str]:
    """What to tell the user of a file's dates and times, where they may not mean what they say."""
    if doubtful := either_way_round(dates):
        yield (
            f"dates such as {quoted(doubtful)} are read month first. "
            "If the file has the day first, write its dates like 2024-07-01."
        )
    if unseasonal := next(filter(_is_out_of_season, dates), None):
        yield (
            f"times such as {quoted(unseasonal)} are read in the zone that they name, "
            "although Central time had the other offset then."
        )


def _is_out_of_season(text: str) -> bool:
    if text.rstrip(")")[-3:].lower() not in ("cst", "cdt"):
        return False
    moment = parse_moment(text)
    near = (moment + timedelta(hours=hours) for hours in (-1, 1))
    return all(each.astimezone(CENTRAL).utcoffset() != moment.utcoffset() for each in near)


def _moment(text: str) -> datetime:
    text = WEEKDAY.sub("", " ".join(text[:80].lower().split()))
    if EXCEL_SERIAL.fullmatch(text):
        return EXCEL_EPOCH + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
    if clock := CLOCK.search(text):
        midnight = datetime.combine(_day(text[: clock.start()]), time.min, _zone(clock["zone"]))
        return midnight + _since_midnight(clock)
    return datetime.combine(_day(text), time.min)


def _day(text: str) -> date:
    for pattern in DAYS:
        if parts := pattern.fullmatch(text):
            year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
            month = int(parts["m"]) if parts["m"].isdigit() else MONTHS[parts["m"]]
            day = date(year, month, int(parts["d"]))
            if year not in YEARS:
                raise YearOutOfRange(f"expected a date from {YEARS[0]}-01-01 to {YEARS[-1]}-12-31")
            return day
    raise ValueError(text)


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(clock[0])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(clock[0])
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    # Spreadsheets keep times as floats, and give 01:00 back as 00:59:59.997.
    return timedelta(hours=hour, minutes=minute, seconds=second + round(float(clock["part"] or 0)))


def _zone(text: str | None) -> tzinfo | None:
    if not text:
        return None
    if text.endswith(("st", "dt")):
        return timezone(timedelta(hours=STANDARD_OFFSETS[text[0]] + text.endswith("dt")))
    if text.startswith(("c", "us/", "america/")):
        return CENTRAL
    digits = text[1:].replace(":", "") if text[0] in "+-" else "0"
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
    return timezone(-offset if text[0] == "-" else offset)
