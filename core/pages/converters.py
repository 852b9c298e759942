"""Read a day from a page's address."""

from datetime import date

from core.files.tables.dates import parse_day


class DayConverter:
    """`<day:name>` in a route."""

    regex = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, text: str) -> date:
        return parse_day(text)

    def to_url(self, day: date) -> str:
        return str(day)
