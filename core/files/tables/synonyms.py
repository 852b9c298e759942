"""The other names that a column has in every kind of file, besides those that it declares."""

PARTY = ("asset owner", "market participant", "participant", "owner", "customer", "mp")
QUANTITY = ("quantity", "qty", "volume", "megawatts", "mws", "size", "capacity")
FIRST_DAY = ("start", "begin", "from", "valid from", "effective from", "term start", "starts")
LAST_DAY = (
    *("expiry", "expiration", "expires", "exp", "end", "ends", "term end", "stop", "termination"),
    *("to", "until", "through", "thru", "valid to", "valid until", "valid through", "valid till"),
    *("good through", "effective to"),
)


def _path_end(end: str, short: str) -> tuple[str, ...]:
    return (short, f"{end} location", f"{end} settlement location", f"{end} node", f"{end} point")


SYNONYMS = {
    "customer": PARTY,
    "owner": PARTY,
    "source": _path_end("source", "src"),
    "sink": _path_end("sink", "snk"),
    "location": ("settlement location", "node"),
    "period": ("season",),
    "mw": QUANTITY,
    "mwh": QUANTITY,
    "maxmw": (*QUANTITY, "mw", "mw limit", "limit"),
    "amount": ("amt",),
    "clearingprice": ("mcp", "market clearing price", "award price"),
    "firstday": FIRST_DAY,
    "lastday": LAST_DAY,
    "expires": LAST_DAY,
    "losspool": ("pool",),
}
"""By the letters of the column's own name."""
