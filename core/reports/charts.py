"""A chart as data. static/desk/desk.js draws it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import Any, Literal

Colour = Literal["primary", "second", "bad", "good", "muted", "warn", "pale"]


@dataclass(frozen=True)
class Series:
    label: str
    values: Sequence[Decimal | float | tuple[Decimal, Decimal] | None]
    """A pair is a floating bar, from the first to the second."""
    shape: Literal["line", "steps", "bars", "dashes", "trace", "points"] = "line"
    colour: Colour = "primary"


@dataclass(frozen=True)
class Chart:
    description: str
    """What it shows, for those who cannot see it."""
    x_title: str
    y_title: str
    labels: Sequence[str | float]
    """Numbers make a number line, and words make categories."""
    series: Sequence[Series]
    links: Sequence[str] = field(default_factory=list)
    """Where a click on each label's values leads."""
    from_zero: bool = True

    def as_data(self) -> dict[str, Any]:
        return asdict(self)
