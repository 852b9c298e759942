"""SPP's bid layout: a row for each item, and a pair of columns for each point."""

import re
from itertools import islice

from auctions.drafts.items import POINT_MW, Draft, Drafts, count_fault, item_type
from core.files.tables.rows import Column, Row, open_table, table_rows
from core.files.tables.sources import Source, require_size
from core.values.limits import limit_of
from core.values.money import ZERO
from credit.columns import AUCTION_PRICE, TCR_ID
from credit.rules.submissions import ItemType
from market import cells

CURVE_HEADING = re.compile(r"bidcurve\[(\d{1,3})\]\((?:mw|\$/mw)\)")
FIELDS = {
    "bid_id": Column("Bid ID", "Unique among your live items in the auction.", example="1"),
    "source": Column("Source", "A known location.", example="SPPNORTH_HUB"),
    "sink": Column("Sink", "Another known location.", example="SPPSOUTH_HUB"),
    "class": Column("Class", "ON or OFF.", cells.time_of_use, also=("time of use",), example="ON"),
    "type": Column("Type", "BUY, SELL or SELF_CONVERT.", item_type, example="BUY"),
    "period": Column("Period", "A period that the auction sells.", cells.period, example="Jun_27"),
    "tcr_id": Column("TCR ID", "The TCR that a SELL offers.", TCR_ID, optional=True),
    "arr_id": Column("ARR ID", "The ARR that a SELF_CONVERT converts.", optional=True),
}


def point_columns(number: int, mw: str = "", price: str = "") -> tuple[Column, Column]:
    name = f"Bid Curve[{number}]"
    return (
        Column(f"{name}(MW)", "Total MW, in steps of 0.1.", POINT_MW, True, example=mw),
        Column(f"{name}($/MW)", "The price for the period.", AUCTION_PRICE, True, example=price),
    )


def drafts_from_file(source: Source, notes: list[str]) -> Drafts:
    require_size(source.name, source.size, "TARIFFDESK_MAX_API_BYTES")
    drafts = Drafts(source.name)
    table = open_table(source, list(FIELDS.values()), drafts.problems)
    numbers = sorted(
        {int(parts[1]) for key in table.keys if (parts := CURVE_HEADING.fullmatch(key))}
    )
    if not numbers:
        raise source.refusal("no column Bid Curve[1](MW).", table.header_line)
    for index, key in enumerate(table.keys):  # Passing over such a column would lose a point.
        if "curve" in key and not CURVE_HEADING.fullmatch(key):
            table.problem("expected a heading like Bid Curve[2](MW).", table.header_line, index)
    points = [point_columns(number) for number in numbers]
    drafts.headings = {field: column.name for field, column in FIELDS.items()} | {
        "curve": "Bid Curve"
    }
    for index, (mw, price) in enumerate(points):
        drafts.headings |= {f"curve.{index}.mw": mw.name, f"curve.{index}.price": price.name}
    columns = [*FIELDS.values(), *(column for pair in points for column in pair)]
    rows = list(islice(table_rows(table, columns, notes), limit_of("TARIFFDESK_MAX_ITEMS") + 1))
    if (fault := count_fault(len(rows))) and (rows or not drafts.problems.found):
        raise source.refusal(fault)
    drafts.items = [draft for row in rows if (draft := _draft(row, points, drafts))]
    return drafts


def _draft(row: Row, points: list[tuple[Column, Column]], drafts: Drafts) -> Draft | None:
    bid_id, source, sink, time_of_use, kind, period, tcr_id, arr_id = (
        row[c.name] for c in FIELDS.values()
    )
    pairs = [(row[mw.name], row[price.name]) for mw, price in points]
    while pairs and pairs[-1] == (None, None):
        pairs.pop()
    if kind == ItemType.SELF_CONVERT:
        pairs = [(mw, price or ZERO) for mw, price in pairs]
    blanks = [
        f"curve.{index}.{part}"
        for index, pair in enumerate(pairs)
        for part, value in zip(("mw", "price"), pair, strict=True)
        if value is None
    ]
    for field in blanks:
        drafts.fault(row.line, bid_id, field, "is empty. A point needs its MW and its price.")
    draft = Draft(row.line, bid_id, kind, source, sink, period, time_of_use, tcr_id, arr_id, pairs)
    return None if blanks else draft
