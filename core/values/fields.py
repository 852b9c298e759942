"""Decimals kept as whole numbers. SQLite would keep a DecimalField as a float."""

from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db import models

from core.values.money import from_units

Given = TypeVar("Given", contravariant=True)
Held = TypeVar("Held", covariant=True)

if TYPE_CHECKING:
    Field = models.Field
else:

    class Field(models.Field):
        """Django's own Field takes no type arguments at run time."""

        def __class_getitem__(cls, arguments: object) -> type:
            return cls


class FixedPointField(Field[Given, Held]):
    _pyi_private_set_type: Decimal | int
    _pyi_private_get_type: Decimal
    _pyi_lookup_exact_type: Decimal | int

    empty_strings_allowed = False
    places: int

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, units: int | None, *_: object) -> Decimal | None:
        return None if units is None else from_units(int(units), self.places)

    def to_python(self, value: Any) -> Decimal | None:
        try:
            return None if value is None else Decimal(str(value))
        except InvalidOperation:
            raise ValidationError("Enter a number.") from None

    def get_prep_value(self, value: Any) -> int | None:
        if value is None:
            return None
        units = Decimal(value).scaleb(self.places)
        if units != int(units):
            raise ValueError(f"{value} has more than {self.places} decimal places.")
        return int(units)

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        defaults = {"form_class": forms.DecimalField, "decimal_places": self.places}
        return super().formfield(*args, **{**defaults, **kwargs})


class MoneyField(FixedPointField[Given, Held]):
    """Dollars, stored in cents."""

    places = 2


class MegawattsField(FixedPointField[Given, Held]):
    """MW, stored in tenths."""

    places = 1


class PriceField(FixedPointField[Given, Held]):
    """$/MW, stored in ten-thousandths."""

    places = 4


class FractionField(FixedPointField[Given, Held]):
    """A share or a rate, stored in millionths."""

    places = 6
