"""Columns that several kinds of file share, and the rule objects that they make."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

from core.files.tables.cells import Number, OneOf, Text
from core.files.tables.columns import Assumption
from core.files.tables.rows import Column, Row
from core.values.problems import Problems
from credit.rules.holdings import LONGEST_TCR_ID, ORIGINS, Entry, Holding, Movement
from credit.rules.quotes import Path
from market import cells
from market.rules.locations import path_faults

MOST_MW = Decimal(100_000)
MOST_PRICE = Decimal(10**7)
MEGAWATTS = Number(1, Decimal("0.1"), MOST_MW)
AUCTION_PRICE = Number(4, -MOST_PRICE, MOST_PRICE)
TCR_ID = Text(LONGEST_TCR_ID)

OBLIGATIONS = Assumption(
    ("hedge type", "hedge", "option", "obligation option", "option obligation", "tcr type"),
    "the desk handles only obligations, and an option is worth something else",
    allowed=("obl", "obligation", "no", "n", "false"),
    denied=("opt", "option", "options", "yes", "y", "true"),
    denied_anywhere=("opt", "option", "tcr option", "ftr option"),
)
HELD = Assumption(
    ("buy sell", "side", "direction", "trade type", "transaction type", "position", "type"),
    "each row must be a TCR that the customer holds, and not one that it has sold",
    denied=("sell", "s", "sold", "sale", "short", "offer"),
)

CUSTOMER = Column(
    "customer",
    "The customer's code.",
    example="PRAIRIE",
    also=(
        "asset owner",
        "market participant",
        "participant",
        "owner",
        "holder",
        "credit customer",
        "account",
    ),
)
ENDS = (
    Column(
        "source",
        "A known location.",
        example="SPPNORTH_HUB",
        also=("source location", "source settlement location", "source node", "from"),
    ),
    Column(
        "sink",
        "Another known location.",
        example="SPPSOUTH_HUB",
        also=("sink location", "sink settlement location", "sink node", "to"),
    ),
)
PERIOD = Column(
    "period",
    "A month or a season, such as Jun_27 or Winter_26.",
    cells.period,
    example="Jun_27",
    also=("term", "tcr period", "delivery period", "month"),
    assumes=(OBLIGATIONS,),
)
CLASS = Column(
    "class",
    "ON or OFF.",
    cells.time_of_use,
    example="ON",
    also=("time of use", "tou", "peak type", "peak class", "class type", "tcr class"),
)
PATH = (*ENDS, PERIOD, CLASS)
MW = Column(
    "mw",
    "MW, in steps of 0.1.",
    MEGAWATTS,
    example="25.0",
    also=(
        "quantity",
        "qty",
        "volume",
        "megawatts",
        "mw quantity",
        "mw amount",
        "awarded",
        "cleared",
    ),
    unit="MW",
)
TCR_COLUMNS = (
    Column(
        "tcr_id",
        "Your reference for it.",
        TCR_ID,
        example="T1",
        also=("ftr", "id", "reference"),
        stored_in="credit.Tcr.tcr_id",
        assumes=(HELD,),
    ),
    CUSTOMER,
    *PATH,
    MW,
    Column(
        "origin",
        "auction, self_convert or bilateral.",
        OneOf(
            ORIGINS,
            {"self converted": Movement.SELF_CONVERT, "self conversion": Movement.SELF_CONVERT},
        ),
        example="auction",
        also=("acquisition", "acquired by", "acquisition type", "type"),
    ),
    Column(
        "clearing_price",
        "$/MW for the whole period. Needed if the origin is auction, else ignored.",
        AUCTION_PRICE,
        optional=True,
        only_if=lambda row: row.get("origin") == Movement.AUCTION,
        example="912.25",
        also=(
            "auction clearing price",
            "acp",
            "auction price",
            "cleared price",
            "purchase price",
            "price",
        ),
        unit="$/MW",
    ),
)


def path_of(row: Row) -> Path:
    return Path(row["source"], row["sink"], str(row["period"]), row["class"])


def path_fields(row: Row, locations: dict[str, int]) -> dict[str, Any]:
    ends = {"source_id": locations[row["source"]], "sink_id": locations[row["sink"]]}
    return ends | {"period": str(row["period"]), "time_of_use": row["class"]}


def path_cells(path: Path) -> dict[str, object]:
    """A stored path, as a row would give it."""
    return {
        "source": path.source,
        "sink": path.sink,
        "period": path.term,
        "class": path.time_of_use,
    }


def holding_of(row: Row) -> Holding:
    term = row["period"]
    entry = Entry(row["origin"], row["mw"], term.first_day, term.last_day, row["clearing_price"])
    return Holding(row["tcr_id"], path_of(row), (entry,))


def with_sound_paths(rows: Sequence[Row], known: Collection[str], problems: Problems) -> list[Row]:
    sound = []
    for row in rows:
        if faults := path_faults(row["source"], row["sink"], known):
            for column, message in faults.items():
                problems.add(row.problem(column, message))
        else:
            sound.append(row)
    return sound
