"""How a kind of file declares a column: its names, its unit and what its cells may hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from core.files.tables.cells import Number, Parser, identifier


@dataclass(frozen=True)
class Assumption:
    """Something that the desk takes for granted, and that an unread column could deny.

    A column under one of the `headings` may hold no `denied` word, or if there are none, only the
    `allowed` ones. One that holds nothing but allowed words raises no warning.
    """

    headings: tuple[str, ...]
    why: str
    """Ends the refusal, as in "the desk counts only US dollars"."""
    allowed: tuple[str, ...] = ()
    denied: tuple[str, ...] = ()
    denied_anywhere: tuple[str, ...] = ()
    """Words, in lower case, that deny it under any unread heading."""


@dataclass(frozen=True)
class Column:
    """One column of a kind of file.

    Case, spaces, punctuation, a unit and a last word such as ID, Name or Date make no difference
    to a heading, so `also=("expiry",)` covers "Expiry Date" and "EXPIRY_DT".
    """

    name: str
    help: str = ""
    parse: Parser | Number = identifier
    optional: bool = False
    also: tuple[str, ...] = ()
    """Other headings that mean the same. `synonyms` has those that hold in every kind of file."""
    example: str = ""
    only_if: Callable[[dict[str, Any]], bool] | None = None
    """Given the row's earlier values, whether to read this cell. Then it must be filled."""
    unit: str = ""
    """Such as "MW", "$/MW", "%", "fraction" or "MWh or MW". A heading with another is refused."""
    stored_in: str = ""
    """For a name that a load may create: the field that holds such names, as "app.Model.field".

    A new name that looks like a damaged copy of a stored one is refused.
    """
    assumes: tuple[Assumption, ...] = ()
    beside: tuple[str, ...] = ()
    """Headings that usually come with this one and are not needed. They raise no warning."""
