"""Columns that files, the API and the portal share."""

from dataclasses import replace
from decimal import Decimal

from core.files.tables.cells import Measured, OneOf
from core.files.tables.dates import parse_day, parse_last_day
from core.files.tables.rows import Column
from market import cells
from settlements.rules.carve_outs import COMMIT_STATUSES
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
        also=("start", "from"),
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
    replace(TERM[0], also=(*TERM[0].also, "effective")),
    TERM[1],
    Column("contract", "A pre-existing contract that staff have verified.", optional=True),
)
MAX_MW = Column(
    "max_mw", "The most in any hour.", MW, example="50", also=("maximum", "capacity"), unit="MW"
)
EFFECTIVE = Column(
    "effective",
    "To amend max_mw and last_day from this day on. Without it, an update is a correction.",
    parse_day,
    optional=True,
)
CONTRACT_SOURCE = Column(
    "source",
    "The source of its transmission reservation.",
    example="SPPNORTH_HUB",
    also=("source location",),
)
CONTRACT_REQUEST = (PARTIES[1], CONTRACT_SOURCE, MAX_MW, *TERM)
CARVE_OUT_FIGURES = (
    Column("scheduled_mw", "As scheduled day-ahead.", MW, example="40", unit="MW or MWh"),
    Column(
        "actual_mwh",
        "The energy transacted.",
        MW,
        optional=True,
        example="38.5",
        unit="MWh or MW",
    ),
    Column(
        "offered_mw",
        "The source's day-ahead offer, or its import.",
        MW,
        True,
        example="60",
        unit="MW or MWh",
    ),
    Column(
        "commit_status",
        f"The source's: {', '.join(COMMIT_STATUSES)}.",
        OneOf(COMMIT_STATUSES, {"self committed": "self"}),
        optional=True,
        example="market",
    ),
    Column("e_tag", "Needed if an end is external.", optional=True, also=("tag",)),
)
SUBMITTED_HOUR = (HOUR_START, *(replace(each, optional=True) for each in CARVE_OUT_FIGURES))
