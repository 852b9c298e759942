"""The values in a case."""

from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np
from rest_framework import serializers

from core.api.documents import Strict
from core.api.fields import Written
from core.files.tables.cells import Measured, Number, Parser, identifier

MOST_HOURS, MOST_RESOURCES, MOST_BLOCKS = 168, 2_000, 50
MW = Measured(6, Decimal(0), Decimal(10**6))
SIGNED_MW = Measured(6, -MW.most, MW.most)
PRICE = Measured(6, Decimal(-(10**5)), Decimal(10**5))
COST = Measured(6, Decimal(0), Decimal(10**8))
WHOLE = Number(0, Decimal(0), Decimal(10**6))


def optional(parse: Parser | Number, help_text: str = "") -> Written:
    return Written(parse, required=False, help_text=help_text)


def name() -> Written:
    return Written(identifier)


def several(kind: Any, most: int = MOST_RESOURCES, **options: Any) -> Any:
    return kind(many=True, max_length=most, **{"required": False} | options)


class Hourly(serializers.Field[Any, Any, Any, Any]):
    """A list with a value for each hour, or one value for them all."""

    def __init__(self, child: Any = None, *, required: bool = False) -> None:
        super().__init__(required=required)
        self.child = child or Written(MW)

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, list):
            return np.full(self.context["hours"], float(self.child.run_validation(data)))
        if len(data) != self.context["hours"]:
            raise serializers.ValidationError(
                f"has {len(data):,} values, and the case has {self.context['hours']} hours."
            )
        return np.array([self._value(hour, each) for hour, each in enumerate(data, 1)])

    def _value(self, hour: int, given: Any) -> float:
        try:
            return float(self.child.run_validation(given))
        except serializers.ValidationError as error:
            raise serializers.ValidationError({f"hour {hour}": error.detail}) from None


class BlockSerializer(Strict):
    mw = Written(MW, help_text="The block runs up to this output.")
    price = Written(PRICE, help_text="In $/MWh.")


def rising(blocks: list[dict[str, Any]], key: str = "mw") -> None:
    for number, (one, following) in enumerate(pairwise(blocks), 2):
        if following[key] <= one[key]:
            raise serializers.ValidationError(f"{key} must rise, and does not at number {number}.")
