import pyarrow as pa
from django.conf import settings

from auctions.drafts.from_file import FIELDS, point_columns
from auctions.models import Auction
from auctions.services.awards import approved_items
from core.options import Known, Options
from core.reporting import Report, Request, reports
from core.tables.schema import MEGAWATTS, PRICE, TEXT, table_of


@reports.register
class ApprovedItemsReport(Report):
    name = "approved-items"
    title = "Approved items"
    help = "What goes to the clearing engine: an auction's approved items, in SPP's bid layout."
    permission = "auctions.view_submission"
    when_empty = "Nothing is approved in this auction."

    class options(Options):
        auction = Known(Auction, "name")

    def build(self, request: Request) -> pa.Table:
        auction = request.options["auction"]
        if auction.status in ("upcoming", "open"):
            request.notes.append(f"{auction} has not closed, so this list may still change.")
        items = approved_items(auction)
        most = max((len(row.item.curve) for row in items), default=settings.TARIFFDESK_MAX_POINTS)
        schema = dict.fromkeys(("Customer", *(column.name for column in FIELDS.values())), TEXT)
        for mw, price in map(point_columns, range(1, most + 1)):
            schema |= {mw.name: MEGAWATTS, price.name: PRICE}
        rows = []
        for row in items:
            words = (
                row.submission.customer.code,
                row.bid_id,
                row.source,
                row.sink,
                row.time_of_use,
            )
            rights = (row.tcr and row.tcr.tcr_id, row.arr and row.arr.arr_id)
            cells = (
                *words,
                row.type,
                row.period,
                *rights,
                *(n for point in row.item.curve for n in point),
            )
            rows.append(dict.fromkeys(schema) | dict(zip(schema, cells, strict=False)))
        return table_of(schema, rows)
