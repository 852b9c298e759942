"""The report of approved items, which is the export to the clearing engine."""

import pyarrow as pa
from django import forms
from django.conf import settings

from auctions.drafts.from_file import FIELDS, point_columns
from auctions.models import Auction, SubmissionItem
from auctions.services.bidders import approved_items, items_in
from auctions.services.exports import export_of, is_out_of_date
from auctions.services.outlook import unsecured_since_the_close
from core.reports.columns import MEGAWATTS, PRICE, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Known, Options
from core.values import clock
from core.values.problems import Refused


@reports.register
class ApprovedItemsReport(Report):
    name = "approved-items"
    title = "Approved items"
    help = (
        "What goes to the clearing engine, in SPP's bid layout. The first export after the close "
        "is stored, and later ones give the same rows."
    )
    permission = "auctions.view_submission"
    when_empty = "Nothing is approved in this auction."

    class options(Options):
        auction = Known(Auction, "name")
        export = forms.IntegerField(
            required=False, min_value=1, help_text="An earlier version. By default the latest."
        )

    def build(self, request: Request) -> pa.Table:
        items = _items(request)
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


def _items(request: Request) -> list[SubmissionItem]:
    auction, version = request.options["auction"], request.options.get("export")
    if version:
        if (export := auction.exports.standing().filter(version=version).first()) is None:
            raise Refused(f"{auction} has no export {version}.")
    elif auction.status in ("upcoming", "open"):
        request.notes.append(f"{auction} has not closed, so this list may still change.")
        return approved_items(auction)
    else:
        export = export_of(auction, by=request.by)
        if not auction.cleared and is_out_of_date(export):
            request.notes.append("Items have been revoked or let in since. Issue a new version.")
    request.notes.append(f"This is {export}, made {clock.written(export.made)}.")
    if held_out := auction.submissions.filter(status="held_out").count():
        request.notes.append(f"Submissions held out at the close: {held_out:,}.")
    request.notes.extend(each.why for each in unsecured_since_the_close(auction))
    return list(items_in(auction).filter(exports=export))
