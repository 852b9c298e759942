"""Columns that files and the API share."""

from decimal import Decimal

from core.files.tables.cells import Measured, OneOf, Text
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column
from monitoring.rules.costs import TECHNOLOGIES

MW = Measured(6, Decimal(0), Decimal(10**6))
SIGNED_MW = Measured(6, -MW.most, MW.most)
EXPLANATION = Text(2_000)
RESOURCE = Column(
    "resource", "Its name, which is its id in a commitment case.", example="B", also=("generator",)
)
REGISTRATION = (
    RESOURCE,
    Column(
        "location",
        "Its settlement location.",
        example="SPPNORTH_HUB",
        also=("settlement location", "node"),
    ),
    Column(
        "technology",
        f"{', '.join(TECHNOLOGIES)}.",
        OneOf(TECHNOLOGIES),
        example="steam",
        also=("technology type", "type"),
    ),
    Column(
        "capability_mw",
        "The most that it can produce.",
        MW,
        example="90",
        also=("capacity",),
        unit="MW",
    ),
)
FIRST_DAY = Column(
    "first_day",
    "The first operating day.",
    parse_day,
    example="2026-06-01",
    also=("start", "effective", "from"),
)
LAST_DAY = Column(
    "last_day",
    "The last operating day.",
    parse_day,
    example="2026-06-02",
    also=("end", "expiry", "expiration", "expires", "termination", "to"),
)
