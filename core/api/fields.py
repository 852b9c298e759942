"""Serializer fields and filters that read values as files do."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import django_filters
from rest_framework import serializers

from core.files.tables.cells import Number, Parser
from core.files.tables.rows import Column, parse_cell
from core.reports.options import Parsed


class Money(serializers.DecimalField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_digits=None, decimal_places=2, **kwargs)


class Figure(serializers.DecimalField):
    """A decimal string with as many places as it has."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_digits=None, decimal_places=None, **kwargs)


class Written(serializers.CharField):
    """A text or a number, checked by the parser of the same column in a file."""

    def __init__(self, parse: Parser | Number, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.parse = parse

    def to_internal_value(self, data: Any) -> Any:
        text = super().to_internal_value(str(data) if isinstance(data, Decimal) else data)
        try:
            return parse_cell(self.parse, text)
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


class ColumnSerializer(serializers.Serializer[Any]):
    """Has a field for each column of a file."""

    columns: Sequence[Column]

    def get_fields(self) -> dict[str, Any]:
        optional = {"allow_null": True, "default": None}
        fields = {
            c.name: Written(c.parse, help_text=c.help, **optional if c.optional else {})
            for c in self.columns
        }
        return fields | super().get_fields()


class WrittenFilter(django_filters.CharFilter):
    field_class = Parsed


class WithClass(serializers.Serializer[Any]):
    """The field `class_` is known as `class`, which Python does not allow as a name."""

    def get_fields(self) -> dict[str, Any]:
        return {name.rstrip("_"): field for name, field in super().get_fields().items()}
