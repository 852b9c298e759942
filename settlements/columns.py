"""Columns that files, the API and the portal share."""

from decimal import Decimal

from core.files.tables.cells import Measured, OneOf
from core.files.tables.dates import parse_day, parse_last_day
from core.files.tables.rows import Column
from market import cells
from settlements.rules.terms import ENERGY, RESERVES, WH_PLACES

MOST_MW = Decimal(1_000_000)
MW = Measured(WH_PLACES, Decimal(0), MOST_MW)
SIGNED_MWH = Measured(WH_PLACES, -MOST_MW, MOST_MW)
MARKET = OneOf(["da", "rt"], {"day ahead": "da", "real time": "rt", "rtbm": "rt"})
HOUR_START = Column(
    "hour_start",
    "Central time, unless it has an offset.",
    cells.hour_start,
    example="2026-06-01 13:00",
    also=("hour beginning", "interval start", "interval beginning", "start"),
)
PARTIES = (
    Column(
        "buyer",
        "Its obligation falls.",
        example="B",
        also=("purchaser",),
        stored_in="core.Organisation.code",
    ),
    Column("seller", "Its obligation rises.", example="A", stored_in="core.Organisation.code"),
)
TERM = (
    Column(
        "first_day",
        "Its first operating day.",
        parse_day,
        example="2026-06-01",
        also=("start", "effective", "from"),
    ),
    Column(
        "last_day",
        "Its last, if it has one.",
        parse_last_day,
        optional=True,
        also=("end", "expiry", "expiration", "expires", "termination", "to"),
    ),
)
SCHEDULE_TERMS = (
    *PARTIES,
    Column(
        "product",
        f"energy (the default), {', '.join(RESERVES)}.",
        OneOf([ENERGY, *RESERVES]),
        optional=True,
    ),
    Column(
        "market",
        "For energy: da or rt.",
        MARKET,
        optional=True,
        example="da",
        also=("market type",),
    ),
    Column(
        "location",
        "For energy.",
        optional=True,
        example="SPPNORTH_HUB",
        also=("settlement location", "node"),
    ),
    Column("reserve_zone", "For a reserve.", optional=True),
    *TERM,
    Column("contract", "A pre-existing contract that staff have verified.", optional=True),
)
