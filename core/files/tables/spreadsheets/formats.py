"""What a cell's number format adds to its meaning. The codes are those of ECMA-376, 18.8.31."""

import re
import unicodedata
from typing import NamedTuple

from core.files.tables.units import OF_NO_COLUMN, PERCENT, SCALES, UNITS, WORD

BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
"""Those that change what a number means."""
PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^-\]]*)[^\]]*\]'
    r"|(?P<unseen>[_*].|\[[^\]]*\])|(?P<figure>[0#?][0#?.,]*|%|General)|."
)
"""`_€` leaves a gap as wide as a euro sign, and `[Red]` is a colour, so neither is seen."""
DOLLARS = ("", "$", "US$", "USD")


class Format(NamedTuple):
    is_percentage: bool = False
    """0.05 is shown as 5%."""
    unit: str = ""
    """A unit shown beside the figure that a plain number would not have, such as € or kW."""
    is_scaled: bool = False
    """5,000 is shown as 5, with nothing to say that those are thousands."""
    least_digits: int = 0
    """45 is shown as 0045, as an id is."""


def telling_format(code: str) -> Format | None:
    """What a format says about a positive number, or None if it only lays the number out."""
    figure, before, after, currency = _first_section(code[:255])
    if PERCENT in figure:
        return Format(is_percentage=True)
    is_scaled = figure.endswith(",")  # Each such comma divides by a thousand.
    scale = next((word for word in WORD.findall(after) if _unit_of(word) in SCALES), "")
    if unit := currency or _odd_unit(f"{before} {after}") or ("" if is_scaled else scale):
        return Format(unit=unit)
    if is_scaled and not scale:
        return Format(is_scaled=True)
    if re.fullmatch(r"0{2,40}", figure) and not before + after:
        return Format(least_digits=len(figure))
    return None


def _first_section(code: str) -> tuple[str, str, str, str]:
    """Its figure, the text shown before and after that, and any currency other than dollars."""
    figure = before = after = currency = ""
    for piece in PIECE.finditer(code):
        kind = piece.lastgroup
        text = piece[kind or 0]
        if piece[0] == ";":
            break
        if kind == "figure":
            figure += text
        elif kind == "currency":
            currency = "" if text.strip() in DOLLARS else text.strip()
        elif kind != "unseen" and figure:
            after += text
        elif kind != "unseen":
            before += text
    return figure, before, after, currency


def _odd_unit(text: str) -> str:
    signs = [each for each in text if unicodedata.category(each) == "Sc" and each != "$"]
    words = [word for word in WORD.findall(text) if _unit_of(word) in {*OF_NO_COLUMN, PERCENT}]
    return next(iter(signs + words), "")


def _unit_of(word: str) -> str:
    return UNITS.get(word.casefold(), "")
