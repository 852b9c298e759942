"""A policy setting with the tariff's own values. `core.values.policy` adds the stored changes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from core.files.tables.cells import Number, Parser
from core.files.tables.rows import parse_cell
from core.values.problems import Refused, not_among

ALWAYS = date.min


@dataclass(frozen=True)
class Parameter:
    name: str
    section: str
    help: str
    parse: Parser | Number
    tariff: Mapping[date, str]
    """The tariff's own values, by the day from which each applies."""

    def read(self, text: str) -> Any:
        return parse_cell(self.parse, text)

    def value_on(self, day: date, changes: Mapping[date, str] | None = None) -> Any:
        """The value in force on a day. A change replaces the tariff's value of the same day."""
        dated = {**self.tariff, **(changes or {})}
        return self.read(dated[max(start for start in dated if start <= day)])


def read_assignments(assignments: Iterable[str], known: Iterable[Parameter]) -> dict[str, Any]:
    """Read each `name=value`, such as `stress_method=pooled`."""
    by_name = {parameter.name: parameter for parameter in known}
    values = {}
    for written, _, text in (assignment.partition("=") for assignment in assignments):
        name = written.strip()
        if name not in by_name:
            raise Refused(not_among("setting", name, by_name))
        try:
            values[name] = by_name[name].read(text.strip())
        except ValueError as error:
            raise Refused(f"--set {written}: {error}") from None
    return values
