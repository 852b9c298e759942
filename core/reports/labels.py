"""The words that people read in place of a column's, a field's or a choice's name."""

import pyarrow as pa

from core.reports.columns import MONEY

ABBREVIATIONS = "api arr csv da eis etcre gfa id lmp mcc mlc mw pdf rt ruc tcr tdf url utc vom"
CAPITALS = {word: word.upper() for word in ABBREVIATIONS.split()}
CAPITALS |= {"hold": "Hold", "mwh": "MWh", "tcrs": "TCRs", "arrs": "ARRs", "pct": "%"}
LABELS = {
    "da": "Day-ahead",
    "rt": "Real-time",
    "ptp": "Point-to-point",
    "xlsx": "Excel",
    "self_convert": "Self-conversion",
    "self_convert_requirement": "Self-conversion requirement",
    "set_aside": "Set-aside",
    "time_of_use": "Class",
    "year_1_proxy_price_ind": "Proxy in the recent year",
    "year_2_proxy_price_ind": "Proxy in the distant year",
}
"""Names that do not read well word by word."""
HYPHENATED = {
    each.replace("-", " "): each for each in ("start-up", "no-load", "day-ahead", "intra-day")
}


def label(name: str) -> str:
    """A name in the trade's words: `etcre_hold` is "ETCRE Hold"."""
    name = name.lower()
    words = LABELS.get(name) or " ".join(CAPITALS.get(word, word) for word in name.split("_"))
    for apart, joined in HYPHENATED.items():
        words = words.replace(apart, joined)
    return words[:1].upper() + words[1:]


def heading(field: pa.Field, words: str = "", unit: str | None = None) -> str:
    """A column's label with its unit. Money is in dollars unless a unit is given."""
    if unit is None:
        unit = "$" if field.type == MONEY else ""
    words = words or label(field.name)
    return f"{words} ({unit})" if unit else words
