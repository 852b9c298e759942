"""Columns that files, the API and the portal share."""

from decimal import Decimal

from core.files.tables.cells import Measured, OneOf
from core.files.tables.dates import parse_day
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
)
PARTIES = (
    Column("buyer", "Its obligation falls.", example="B"),
    Column("seller", "Its obligation rises.", example="A"),
)
TERM = (
    Column("first_day", "Its first operating day.", parse_day, example="2026-06-01"),
    Column("last_day", "Its last, if it has one.", parse_day, optional=True),
)
SCHEDULE_TERMS = (
    *PARTIES,
    Column(
        "product",
        f"energy (the default), {', '.join(RESERVES)}.",
        OneOf([ENERGY, *RESERVES]),
        optional=True,
    ),
    Column("market", "For energy: da or rt.", MARKET, optional=True, example="da"),
    Column("location", "For energy.", optional=True, example="SPPNORTH_HUB"),
    Column("reserve_zone", "For a reserve.", optional=True),
    *TERM,
    Column("contract", "A pre-existing contract that staff have verified.", optional=True),
)
