"""The desk keeps Central prevailing time, as SPP does."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

CENTRAL = ZoneInfo("America/Chicago")


def now() -> datetime:
    return datetime.now(CENTRAL)


def today() -> date:
    return now().date()


def central(moment: datetime) -> datetime:
    """The moment on the desk's clock. One without an offset is taken to be on it already."""
    return moment.astimezone(CENTRAL) if moment.tzinfo else moment.replace(tzinfo=CENTRAL)


def spoken(moment: datetime) -> str:
    local = central(moment)
    return f"{local:%a} {local.day} {local:%b %Y %H:%M %Z}"
