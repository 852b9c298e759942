"""The desk keeps Central prevailing time, as SPP does."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from zoneinfo import ZoneInfo

CENTRAL = ZoneInfo("America/Chicago")
_day_caught_up: ContextVar[date | None] = ContextVar("day_caught_up", default=None)


def now() -> datetime:
    return datetime.now(CENTRAL)


def today() -> date:
    return _day_caught_up.get() or now().date()


@contextmanager
def catching_up(day: date) -> Iterator[None]:
    """Make `today` this day, for a step that belongs to it and is only now being taken."""
    token = _day_caught_up.set(day)
    try:
        yield
    finally:
        _day_caught_up.reset(token)


def is_catching_up() -> bool:
    return _day_caught_up.get() is not None


def central(moment: datetime) -> datetime:
    """The moment on the desk's clock. One without an offset is taken to be on it already."""
    return moment.astimezone(CENTRAL) if moment.tzinfo else moment.replace(tzinfo=CENTRAL)


def spoken(moment: datetime) -> str:
    """A time spelt out for a letter, such as Thu 14 May 2026 17:00 CDT. Pages use `written`."""
    local = central(moment)
    return f"{local:%a} {local.day} {local:%b %Y %H:%M %Z}"


def written(moment: datetime) -> str:
    """A time as every page and message writes it, such as 2026-05-14 17:00 CDT."""
    return f"{central(moment):%Y-%m-%d %H:%M %Z}"
