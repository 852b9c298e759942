"""The unit that a heading states, as in `Amount ($000)` or `quantity_kw`."""

import re

PERCENT, FRACTION, UTC = "%", "fraction", "UTC"
CENTRAL, DAY_FIRST = "Central", "day first"
SPELLINGS = {
    "$": "$ usd us$ dollar dollars",
    "MW": "mw mws megawatt megawatts",
    "MWh": "mwh mwhr mwhs megawatthour megawatthours",
    "kW": "kw kilowatt kilowatts",
    "kWh": "kwh kilowatthour kilowatthours",
    "GW": "gw gigawatt gigawatts",
    "GWh": "gwh",
    "W": "watt watts",
    "Wh": "wh",
    "MVA": "mva mvar kva",
    "pu": "pu",
    PERCENT: "% pct percent percentage",
    FRACTION: "fraction decimal",
    "basis points": "bp bps basis",
    "cents": "¢ cent cents mills",
    "thousands": "k 000 000s 1000 1000s thousand thousands",
    "millions": "m mm mn mil million millions bn billion billions",
    "another currency": "€ £ ¥ eur euro euros gbp cad c$ mxn jpy chf aud cny",
    "years": "year years yr yrs annum",
    "months": "month months mo",
    "weeks": "week weeks",
    "days": "day days",
    "hours": "h hr hrs hour hours hourly",
    "minutes": "min mins minute minutes",
    "seconds": "sec secs seconds",
    UTC: "utc gmt",
    CENTRAL: "central ct cpt cst cdt",
    "another time zone": "eastern et ept est edt mountain mt mpt mst mdt pacific pt ppt pst pdt",
}
UNITS = {word: unit for unit, words in SPELLINGS.items() for word in words.split()}
CLOCKS = {UTC, CENTRAL, "another time zone", DAY_FIRST}
"""What a heading may say of a date or a time."""
SCALES = {"thousands", "millions"}
OF_NO_COLUMN = {"kW", "kWh", "GW", "GWh", "basis points", "cents", "another currency"}
"""Units in which the desk reads nothing."""
ALSO_PLAIN_WORDS = {"day", "hour", "month", "year", "week", "min", "basis", "h"}
"""These end names such as `first_day`, so they are units only in brackets or after "per"."""
WORD = re.compile(r"(?:us|c)\$|[^\W_]+|[$%¢€£¥]", re.IGNORECASE)


def units_in(remark: str) -> frozenset[str]:
    """The units that some words name: `$` and `MW` for "USD per MW"."""
    text = re.sub(r"(watt)[ -](hour)", r"\1\2", remark.casefold())
    if re.search(r"\bdd?[-/.]mm?[-/.]yy", text):
        return frozenset([DAY_FIRST])
    return frozenset(UNITS[word] for word in WORD.findall(text) if word in UNITS)


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    words = [word for word in WORD.findall(text.casefold()) if word not in ("per", "in")]
    return bool(words) and all(word in UNITS for word in words) and not text.isdigit()


def unit_fault(stated: frozenset[str], unit: str, *, is_number: bool) -> str:
    """Why a column whose own unit is `unit` cannot be read under a heading with these, or ""."""
    if not is_number:
        own = {UTC} if unit == UTC else {UTC, CENTRAL}
        if DAY_FIRST in stated:
            return "has the day first. Write its dates like 2024-07-01"
        if stated & CLOCKS - own:
            return f"is not in {unit or 'Central time'}. Give each time its offset instead"
        return ""
    if not stated or any(stated == units_in(each) for each in unit.split(" or ")):
        return ""
    expected = {"": "a plain number", FRACTION: "a fraction"}.get(unit, unit)
    return f"states a unit that is not this column's. Expected {expected}: convert the figures"
