"""SPP's bid layout: a row for each item and a pair of columns for each point, or a row a point."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from auctions.drafts.items import POINT_MW, Draft, Drafts, count_fault, item_type, points_fault
from core.files.tables.headings import parse_heading
from core.files.tables.reader import Table
from core.files.tables.rows import Column, Row, may_hold_tables, open_tables, table_rows
from core.files.tables.sources import Source, require_size, unpacked
from core.values.limits import limit_of
from core.values.money import ZERO
from core.values.problems import Refused, quoted
from credit.columns import AUCTION_PRICE, ENDS, OBLIGATIONS, TCR_ID
from credit.rules.submissions import ItemType
from market import cells

CURVE_HEADING = re.compile(r"bidcurve\[(\d{1,3})\]\((?:mw|\$/mw)\)")
FIELDS = {
    "bid_id": Column(
        "Bid ID",
        "Unique among your live items in the auction.",
        also=("id",),
        example="1",
        assumes=(OBLIGATIONS,),
        beside=("point", "segment", "step"),
    ),
    "source": replace(ENDS[0], name="Source"),
    "sink": replace(ENDS[1], name="Sink"),
    "class": Column(
        "Class",
        "ON or OFF.",
        cells.time_of_use,
        also=("time of use", "tou", "peak type", "class type"),
        example="ON",
    ),
    "type": Column(
        "Type",
        "BUY, SELL or SELF_CONVERT.",
        item_type,
        also=("bid type", "buy sell", "side", "trade type"),
        example="BUY",
    ),
    "period": Column(
        "Period", "A period that the auction sells.", cells.period, also=("term",), example="Jun_27"
    ),
    "tcr_id": Column("TCR ID", "The TCR that a SELL offers.", TCR_ID, optional=True),
    "arr_id": Column("ARR ID", "The ARR that a SELF_CONVERT converts.", optional=True),
}
OWNER = Column(
    "Asset Owner",
    "Whose bid it is. It must be the bidder.",
    optional=True,
    also=("owner", "customer", "market participant", "participant", "bidder"),
)
MOST_POINTS_LOOKED_AT = 1_000
"""A template may have more pairs of columns than a curve has points, but not so many."""
AROUND_A_POINT = {"bid", "offer", "curve", "point", "segment", "step", "total", "cumulative"}
FOR_MW = {"mw", "quantity", "qty", "volume"}

Point = tuple[Column, Column]
"""The columns of its MW and its price."""


def point_columns(number: int, mw: str = "", price: str = "") -> Point:
    name = f"Bid Curve[{number}]"
    return (
        Column(f"{name}(MW)", "Total MW, in steps of 0.1.", POINT_MW, True, example=mw, unit="MW"),
        Column(
            f"{name}($/MW)",
            "The price for the period.",
            AUCTION_PRICE,
            True,
            example=price,
            unit="$/MW",
        ),
    )


class _FileDrafts(Drafts):
    """An item's place is its line, counted on from one sheet of a workbook to the next."""

    def __init__(self, file: str) -> None:
        super().__init__(file)
        self._sheets: list[tuple[int, Drafts]] = []
        """How many lines come before each sheet, and what tells the faults on it."""

    def add_sheet(self, name: str, headings: Mapping[str, str], lines_before: int) -> None:
        sheet = Drafts(name)
        sheet.problems, sheet.headings = self.problems, headings
        self._sheets.append((lines_before, sheet))

    def fault(self, place: int, bid_id: str | None, field: str, message: str) -> None:
        before, sheet = next(each for each in reversed(self._sheets) if each[0] < place)
        sheet.fault(place - before, bid_id, field, message)


def drafts_from_file(source: Source, notes: list[str], bidder: Collection[str] = ()) -> Drafts:
    """Read a bid file. `bidder` has the names by which its Asset Owner column may go."""
    require_size(source.name, source.size, "TARIFFDESK_MAX_API_BYTES")
    with unpacked([source]) as files:
        file = only_file(files, notes)
        require_size(file.name, file.size, "TARIFFDESK_MAX_API_BYTES")
        return _drafts(file, notes, bidder)


def only_file(files: Sequence[Source], notes: list[str]) -> Source:
    if len(found := may_hold_tables(files, notes)) != 1:
        raise Refused(f"A submission is one file, and {len(found)} were given.")
    return found[0]


def _drafts(source: Source, notes: list[str], bidder: Collection[str]) -> Drafts:
    drafts = _FileDrafts(source.name)
    every_row: list[Row] = []
    count = lines_before = 0
    for table in open_tables(source, [*FIELDS.values(), *point_columns(1)], drafts.problems):
        points, is_row_a_point = _find_points(table)
        rows_a_bid = limit_of("TARIFFDESK_MAX_POINTS") if is_row_a_point else 1
        drafts.add_sheet(table.source.name, _headings(table, points * rows_a_bid), lines_before)
        columns = [*FIELDS.values(), OWNER, *(column for pair in points for column in pair)]
        most_rows = limit_of("TARIFFDESK_MAX_ITEMS") * rows_a_bid
        rows = list(islice(table_rows(table, columns, notes), most_rows + 1))
        items = _by_bid(rows, drafts, lines_before) if is_row_a_point else [[row] for row in rows]
        count += len(items) if len(rows) <= most_rows else len(rows)
        if count and (fault := count_fault(count)):
            raise source.refusal(fault)
        drafts.items += filter(None, (_draft(own, points, drafts, lines_before) for own in items))
        every_row += rows
        lines_before += rows[-1].line if rows else 0
    if not count and not drafts.problems.found:
        raise source.refusal(count_fault(count))
    _check_owners(every_row, bidder, drafts)
    return drafts


def _headings(table: Table, points: Sequence[Point]) -> dict[str, str]:
    """The heading over each field of an item, as messages should give it."""
    headings = {field: column.name for field, column in FIELDS.items()} | {"curve": "Bid Curve"}
    for index, point in enumerate(points):
        for part, column in zip(("mw", "price"), point, strict=True):
            place = table.find(column.name)
            heading = column.name if place is None else table.written[place]
            headings[f"curve.{index}.{part}"] = heading
    return headings


def _find_points(table: Table) -> tuple[list[Point], bool]:
    """Give the curve's columns SPP's headings. Also says whether each row is one point."""
    found = {place: it for place, name in enumerate(table.header) if (it := _point_part(name))}
    if not found:
        raise table.source.refusal("no column Bid Curve[1](MW), or MW.", table.header_line)
    numbers = sorted({number for number, _ in found.values() if number is not None})
    if len(numbers) > MOST_POINTS_LOOKED_AT:
        raise table.source.refusal(f"a curve {points_fault(len(numbers))}", table.header_line)
    header = list(table.header)
    for place, (number, is_price) in found.items():
        if number is not None or 1 not in numbers:
            header[place] = point_columns(1 if number is None else number)[is_price].name
    table.rename(header)
    for place, key in enumerate(table.keys):  # Passing over such a column would lose a point.
        if ("curve" in key or "increment" in key) and not CURVE_HEADING.fullmatch(key):
            table.problem("expected a heading like Bid Curve[2](MW).", table.header_line, place)
    used = {int(parts[1]) for key in table.keys if (parts := CURVE_HEADING.fullmatch(key))}
    return [point_columns(number) for number in sorted(used)], not numbers


def _point_part(text: str) -> tuple[int | None, bool] | None:
    """For a heading such as "Price 2": its point's number, if any, and whether it is a price."""
    heading = parse_heading(text)
    words = re.findall(r"\d+|[^\d ]+", " ".join(heading.words))
    numbers = [int(it[:9]) for it in (*words, *heading.remark) if it.isascii() and it.isdigit()]
    rest = [word for word in words if word not in AROUND_A_POINT and not word.isdigit()]
    is_price = rest == ["price"] or (
        not rest and ("$" in heading.units or "price" in heading.remark)
    )
    is_mw = FOR_MW.issuperset(rest) and bool(rest or heading.units)
    if len(numbers) > 1 or not (is_price or is_mw) or "increment" in text.lower():
        return None
    return (numbers[0] if numbers else None), is_price


def _by_bid(rows: Sequence[Row], drafts: Drafts, lines_before: int) -> list[list[Row]]:
    """Each bid's rows, which must agree in all but their points."""
    bids: dict[str, list[Row]] = {}
    for row in rows:
        own = bids.setdefault(bid_id := row[FIELDS["bid_id"].name], [])
        own.append(row)
        for field, column in FIELDS.items():
            if (here := row[column.name]) != (first := own[0][column.name]):
                message = (
                    f"is {here or 'empty'} here, but {first or 'empty'} on line {own[0].line}."
                )
                message += " A bid's rows must agree."
                drafts.fault(lines_before + row.line, bid_id, field, message)
    return list(bids.values())


def _check_owners(rows: Sequence[Row], bidder: Collection[str], drafts: Drafts) -> None:
    """Another's bid would be secured by the wrong customer. With no bidder, all must be one's."""
    named = [row for row in rows if row[OWNER.name]]
    names = list(bidder) or [row[OWNER.name] for row in named[:1]]
    for row in named:
        if row[OWNER.name].casefold() not in map(str.casefold, names):
            message = f"found {quoted(row[OWNER.name])}, but the submission is {names[0]}'s."
            drafts.problems.add(row.problem(OWNER.name, f"{message} Each owner bids on its own."))


def _draft(
    rows: Sequence[Row], points: list[Point], drafts: Drafts, lines_before: int
) -> Draft | None:
    row = rows[0]
    place = lines_before + row.line
    bid_id, source, sink, time_of_use, kind, period, tcr_id, arr_id = (
        row[c.name] for c in FIELDS.values()
    )
    pairs = [(each[mw.name], each[price.name]) for each in rows for mw, price in points]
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
        drafts.fault(place, bid_id, field, "is empty. A point needs its MW and its price.")
    draft = Draft(place, bid_id, kind, source, sink, period, time_of_use, tcr_id, arr_id, pairs)
    return None if blanks else draft
