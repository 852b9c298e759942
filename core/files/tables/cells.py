"""What a cell may hold. A parser returns the value, or raises ValueError with what it expected."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property
from typing import Any, Generic, TypeVar

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from core.files.tables.margins import key
from core.files.tables.workbooks import MARKS
from core.values.problems import listed

T = TypeVar("T")
Parser = Callable[[str], Any]

JOINER = "\u200d"  # Part of some scripts and symbols.
SPREADSHEET_ERRORS = {*MARKS, "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}


@dataclass(frozen=True)
class Text:
    longest: int

    def __call__(self, text: str) -> str:
        if text in SPREADSHEET_ERRORS:
            raise ValueError("expected a value, not a spreadsheet's error")
        if len(text) > self.longest:
            raise ValueError(f"expected at most {self.longest} characters")
        text = unicodedata.normalize("NFC", " ".join(text.split()))
        if not text.replace(JOINER, "").isprintable():
            raise ValueError("expected text with no control characters")
        return text


identifier = Text(longest=100)


def email_address(text: str) -> str:
    try:
        validate_email(Text(longest=254)(text))
    except ValidationError:
        raise ValueError("expected an email address") from None
    return text


class OneOf(Generic[T]):
    """A keyword, in any case or spacing."""

    def __init__(self, choices: Iterable[T], also: Mapping[str, T] | None = None) -> None:
        self.choices = list(choices)
        spellings = {str(choice): choice for choice in self.choices} | dict(also or {})
        self._by_key = {key(spelling): choice for spelling, choice in spellings.items()}

    def __call__(self, text: str) -> T:
        try:
            return self._by_key[key(text)]
        except KeyError:
            raise ValueError(f"expected {listed(self.choices, 'or')}") from None


@dataclass(frozen=True)
class Number:
    """A number's bounds. The file's own style of writing numbers is applied first."""

    places: int
    least: Decimal
    most: Decimal

    @cached_property
    def step(self) -> Decimal:
        return Decimal(1).scaleb(-self.places)

    def check(self, value: Decimal) -> Decimal:
        if not self.least <= value <= self.most:
            raise ValueError(f"expected a number from {self.least:,} to {self.most:,}")
        if (exact := value.quantize(self.step)) != value:
            raise ValueError(f"expected a number in steps of {self.step}")
        return exact or abs(exact)


@dataclass(frozen=True)
class Measured(Number):
    """A measurement, whose further decimals are rounded away."""

    def check(self, value: Decimal) -> Decimal:
        is_in_range = self.least <= value <= self.most
        return super().check(value.quantize(self.step, ROUND_HALF_UP) if is_in_range else value)


def yes_or_no(text: str) -> bool:
    return _YES_OR_NO(text) == "yes"


_YES_OR_NO = OneOf(
    ["yes", "no"],
    dict.fromkeys(("y", "true", "1"), "yes") | dict.fromkeys(("n", "false", "0"), "no"),
)
MOST_DOLLARS = Decimal(10**12)
MONEY = Number(2, -MOST_DOLLARS, MOST_DOLLARS)
MONEY_ABOVE_ZERO = Number(2, Decimal("0.01"), MOST_DOLLARS)
MONEY_FROM_ZERO = Number(2, Decimal(0), MOST_DOLLARS)
