"""Price a bid file with no database, for the `assess` command and `tariffdesk.assess`.

Without the desk's records, neither an auction's window nor an ARR can be checked.
"""

from collections.abc import Sequence

import pyarrow as pa

from auctions.drafts.from_file import drafts_from_file
from auctions.drafts.items import offer_faults
from core.files.tables.sources import Source
from core.reports.columns import INTEGER, MEGAWATTS, MONEY, PRICE, TEXT, table_of
from credit.assessment import Holdings
from credit.presentation import PATH_SCHEMA, path_row
from credit.rules.holdings import FreeMegawatts
from credit.rules.quotes import PriceBook
from credit.rules.submissions import Exposure, Item, SubmissionValue

SUMS = dict.fromkeys(("bids", "offers", "self_conversions", "requirement"), MONEY)
ITEM_SCHEMA = {"bid_id": TEXT, "type": TEXT, **PATH_SCHEMA, "reference_price": PRICE}
ITEM_SCHEMA |= {"worst_mw": MEGAWATTS, "worst_price": PRICE, "requirement": MONEY, "value": MONEY}


def read_items(file: Source, holdings: Holdings, book: PriceBook, notes: list[str]) -> list[Item]:
    """Read a bid file, and check its paths and that each offer sells MW that are held."""
    drafts = drafts_from_file(file, notes)
    tcrs = {holding.tcr_id: holding for held in holdings.values() for holding in held}
    free = FreeMegawatts(tcrs)
    for draft in drafts.well_formed(book.locations):
        if draft.tcr_id:
            drafts.blame(draft, offer_faults(draft, draft.tcr_id, free))
    drafts.problems.refuse_if_any()
    return [draft.as_item(tcrs.get(draft.tcr_id or "")) for draft in drafts.items]


def submission_tables(items: Sequence[Item], value: SubmissionValue) -> dict[str, pa.Table]:
    """A valued submission as two tables: its sums in one row, and a row for each item."""
    return {
        "submission": table_of(SUMS, [{name: getattr(value, name) for name in SUMS}]),
        "items": items_table(items, value.items).drop_columns("_place"),
    }


def items_table(items: Sequence[Item], exposures: Sequence[Exposure]) -> pa.Table:
    """A row for each item, with its worst point and what it needs there."""
    rows = (
        exposure._asdict()
        | path_row(item.path._replace(period=item.month_sold or item.path.period))
        | dict(zip(("worst_mw", "worst_price"), exposure.worst_of(item.curve), strict=True))
        | {"_place": place}
        for place, (item, exposure) in enumerate(zip(items, exposures, strict=True))
    )
    return table_of(ITEM_SCHEMA | {"_place": INTEGER}, rows)
