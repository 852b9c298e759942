"""A workbook's sheets make one submission, and each fault is told with its own sheet and line."""

import pytest

from auctions.drafts.from_file import drafts_from_file
from core.values.problems import Refused
from tests.files.books import xlsx
from tests.helpers import source

ITEM = ["Bid ID", "Source", "Sink", "Class", "Type", "Period"]
ACROSS = [*ITEM, "Bid Curve[1](MW)", "Bid Curve[1]($/MW)"]
DOWN = [*ITEM, "Quantity", "Price"]


def bid(bid_id, mw, price, sink="B"):
    return [bid_id, "A", sink, "ON", "BUY", "Jun_27", mw, price]


def read(*sheets):
    drafts = drafts_from_file(source("b.xlsx", xlsx(*sheets)), [])
    return drafts.well_formed({"A", "B"}), [str(each) for each in drafts.problems.in_order()]


def test_each_sheet_may_have_its_own_layout_or_no_rows():
    items, faults = read([ACROSS, bid("x", 5, 9)], [ACROSS], [DOWN, bid("y", 1, 8), bid("y", 2, 7)])
    curves = {item.bid_id: list(item.curve) for item in items}
    assert (curves, faults) == ({"x": [(5, 9)], "y": [(1, 8), (2, 7)]}, [])


def test_a_fault_names_its_sheet_and_the_line_and_heading_there():
    first = [ACROSS, bid("x", 5, 9), bid("w", 5, 9, sink="C")]
    second = [DOWN, bid("x", 1, 1), bid("y", 2, 8), bid("y", 1, 7), bid("z", 1, "")]
    assert [fault.partition(":")[0] for fault in read(first, [ACROSS], second)[1]] == [
        'b.xlsx sheet "S1" line 3, Sink',
        'b.xlsx sheet "S3" line 2, Bid ID',
        'b.xlsx sheet "S3" line 3, Quantity',
        'b.xlsx sheet "S3" line 5, Price',
    ]


def test_the_limit_on_items_is_for_all_sheets_together(settings):
    settings.TARIFFDESK_MAX_ITEMS = 1
    with pytest.raises(Refused, match=r"b\.xlsx: has more than 1 items"):
        read([ACROSS, bid("x", 5, 9)], [ACROSS, bid("y", 5, 9)])


def test_a_workbook_of_headers_alone_has_no_items():
    with pytest.raises(Refused, match="has no items"):
        read([ACROSS], [DOWN])
