"""An offer or cost data as one flat row, for files and forms.

The API's bodies are nested, and they alone say what is allowed. Here each of their values gets a
column: `start_up.fuel` is `start_up_fuel`, and a curve is one cell, such as `50@20 100@30.5`.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from rest_framework import serializers

from commitment.readers.fields import MOST_BLOCKS
from core.api.fields import Written
from core.files.tables.cells import Number
from core.files.tables.rows import Column

BLOCK = re.compile(r"(\d+(?:\.\d+)?)@(-?\d+(?:\.\d+)?)", re.ASCII)
KEYS_BY_UNIT = {
    "$": "start_up no_load labour start_up_vom curtailment_cost",
    "$ an hour": "hourly_cost spinning_fuel maintenance condensing_power",
    "$/MWh": "costs_vom costs_opportunity_cost station_service_rate",
    "$/MW": "spinning supplemental regulation_up regulation_down heat_rate uncompensated "
    "opportunity_cost regulation_up_vom regulation_down_vom",
    "$/mmBtu": "fuel_price transport_cost no_load_vom",
    "$/lb": "allowance_price",
    "MW": "mw min_economic max_economic",
    "MWh": "station_service",
    "MW an hour": "ramp_rate",
    "hours": "start_time min_run min_down",
}
UNITS = {key: unit for unit, keys in KEYS_BY_UNIT.items() for key in keys.split()}
"""By a value's own key, or by that with the one above it."""


def curve_cell(text: str) -> str:
    """Read a curve's blocks, and write them the one way."""
    blocks = re.sub(r" ?@ ?", "@", " ".join(text.replace(";", " ").split())).split()
    matches = [match for block in blocks if (match := BLOCK.fullmatch(block))]
    if not 0 < len(blocks) == len(matches) <= MOST_BLOCKS:
        raise ValueError(
            f"expected up to {MOST_BLOCKS} blocks like 50@20 100@30.5: the MW that each runs up "
            "to, and its figure, with a decimal point and no commas"
        )
    return " ".join(f"{_plain(match[1])}@{_plain(match[2])}" for match in matches)


def plain(value: Decimal | str | None) -> str:
    """A cell as someone would type it."""
    return f"{value.normalize():f}" if isinstance(value, Decimal) else value or ""


def _plain(number: str | Decimal) -> str:
    return plain(Decimal(number))


@dataclass(frozen=True)
class Cell:
    """One value of a body, and the keys that lead to it."""

    path: tuple[str, ...]
    field: Any
    is_required: bool

    @property
    def name(self) -> str:
        """Nobody needs to be told that costs are costs, or that an offer's prices are prices."""
        return "_".join(key for key in self.path if key not in ("costs", "reserve_prices"))

    @property
    def block_keys(self) -> list[str]:
        """For a curve, the two keys of each block."""
        return [] if isinstance(self.field, Written) else list(self.field.child.fields)

    @property
    def unit(self) -> str:
        return UNITS.get("_".join(self.path[-2:])) or UNITS.get(self.path[-1], "")

    def column(self, example: str = "") -> Column:
        if self.block_keys:
            figure = self.block_keys[1].replace("_", " ")
            help_text, parse = f"Blocks of MW@{figure}, as in 50@9.5 90@10.", curve_cell
        else:
            help_text = self.field.help_text or (f"In {self.unit}." if self.unit else "")
            parse = self.field.parse
        optional = not self.is_required
        return Column(self.name, help_text, parse, optional, example=example, unit=self.unit)

    def read(self, body: Any) -> Any:
        """Its value in a stored body, as a file's cell would be read."""
        for key in self.path:
            body = body.get(key) if body else None
        if body is None:
            return None
        if self.block_keys:
            return " ".join("@".join(_plain(each[key]) for key in self.block_keys) for each in body)
        return Decimal(_plain(body)) if isinstance(self.field.parse, Number) else body

    def read_within(self, part: Any) -> Any:
        """Its value in the part of a body that holds it, such as the costs."""
        return self.read({self.path[0]: part})

    def write(self, body: dict[str, Any], value: Any) -> None:
        for key in self.path[:-1]:
            body = body.setdefault(key, {})
        if self.block_keys:
            value = [dict(zip(self.block_keys, b.split("@"), strict=True)) for b in value.split()]
        body[self.path[-1]] = f"{value:f}" if isinstance(value, Decimal) else value


class Layout:
    """The cells of one of the API's bodies, but for those `left_out`."""

    def __init__(self, serializer: type[serializers.Serializer[Any]], *left_out: str) -> None:
        self.cells = {
            cell.name: cell for cell in _cells(serializer(), (), True) if cell.name not in left_out
        }

    def columns(self, example: Mapping[str, str]) -> list[Column]:
        return [cell.column(example.get(name, "")) for name, cell in self.cells.items()]

    def flat(self, body: Mapping[str, Any]) -> dict[str, Any]:
        return {name: cell.read(body) for name, cell in self.cells.items()}

    def nested(self, values: Mapping[str, Any]) -> dict[str, Any]:
        body: dict[str, Any] = {}
        for name, cell in self.cells.items():
            if values.get(name) is not None:
                cell.write(body, values[name])
        return body

    def faults(self, errors: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
        """A serializer's errors, each with the first column that it is about."""
        if isinstance(errors, str):
            about = (
                name
                for name, cell in self.cells.items()
                if cell.path[: len(path)] == path[: len(cell.path)]
            )
            yield next(about, ""), str(errors)
        elif isinstance(errors, Mapping):
            for key, inner in errors.items():
                yield from self.faults(inner, path if key == "non_field_errors" else (*path, key))
        else:
            for inner in errors:
                yield from self.faults(inner, path)


def _cells(serializer: Any, path: tuple[str, ...], is_required: bool) -> Iterator[Cell]:
    for key, field in serializer.fields.items():
        if isinstance(field, serializers.Serializer):
            yield from _cells(field, (*path, key), is_required and field.required)
        else:
            yield Cell((*path, key), field, is_required and field.required)
