"""The tab of a customer's page with its submissions and its ARRs."""

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from auctions.services.pending import used_arr_megawatts
from auctions.views.auctions import submissions_listing
from core.pages.listing_base import Row
from core.pages.query_listing import QueryListing
from core.reports.columns import INTEGER, MEGAWATTS, TEXT
from credit.presentation import PATH_SCHEMA
from credit.views.tabs import CustomerTab

ARR_SCHEMA = {
    "arr_id": TEXT,
    **PATH_SCHEMA,
    "mw": MEGAWATTS,
    "unused_mw": MEGAWATTS,
    "_id": INTEGER,
}


class BidsTab(CustomerTab):
    template_name = "auctions/customer_bids.html"
    permission_required = ("auctions.view_submission", "auctions.view_arr")

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        customer = self.customer
        used = used_arr_megawatts(customer.pk)
        arrs = QueryListing(
            request,
            "ARRs",
            customer.arrs.order_by("arr_id"),
            ARR_SCHEMA,
            sources={
                "source": "source__name",
                "sink": "sink__name",
                "class": "time_of_use",
                "_id": "pk",
            },
            computed={"unused_mw": lambda row: row["mw"] - used[row["_id"]]},
            links={"arr_id": _to_conversion if self.user.is_participant else _to_record},
            totals=["mw"],
            empty="There are no ARRs.",
            per_page=25,
        )
        submissions = submissions_listing(request, customer.submissions.all(), without="customer")
        return self.tab(submissions=submissions, arrs=arrs)


def _to_conversion(row: Row) -> str | None:
    """The form for one bid, filled in to convert what is left of the ARR."""
    filled = {name: row[name] for name in ("arr_id", *PATH_SCHEMA)}
    filled |= {"type": "SELF_CONVERT", "mw_1": row["unused_mw"]}
    return reverse("new-bid", query=filled) if row["unused_mw"] > 0 else None


def _to_record(row: Row) -> str:
    return reverse("admin:auctions_arr_change", args=[row["_id"]])
