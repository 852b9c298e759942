"""Policy as data: settings that are dated, and that cite their source."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django.db.models import Max

from core.models import SettingChange
from core.plugins.registry import Registry
from core.values.parameters import Parameter, read_assignments

parameters: Registry[Parameter] = Registry("setting", module="policy")


def current_version() -> int:
    """Version 0 is the tariff's own values."""
    return SettingChange.objects.aggregate(newest=Max("id"))["newest"] or 0


def settings_on(day: date, version: int) -> dict[str, Any]:
    changes = SettingChange.objects.filter(id__lte=version) if version else []
    return {parameter.name: _value(parameter, day, changes) for parameter in parameters}


def overridden(values: Mapping[str, Any], assignments: Iterable[str]) -> dict[str, Any]:
    """The values with each `name=value` applied."""
    return {**values, **read_assignments(assignments, parameters)}


def _value(parameter: Parameter, day: date, changes: Iterable[SettingChange]) -> Any:
    own = {each.effective: each.value for each in changes if each.name == parameter.name}
    return parameter.value_on(day, {start: value for start, value in own.items() if value})
