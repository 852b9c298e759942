"""Unread columns and notes that deny what the desk takes for granted, as a Currency of EUR does."""

import re
from collections.abc import Mapping, Sequence

from core.files.tables.columns import Assumption, Column
from core.files.tables.headings import letters
from core.files.tables.reader import Table
from core.files.tables.units import CENTRAL, CLOCKS, UTC, unit_fault, units_in
from core.values.problems import listed, quoted

IN_DOLLARS = Assumption(
    ("currency", "ccy", "currency code"),
    "the desk counts only US dollars",
    allowed=("USD", "$", "US$", "US dollar", "US dollars", "dollars"),
)
STANDING = Assumption(
    ("status", "state", "record status", "action"),
    "every row would be loaded as if it stood. Remove the rows that do not",
    denied=(
        *("cancelled", "canceled", "cancel", "void", "voided", "deleted", "delete", "withdrawn"),
        *("rejected", "refused", "denied", "annulled", "reversed", "superseded", "inactive"),
        *("terminated", "released", "returned", "expired", "draft", "pending"),
        *("retracted", "declined", "invalid", "displaced", "revoked", "lapsed"),
    ),
)
ACTIVE = Assumption(("active", "is active"), STANDING.why, denied=("no", "n", "false", "0"))
NOT_UNDONE = Assumption(
    ("cancelled", "canceled", "void", "voided", "deleted"),
    STANDING.why,
    allowed=("no", "n", "false", "0"),
)
AS_SIGNED = Assumption(
    ("dr cr", "debit credit", "credit debit", "cr dr", "sign"),
    "the desk takes each figure's sign from the figure itself",
    denied=("cr", "c", "credit", "negative"),
)
ALWAYS_ASSUMED = (IN_DOLLARS, STANDING, ACTIVE, NOT_UNDONE, AS_SIGNED)
UNIT_HEADINGS = {"unit", "units", "uom", "unitofmeasure", "scale"}
ZONE_HEADINGS = {"timezone", "tz"}
OTHER_UNITS = {
    "MW": re.compile(r"\bin (kwh?|gwh?|kilowatts?)\b", re.IGNORECASE),
    "$": re.compile(
        r"\bin (\$ ?|usd )?(thousands|millions|'?000s?|cents|euros?|eur|cad|gbp|canadian)\b"
        r"|\(\$ ?(000s?|k|mm?)\)",
        re.IGNORECASE,
    ),
}
"""How a title or a footnote says that figures are not in this unit."""
OTHER_ZONE = re.compile(
    r"\b(times?|hours|timestamps|zone):? (are |is )?(in )?"
    r"(utc|gmt|eastern|mountain|pacific|[emp][sdp]?t)\b",
    re.IGNORECASE,
)


def check_prose(table: Table, columns: Sequence[Column], *, has_local_times: bool = False) -> None:
    """Refuse a title or a footnote such as "Amounts in thousands", which changes every row."""
    own = " ".join(column.unit for column in columns)
    signs = {unit: sign for unit, sign in OTHER_UNITS.items() if unit in own}
    if has_local_times:
        signs["Central time"] = OTHER_ZONE
    for line, text in table.prose():
        for unit, sign in signs.items():
            if found := sign.search(text):
                message = f"says {quoted(found[0])}, but the rows would be read in {unit}."
                table.problem(f"{message} Convert them, and remove this line.", line)


def check_assumptions(
    table: Table, place: int, cells: Mapping[str, int], columns: Sequence[Column]
) -> bool:
    """Refuse each of an unread column's texts, given with a line, that denies an assumption.

    Returns whether the column is known to do no more than confirm one.
    """
    heading, is_confirmation = letters(table.written[place]), False
    texts = {text: line for text, line in cells.items() if text}
    for assumption in (*(each for column in columns for each in column.assumes), *ALWAYS_ASSUMED):
        if heading not in map(letters, assumption.headings):
            for text, line in texts.items() if assumption.denied_anywhere else ():
                if text.casefold() in assumption.denied_anywhere:
                    table.problem(f"found {quoted(text)}; {assumption.why}.", line, place)
            continue
        allowed = set(map(letters, assumption.allowed))
        denied = set(map(letters, assumption.denied))
        for text, line in texts.items():
            if letters(text) in denied or (allowed and not denied and letters(text) not in allowed):
                table.problem(f"found {quoted(text)}; {assumption.why}.", line, place)
        is_confirmation |= bool(allowed) and allowed.issuperset(map(letters, texts))
    for text, line in texts.items() if heading in UNIT_HEADINGS | ZONE_HEADINGS else ():
        if fault := _unit_fault(heading, text, [column.unit for column in columns if column.unit]):
            table.problem(f"found {quoted(text)}; {fault}.", line, place)
    return is_confirmation


def _unit_fault(heading: str, text: str, own: Sequence[str]) -> str:
    """What is wrong with a cell of a column that gives the rows' unit or time zone."""
    stated = units_in(text.replace("Chicago", CENTRAL))
    if heading in ZONE_HEADINGS:
        zone = UTC if UTC in own else CENTRAL
        return "" if stated == {zone} else f"times with no offset are read as {zone}"
    if not stated - CLOCKS or not own:
        return ""
    is_own = any(not unit_fault(stated, unit, is_number=True) for unit in own)
    return "" if is_own else f"this file's figures are read in {listed(dict.fromkeys(own))}"
