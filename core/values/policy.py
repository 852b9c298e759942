"""Policy as data: settings that are dated, and that cite their source."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Max

from core.files.tables.cells import Number, Parser
from core.files.tables.rows import parse_cell
from core.models import SettingChange
from core.plugins.registry import Registry
from core.values.problems import Refused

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


parameters: Registry[Parameter] = Registry("setting", module="policy")


def current_version() -> int:
    """Version 0 is the tariff's own values."""
    return SettingChange.objects.aggregate(newest=Max("id"))["newest"] or 0


def settings_on(day: date, version: int) -> dict[str, Any]:
    changes = SettingChange.objects.filter(id__lte=version) if version else []
    return {parameter.name: _value(parameter, day, changes) for parameter in parameters}


def overridden(values: Mapping[str, Any], assignments: Iterable[str]) -> dict[str, Any]:
    """The values with each `name=value` applied."""
    result = dict(values)
    for name, _, text in (assignment.partition("=") for assignment in assignments):
        try:
            result[name.strip()] = parameters[name.strip()].read(text.strip())
        except ValueError as error:
            raise Refused(f"--set {name}: {error}") from None
    return result


def _value(parameter: Parameter, day: date, changes: Iterable[SettingChange]) -> Any:
    dated = dict(parameter.tariff)
    dated |= {each.effective: each.value for each in changes if each.name == parameter.name}
    return parameter.read(dated[max(start for start in dated if start <= day)])
